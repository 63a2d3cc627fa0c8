-- A station's adopted curve at any return period and duration: the twin of archive/design.py.
-- A row of the curve is an array of depths in mm, one for each of the profile's durations.

CREATE FUNCTION hydro._log_log(known_min float8[], known_mm float8[], wanted_min float8)
RETURNS float8 LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    i integer := greatest(least(width_bucket(wanted_min, known_min), cardinality(known_min) - 1), 1);
    f float8 := ln(wanted_min / known_min[i]) / ln(known_min[i + 1] / known_min[i]);
BEGIN
    RETURN CASE
        WHEN known_mm[i] > 0 THEN known_mm[i] * (known_mm[i + 1] / known_mm[i]) ^ f
        ELSE known_mm[i + 1] * greatest(f, 0)
    END;
END $$;
COMMENT ON FUNCTION hydro._log_log IS
    'Internal. The depth in mm at a duration, on the log-log line through the nearest two known.';

CREATE FUNCTION hydro._never_falling(depths_mm float8[]) RETURNS float8[]
LANGUAGE sql IMMUTABLE STRICT
RETURN ARRAY(
    SELECT max(depth_mm) OVER (ORDER BY i)
    FROM unnest(depths_mm) WITH ORDINALITY AS given (depth_mm, i) ORDER BY i);
COMMENT ON FUNCTION hydro._never_falling IS 'Internal. Each depth raised to the largest before it.';

CREATE FUNCTION hydro._daily_mm(analysis integer, return_period_years float8) RETURNS float8
LANGUAGE sql STABLE
RETURN (
    SELECT hydro.quantile_mm(
        distribution, return_period_years, location, scale, shape, zero_probability)
    FROM hydro.fits_history WHERE analysis_id = analysis AND selected);
COMMENT ON FUNCTION hydro._daily_mm IS 'Internal. The depth in mm of an analysis''s adopted daily fit.';

CREATE FUNCTION hydro._bell_ratio(duration_min float8) RETURNS float8 LANGUAGE sql IMMUTABLE STRICT
RETURN 0.54 * duration_min ^ 0.25 - 0.50;
COMMENT ON FUNCTION hydro._bell_ratio IS
    'Internal. Bell''s depth of 5 to 120 min, as a share of that of one hour.';

CREATE FUNCTION hydro._bell(
    day_mm float8, ten_year_day_mm float8, return_period_years float8, duration_min float8,
    OUT depth_mm float8, OUT extrapolated boolean)
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bell_mm float8 := 0.4602 * ten_year_day_mm ^ 0.876 * (0.21 * ln(return_period_years) + 0.52)
        * hydro._bell_ratio(least(duration_min, 120));
BEGIN
    depth_mm := least(bell_mm, day_mm);
    extrapolated := duration_min > 120 OR depth_mm < bell_mm
        OR return_period_years NOT BETWEEN 2 AND 100;
    IF duration_min > 120 THEN
        depth_mm := hydro._log_log('{120, 1440}', ARRAY[depth_mm, day_mm], duration_min);
    END IF;
END $$;
COMMENT ON FUNCTION hydro._bell IS
    'Internal. Bell''s depth in mm, capped at the 24 h depth and joined to it past 120 min.';

CREATE FUNCTION hydro._stored_rows(analysis integer)
RETURNS TABLE (
    return_period_years float8, durations_min float8[], depths_mm float8[], lower_mm float8[],
    upper_mm float8[], extrapolated boolean[], method text, fixed_interval_factor float8)
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT return_period_years, array_agg(duration_min::float8 ORDER BY duration_min),
        array_agg(depth_mm ORDER BY duration_min),
        array_agg(lower_mm_h * duration_min / 60 ORDER BY duration_min),
        array_agg(upper_mm_h * duration_min / 60 ORDER BY duration_min),
        array_agg(extrapolated ORDER BY duration_min), method, fixed_interval_factor
    FROM hydro.idf_history WHERE analysis_id = analysis
    GROUP BY return_period_years, method, fixed_interval_factor;
END;
COMMENT ON FUNCTION hydro._stored_rows IS 'Internal. A stored IDF curve, a row for each return period.';

