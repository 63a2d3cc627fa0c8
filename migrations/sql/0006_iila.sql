-- The IILA-SENAMHI-UNI (1983) formulas: the twin of hydrology/iila.py.

CREATE FUNCTION hydro._subzone(written text) RETURNS hydro.iila_subzones
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    parts text[] := regexp_match(
        translate(hydro._search_name(written), '.-–()', ''), '^(123|5a|5b|10|[469])([0-9]{1,2})$');
    name text := parts[1] || '-' || parts[2]::integer;
    laws hydro.iila_subzones;
BEGIN
    IF parts IS NULL THEN
        RAISE '% is not an IILA subzone: write it like 5a-7 or 123-10', quote_literal(written);
    END IF;
    SELECT * INTO laws FROM hydro.iila_subzones WHERE subzone = name;
    IF NOT FOUND THEN
        RAISE 'IILA has no subzone %: zone % has %', name, parts[1], (
            SELECT string_agg(subzone, ', ' ORDER BY length(subzone), subzone)
            FROM hydro.iila_subzones WHERE zone = parts[1]);
    END IF;
    RETURN laws;
END $$;
COMMENT ON FUNCTION hydro._subzone IS 'Internal. The subzone meant by 5a-7, 5A_7 and the like.';

CREATE FUNCTION hydro._iila_linear_mm(
    name text, intercept_mm float8, slope float8, laws hydro.iila_subzones,
    altitude_m float8, cordillera_distance_km float8, sea_distance_km float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    v record;
    broken_limit text;
    result_mm float8;
BEGIN
    IF laws.variable IS NULL THEN
        RETURN intercept_mm;
    END IF;
    SELECT * INTO v FROM (VALUES
        ('altitude_m', altitude_m, 'altitude', 'm', -100, 6800),
        ('cordillera_distance_km', cordillera_distance_km, 'cordillera distance', 'km', 0, 1500),
        ('sea_distance_km', sea_distance_km, 'distance to the sea', 'km', 0, 1500)
    ) AS known (argument, value, what, unit, lowest, highest)
    WHERE argument = laws.variable;
    broken_limit := CASE
        WHEN v.value <= laws.valid_min AND NOT laws.valid_min_inclusive THEN 'above ' || laws.valid_min
        WHEN v.value < laws.valid_min THEN 'at least ' || laws.valid_min
        WHEN v.value >= laws.valid_max AND NOT laws.valid_max_inclusive THEN 'below ' || laws.valid_max
        WHEN v.value > laws.valid_max THEN 'at most ' || laws.valid_max
    END;
    result_mm := intercept_mm + slope * (v.value - laws.variable_offset);
    IF v.value IS NULL THEN
        RAISE 'subzone % needs the %: give %', laws.subzone, v.what, v.argument;
    ELSIF v.value NOT BETWEEN v.lowest AND v.highest THEN
        RAISE 'the % must be from % to % %, not %: check %',
            v.what, v.lowest, v.highest, v.unit, v.value, v.argument;
    ELSIF broken_limit IS NOT NULL THEN
        RAISE 'subzone % holds only where the % is % %, not % %: check % and the subzone',
            laws.subzone, v.what, broken_limit, v.unit, v.value, v.unit, v.argument;
    ELSIF result_mm <= 0 THEN
        RAISE '% is not positive (% mm) in subzone % where the % is % %: check % and the subzone',
            name, round(result_mm::numeric, 2), laws.subzone, v.what, v.value, v.unit, v.argument;
    END IF;
    RETURN result_mm;
END $$;
COMMENT ON FUNCTION hydro._iila_linear_mm IS
    'Internal. A subzone''s law for ε_g or a at a site, in mm. A site outside its limits is refused.';

CREATE FUNCTION hydro.iila_daily_mm(
    subzone text, return_period_years float8, altitude_m float8 = NULL,
    cordillera_distance_km float8 = NULL, sea_distance_km float8 = NULL)
RETURNS float8 LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    laws hydro.iila_subzones := hydro._subzone(subzone);
    eps_g_mm float8 := hydro._iila_linear_mm('ε_g', laws.eps_g_intercept_mm, laws.eps_g_slope,
        laws, altitude_m, cordillera_distance_km, sea_distance_km);
BEGIN
    IF NOT (return_period_years >= 1 AND return_period_years < 'Infinity') THEN
        RAISE 'the return period must be 1 year or more, not %', return_period_years;
    END IF;
    RETURN eps_g_mm
        * (1 + laws.k_coefficient * eps_g_mm ^ laws.k_exponent * log(return_period_years));
END $$;
COMMENT ON FUNCTION hydro.iila_daily_mm IS
    'IILA''s daily depth ε_g (1 + K log₁₀T) in mm, as a gauge read once a day would catch it. '
    'Give the altitude or distance that hydro.iila_subzones names as the subzone''s variable.';

CREATE FUNCTION hydro._iila_depths_mm(
    subzone text, return_period_years float8, storm_min float8, durations_min float8[],
    altitude_m float8, cordillera_distance_km float8, sea_distance_km float8,
    n float8, region text, b_h float8, tg_h float8, derive_a boolean)
RETURNS float8[] LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
DECLARE
    usual_tg_h CONSTANT float8 := 15.2;
    long_formula_from_min CONSTANT float8 := 180;
    laws hydro.iila_subzones := hydro._subzone(subzone);
    -- At one year the daily depth is ε_g.
    eps_g_mm float8 := hydro.iila_daily_mm(
        subzone, 1, altitude_m, cordillera_distance_km, sea_distance_km);
    growth float8 := hydro.iila_daily_mm(
        subzone, return_period_years, altitude_m, cordillera_distance_km, sea_distance_km) / eps_g_mm;
    regional_b_h float8 := (SELECT r.b_h FROM hydro.iila_regions r WHERE r.region = region);
    a_mm float8;
BEGIN
    n := coalesce(n, laws.n);
    b_h := coalesce(b_h, regional_b_h);
    tg_h := coalesce(tg_h, usual_tg_h);
    IF num_nulls(subzone, return_period_years, storm_min) > 0 THEN
        RETURN NULL;
    ELSIF n IS NULL THEN
        RAISE 'IILA gives no n for subzone %: give n, from a neighbouring subzone or a recording gauge',
            laws.subzone;
    ELSIF NOT (n > 0 AND n < 1) THEN
        RAISE 'n must lie between 0 and 1, not %', n;
    ELSIF region IS NOT NULL AND regional_b_h IS NULL THEN
        RAISE 'there is no region called %: see hydro.iila_regions', quote_literal(region);
    ELSIF b_h NOT BETWEEN 0 AND 3 THEN
        RAISE 'b must be from 0 to 3 hours, not %: check b_h', b_h;
    ELSIF NOT (tg_h > 0 AND tg_h <= 24) THEN
        RAISE 't_g must be above 0 and at most 24 hours, not %', tg_h;
    END IF;

    -- A tabulated a belongs to the tabulated n and the usual t_g.
    IF derive_a IS NOT TRUE AND (n, tg_h) = (laws.n, usual_tg_h) AND laws.a_intercept_mm IS NOT NULL
    THEN
        a_mm := hydro._iila_linear_mm('a', laws.a_intercept_mm, laws.a_slope,
            laws, altitude_m, cordillera_distance_km, sea_distance_km);
    ELSE
        a_mm := eps_g_mm / tg_h ^ n;
    END IF;

    IF NOT (storm_min > 0 AND storm_min <= 1440) THEN
        RAISE 'IILA holds for durations above 0 and up to 24 h (1440 min), not % min', storm_min;
    ELSIF storm_min >= long_formula_from_min THEN
        b_h := 0;
    ELSIF b_h IS NULL THEN
        RAISE 'IILA needs b for durations under 3 h: give region (%) or b_h',
            (SELECT string_agg(r.region, ', ' ORDER BY r.region) FROM hydro.iila_regions r);
    END IF;
    RETURN ARRAY(
        SELECT minutes / 60 * a_mm * growth * (minutes / 60 + b_h) ^ (n - 1)
        FROM unnest(durations_min) minutes);
END $$;
COMMENT ON FUNCTION hydro._iila_depths_mm IS
    'Internal. IILA''s depths in mm at some durations, all by the formula for a storm of storm_min.';

CREATE FUNCTION hydro.iila_intensity_mm_h(
    subzone text, return_period_years float8, duration_min float8, altitude_m float8 = NULL,
    cordillera_distance_km float8 = NULL, sea_distance_km float8 = NULL, n float8 = NULL,
    region text = NULL, b_h float8 = NULL, tg_h float8 = NULL, derive_a boolean = false)
RETURNS float8 LANGUAGE sql STABLE
RETURN (hydro._iila_depths_mm(
    subzone, return_period_years, duration_min, ARRAY[duration_min], altitude_m,
    cordillera_distance_km, sea_distance_km, n, region, b_h, tg_h, derive_a))[1] * 60 / duration_min;
COMMENT ON FUNCTION hydro.iila_intensity_mm_h IS
    'IILA''s intensity a (1 + K log₁₀T) (t + b)^(n−1) in mm/h, up to 1440 min. Under 180 min it '
    'needs region or b_h; from there on b is left out. Give n where the subzone has none. '
    'a is ε_g / t_g^n if none is tabulated, if n or tg_h is not the table''s, or with derive_a.';
