-- Quantiles of the nine distributions: the twin of hydrology/frequency.
--
-- PostgreSQL 15 has no gamma or error function. The normal law is a case of the gamma law, so one
-- inverse serves both. Powers of e are held above e^-300, since PostgreSQL refuses to underflow.

CREATE FUNCTION hydro._ln_gamma(x float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    product float8 := 1;
BEGIN
    WHILE x < 20 LOOP
        product := product * x;
        x := x + 1;
    END LOOP;
    RETURN (x - 0.5) * ln(x) - x + ln(2 * pi()) / 2 - ln(product)
        + 1 / (12 * x) - 1 / (360 * x ^ 3) + 1 / (1260 * x ^ 5) - 1 / (1680 * x ^ 7);
END $$;
COMMENT ON FUNCTION hydro._ln_gamma IS 'Internal. ln Γ(x), by Stirling''s series.';

-- Abramowitz and Stegun (1964), 6.5.29 and 6.5.31.
CREATE FUNCTION hydro._gamma_tail_factor(alpha float8, x float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    term float8 := 1 / alpha;
    total float8 := 0;
    i integer := 0;
BEGIN
    IF x < alpha + 1 THEN
        WHILE term > 1e-17 * total LOOP
            i := i + 1;
            total := total + term;
            term := term * x / (alpha + i);
        END LOOP;
        RETURN total;
    END IF;
    FOR level IN REVERSE 100 + ceil(sqrt(alpha))::integer .. 1 LOOP
        total := level * (alpha - level) / (x + 2 * level + 1 - alpha + total);
    END LOOP;
    RETURN 1 / (x + 1 - alpha + total);
END $$;
COMMENT ON FUNCTION hydro._gamma_tail_factor IS
    'Internal. A tail of the gamma law over x^α e^−x / Γ(α): the lower if x < α + 1, else the upper.';

-- Newton's method on the logarithms of x and of the smaller tail. That curve is concave and the
-- first guess is a bound that lies out in the tail, so the steps never overshoot.
CREATE FUNCTION hydro._gamma_quantile(alpha float8, exceedance float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    is_upper boolean := exceedance < 0.5;
    ln_wanted float8 := ln(least(exceedance, 1 - exceedance));
    ln_gamma float8 := hydro._ln_gamma(alpha);
    ln_x float8 := CASE
        WHEN is_upper THEN ln(alpha + sqrt(-2 * alpha * ln_wanted) - ln_wanted)
        ELSE (ln_wanted + ln_gamma + ln(alpha)) / alpha END;
    x float8;
    ln_density float8;
    ln_tail float8;
    step float8 := 'Infinity';
BEGIN
    FOR attempt IN 1 .. 100 LOOP
        x := exp(greatest(ln_x, -300));
        IF abs(step) < 1e-10 * greatest(abs(ln_x), 1) THEN
            RETURN x;
        END IF;
        ln_density := alpha * ln_x - x - ln_gamma;
        ln_tail := ln_density + ln(hydro._gamma_tail_factor(alpha, x));
        IF is_upper = (x < alpha + 1) THEN
            ln_tail := ln(1 - exp(greatest(ln_tail, -300)));
        END IF;
        step := (ln_wanted - ln_tail) * exp(ln_tail - ln_density);
        ln_x := ln_x + CASE WHEN is_upper THEN -step ELSE step END;
    END LOOP;
    RAISE 'the gamma law of shape % has no quantile that SQL can find at %', alpha, exceedance;
END $$;
COMMENT ON FUNCTION hydro._gamma_quantile IS
    'Internal. The value that a gamma law of shape α and scale 1 exceeds with that probability.';

CREATE FUNCTION hydro._normal_score(exceedance float8) RETURNS float8 LANGUAGE sql IMMUTABLE STRICT
RETURN CASE WHEN exceedance = 0.5 THEN 0 ELSE
    sign(0.5 - exceedance) * sqrt(2 * hydro._gamma_quantile(0.5, 2 * least(exceedance, 1 - exceedance)))
END;
COMMENT ON FUNCTION hydro._normal_score IS
    'Internal. The value that the standard normal law exceeds with that probability.';

CREATE FUNCTION hydro._pearson_score(skew float8, exceedance float8) RETURNS float8
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    z float8;
BEGIN
    IF abs(skew) >= 0.02 THEN
        RETURN skew / 2 * hydro._gamma_quantile(
            4 / skew ^ 2, CASE WHEN skew > 0 THEN exceedance ELSE 1 - exceedance END) - 2 / skew;
    END IF;
    -- Near the normal law the gamma series is slow, and Cornish and Fisher's is the more exact.
    z := hydro._normal_score(exceedance);
    RETURN z + skew * ((z ^ 2 - 1) / 6 + skew * ((z ^ 3 - 7 * z) / 144
        + skew * ((16 - 7 * z ^ 2 - 3 * z ^ 4) / 6480
        + skew * (9 * z ^ 5 + 256 * z ^ 3 - 433 * z) / 622080)));
END $$;
COMMENT ON FUNCTION hydro._pearson_score IS
    'Internal. The frequency factor of Pearson III: its quantile at mean 0 and deviation 1.';

CREATE FUNCTION hydro.quantile_mm(
    distribution text, return_period_years float8, location float8, scale float8,
    shape float8 = NULL, zero_probability float8 = 0)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    has_shape boolean := distribution IN ('lognormal3', 'gamma2', 'pearson3', 'log_pearson3', 'gev');
    exceedance float8;
    variate float8;
BEGIN
    IF num_nulls(distribution, return_period_years, location, scale, zero_probability) > 0 THEN
        RETURN NULL;
    ELSIF NOT has_shape AND distribution NOT IN ('normal', 'lognormal2', 'gumbel', 'log_gumbel') THEN
        RAISE 'there is no distribution called %: see hydro.fits', quote_literal(distribution);
    ELSIF NOT (return_period_years > 1 AND return_period_years <= 1e5) THEN
        RAISE 'a return period must be above 1 year and at most 100000, not %', return_period_years;
    ELSIF has_shape = (shape IS NULL) THEN
        RAISE '% % shape', distribution, CASE WHEN has_shape THEN 'needs a' ELSE 'takes no' END;
    ELSIF NOT (abs(location) + scale + abs(coalesce(shape, 0)) < 'Infinity' AND scale > 0
        AND zero_probability >= 0 AND zero_probability < 1 AND (distribution <> 'gamma2' OR shape > 0))
    THEN
        RAISE 'no % has location %, scale %, shape % and zero_probability %',
            distribution, location, scale, shape, zero_probability;
    END IF;

    exceedance := 1 / (return_period_years * (1 - zero_probability));
    IF exceedance > 1 - 1e-12 THEN
        RETURN 0;  -- the years with no rain reach this far
    END IF;
    variate := CASE
        WHEN distribution IN ('gumbel', 'log_gumbel', 'gev')
            THEN -ln(2 * atanh(exceedance / (2 - exceedance)))  -- -ln(1 - p), with no digit lost
        WHEN distribution IN ('pearson3', 'log_pearson3') THEN hydro._pearson_score(shape, exceedance)
        WHEN distribution <> 'gamma2' THEN hydro._normal_score(exceedance)
        WHEN shape <= 1e4 THEN hydro._gamma_quantile(shape, exceedance)
        ELSE shape + sqrt(shape) * hydro._pearson_score(2 / sqrt(shape), exceedance)
    END;
    IF distribution IN ('lognormal3', 'gev') AND abs(shape) > 1e-12 THEN
        -- (1 - exp(-k y)) / k, likewise
        variate := 2 * exp(-shape * variate / 2) * sinh(shape * variate / 2) / shape;
    END IF;
    RETURN CASE
        WHEN distribution IN ('lognormal2', 'log_pearson3', 'log_gumbel')
            THEN exp(greatest(location + scale * variate, -300))
        ELSE greatest(location + scale * variate, 0)
    END;
END $$;
COMMENT ON FUNCTION hydro.quantile_mm IS
    'The depth in mm of any return period, from the parameters of a row of hydro.fits or '
    'hydro.duration_fits. It has no fixed-interval factor.';