CREATE FUNCTION hydro._computed_row(
    analysis integer, period float8, OUT depths_mm float8[], OUT extrapolated boolean[])
LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    rarest record;
    fitted record;
    stored_mm float8;
    day_mm float8 := hydro._daily_mm(analysis, period);
BEGIN
    SELECT * INTO rarest FROM hydro._stored_rows(analysis) ORDER BY return_period_years DESC LIMIT 1;
    extrapolated := rarest.extrapolated;
    CASE regexp_replace(rarest.method, '_equation$', '')
    WHEN 'recorded', 'recorded_and_daily' THEN
        SELECT array_agg(duration_min::float8 ORDER BY duration_min) AS durations_min,
            hydro._never_falling(array_agg(mm ORDER BY duration_min)) AS depths_mm
        INTO fitted FROM (
            SELECT duration_min,
                hydro.quantile_mm(distribution, period, location, scale, shape, zero_probability)
            FROM hydro.duration_fits_history WHERE analysis_id = analysis AND selected
            UNION ALL SELECT 1440, day_mm * rarest.fixed_interval_factor
            WHERE rarest.method LIKE 'recorded\_and\_daily%'
        ) knots (duration_min, mm);
        depths_mm := ARRAY(
            SELECT hydro._log_log(fitted.durations_min, fitted.depths_mm, greatest(minutes, anchor))
                * hydro._bell_ratio(least(minutes, anchor)) / hydro._bell_ratio(anchor)
            FROM unnest(rarest.durations_min) minutes, least(fitted.durations_min[1], 120) anchor
            ORDER BY minutes);
    WHEN 'bell' THEN
        stored_mm := hydro._daily_mm(analysis, 10);
        SELECT array_agg(bell.depth_mm ORDER BY minutes), array_agg(bell.extrapolated ORDER BY minutes)
        INTO depths_mm, extrapolated
        FROM unnest(rarest.durations_min) minutes, hydro._bell(day_mm * rarest.fixed_interval_factor,
            stored_mm * rarest.fixed_interval_factor, period, minutes) bell;
    WHEN 'dyck_peschke', 'mtc', 'table', 'power_law', 'iila' THEN
        -- These give every return period the same shape, so a stored row has it.
        stored_mm := hydro._daily_mm(analysis, rarest.return_period_years);
        IF stored_mm = 0 AND day_mm > 0 THEN
            RAISE 'every stored depth of analysis % is zero, so SQL has no shape for its curve: '
                'use `hydrodb idf`', analysis;
        END IF;
        depths_mm := ARRAY(
            SELECT coalesce(mm * day_mm / nullif(stored_mm, 0), 0) FROM unnest(rarest.depths_mm) mm);
    ELSE
        RAISE 'SQL cannot compute a curve by %: use `hydrodb idf`', rarest.method;
    END CASE;

    IF rarest.method LIKE '%\_equation' THEN
        -- With n > 1 the equation's depth peaks, and is held there.
        depths_mm := hydro._never_falling(ARRAY(
            SELECT k * period ^ m / (held_min + c_min) ^ n * held_min / 60
            FROM hydro.idf_equations_history, unnest(rarest.durations_min) minutes,
                least(minutes, CASE WHEN n > 1 AND c_min > 0 THEN c_min / (n - 1) END) held_min
            WHERE analysis_id = analysis ORDER BY minutes));
    END IF;
END $$;
COMMENT ON FUNCTION hydro._computed_row IS
    'Internal. The row of a return period that is not stored, from the stored fits or equation.';

CREATE FUNCTION hydro._curve(analysis hydro.analyses, period float8, wanted_min integer[])
RETURNS SETOF hydro.idf LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    own record;
    computed record;
BEGIN
    IF NOT (period > 1 AND period <= 1e5) THEN
        RAISE 'a return period must be above 1 year and at most 100000, not %', period;
    END IF;
    -- The stored row at that return period, or else the last before it.
    SELECT * INTO own FROM hydro._stored_rows(analysis.analysis_id)
    ORDER BY return_period_years > period, abs(return_period_years - period) LIMIT 1;
    IF NOT FOUND THEN
        RAISE 'station % has no IDF curve. %', analysis.station_code, (
            SELECT string_agg(message, ' ' ORDER BY position) FROM hydro.notes_history
            WHERE analysis_id = analysis.analysis_id AND code IN ('no_fit', 'no_idf'));
    ELSIF own.return_period_years <> period THEN
        computed := hydro._computed_row(analysis.analysis_id, period);
        own.extrapolated := computed.extrapolated;
        own.depths_mm := ARRAY(
            SELECT greatest(mm, CASE WHEN own.return_period_years < period THEN stored_mm END)
            FROM unnest(computed.depths_mm, own.depths_mm) AS pair (mm, stored_mm));
    END IF;

    RETURN QUERY
    WITH so_far AS (
        SELECT depths_mm, lower_mm, upper_mm FROM hydro._stored_rows(analysis.analysis_id)
        WHERE return_period_years < period
        UNION ALL SELECT own.depths_mm, own.lower_mm, own.upper_mm
    ), cells AS (
        -- Extrapolated rows can cross, so each is raised to those of smaller return periods.
        SELECT minutes, max(hydro._log_log(own.durations_min, depths_mm, minutes)) AS mm,
            max(hydro._log_log(own.durations_min, lower_mm, minutes)) AS lower_mm,
            max(hydro._log_log(own.durations_min, upper_mm, minutes)) AS upper_mm,
            width_bucket(minutes::float8, own.durations_min) AS i
        FROM unnest(wanted_min) minutes, so_far GROUP BY minutes
    )
    SELECT analysis.analysis_id, analysis.station_code, analysis.profile, minutes, period,
        mm * 60 / minutes,
        -- Limits come from resampling, which SQL cannot repeat.
        CASE WHEN own.return_period_years = period THEN least(lower_mm, mm) * 60 / minutes END,
        CASE WHEN own.return_period_years = period THEN greatest(upper_mm, mm) * 60 / minutes END,
        mm, own.method, own.fixed_interval_factor,
        (own.extrapolated[i] OR (minutes > own.durations_min[i] AND own.extrapolated[i + 1]))
            IS NOT FALSE
    FROM cells ORDER BY minutes;
END $$;
COMMENT ON FUNCTION hydro._curve IS
    'Internal. An analysis''s adopted curve at one return period and some durations in minutes.';

CREATE FUNCTION hydro._station_minutes(duration_min float8) RETURNS integer
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF duration_min NOT BETWEEN 5 AND 1440 THEN
        RAISE 'a station''s curve runs from 5 to 1440 min, not %', duration_min;
    ELSIF duration_min <> round(duration_min) THEN
        RAISE 'a station''s curve takes whole minutes, not %', duration_min;
    END IF;
    RETURN duration_min;
END $$;
COMMENT ON FUNCTION hydro._station_minutes IS
    'Internal. A duration in minutes, refused unless a station''s curve has it.';

CREATE FUNCTION hydro.station_idf(
    station text, return_period_years float8, duration_min float8, profile text = 'standard',
    analysis_id integer = NULL)
RETURNS SETOF hydro.idf LANGUAGE plpgsql STABLE ROWS 1 SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF num_nulls(station, return_period_years, duration_min) = 0 THEN
        RETURN QUERY SELECT * FROM hydro._curve(hydro._analysis(station, profile, analysis_id),
            return_period_years, ARRAY[hydro._station_minutes(duration_min)]);
    END IF;
END $$;
COMMENT ON FUNCTION hydro.station_idf IS
    'A row like those of hydro.idf, at any return period and any whole duration from 5 to 1440 min, '
    'as `hydrodb idf` gives it. The limits are NULL unless the profile stores that return period. '
    'station is a code or a name. analysis_id chooses a version, whatever its profile.';

CREATE FUNCTION hydro.station_intensity_mm_h(
    station text, return_period_years float8, duration_min float8, profile text = 'standard',
    analysis_id integer = NULL)
RETURNS float8 LANGUAGE sql STABLE
RETURN (SELECT intensity_mm_h FROM hydro.station_idf($1, $2, $3, $4, $5));
COMMENT ON FUNCTION hydro.station_intensity_mm_h IS
    'The intensity in mm/h alone, of the row that hydro.station_idf gives.';
