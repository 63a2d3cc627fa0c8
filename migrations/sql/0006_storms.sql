-- Storms by alternating blocks: the twin of hydrology/storms.py.

CREATE FUNCTION hydro._block_ends_min(duration_min float8, step_min float8) RETURNS float8[]
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    blocks float8 := duration_min / nullif(step_min, 0);
BEGIN
    IF NOT (least(duration_min, step_min) > 0 AND duration_min + step_min < 'Infinity') THEN
        RAISE 'the duration and the step must be above zero, not % and % min', duration_min, step_min;
    ELSIF blocks > 100000 THEN
        RAISE 'a storm may have 100000 blocks: take a longer step';
    ELSIF abs(blocks - round(blocks)) > 1e-9 * blocks THEN
        RAISE 'a step of % min does not divide a storm of % min: change the step, or make the '
            'duration % min', step_min, duration_min, ceil(blocks) * step_min;
    END IF;
    RETURN ARRAY(SELECT duration_min * i / round(blocks) FROM generate_series(1, blocks::integer) i);
END $$;
COMMENT ON FUNCTION hydro._block_ends_min IS 'Internal. The minute at which each block of a storm ends.';

CREATE FUNCTION hydro._alternate(ends_min float8[], cumulative_mm float8[], peak_position float8)
RETURNS TABLE (start_min float8, end_min float8, depth_mm float8)
LANGUAGE plpgsql IMMUTABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    peak numeric;
BEGIN
    IF peak_position NOT BETWEEN 0 AND 1 THEN
        RAISE 'the peak position must be from 0 (the start) to 1 (the end), not %', peak_position;
    END IF;
    peak := greatest(ceil(round(cardinality(ends_min) * coalesce(peak_position, 0.5)::numeric, 9)), 1);
    RETURN QUERY
    WITH blocks AS (
        SELECT lag(minute, 1, 0::float8) OVER in_time AS since, minute,
            mm - lag(mm, 1, 0::float8) OVER in_time AS increment_mm,
            -- Seen from a quarter of a block past the peak, the later of each pair is the nearer.
            row_number() OVER (ORDER BY abs(i - peak - 0.25)) AS place
        FROM unnest(ends_min, hydro._never_falling(cumulative_mm)) WITH ORDINALITY AS b (minute, mm, i)
        WINDOW in_time AS (ORDER BY i)
    ), largest_first AS (
        SELECT increment_mm AS mm, row_number() OVER (ORDER BY increment_mm DESC) AS place FROM blocks
    )
    SELECT since, minute, mm FROM blocks JOIN largest_first USING (place)
    WHERE mm IS NOT NULL ORDER BY minute;
END $$;
COMMENT ON FUNCTION hydro._alternate IS
    'Internal. Increments in mm: the largest at the peak, the next after it, the next before it.';

CREATE FUNCTION hydro.iila_storm(
    subzone text, return_period_years float8, duration_min float8, step_min float8,
    altitude_m float8 = NULL, cordillera_distance_km float8 = NULL, sea_distance_km float8 = NULL,
    n float8 = NULL, region text = NULL, b_h float8 = NULL, tg_h float8 = NULL,
    derive_a boolean = false, peak_position float8 = NULL)
RETURNS TABLE (start_min float8, end_min float8, depth_mm float8) LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT storm.*
    FROM hydro._block_ends_min(duration_min, step_min) ends_min,
        hydro._iila_depths_mm(subzone, return_period_years, duration_min, ends_min, altitude_m,
            cordillera_distance_km, sea_distance_km, n, region, b_h, tg_h, derive_a) cumulative_mm,
        hydro._alternate(ends_min, cumulative_mm, peak_position) storm;
END;
COMMENT ON FUNCTION hydro.iila_storm IS
    'An IILA storm for any site by alternating blocks, as `hydrodb iila` gives it: the depth in mm '
    'of each block. The site is as in hydro.iila_intensity_mm_h. peak_position runs from 0 (the '
    'start) to 1 (the end), and is 0.5 if left out.';

CREATE FUNCTION hydro.station_storm(
    station text, return_period_years float8, duration_min float8, step_min float8,
    source text = 'observed', peak_position float8 = NULL, profile text = 'standard',
    analysis_id integer = NULL)
RETURNS SETOF hydro.hyetographs LANGUAGE plpgsql STABLE ROWS 24
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    a hydro.analyses;
    site hydro.stations;
    ends_min float8[];
    cumulative_mm float8[];
BEGIN
    IF num_nulls(station, return_period_years, duration_min, step_min, source) > 0 THEN
        RETURN;
    END IF;
    a := hydro._analysis(station, profile, analysis_id);
    site := jsonb_populate_record(site, a.site);
    ends_min := hydro._block_ends_min(hydro._station_minutes(duration_min), step_min);
    IF step_min <> round(step_min) THEN
        RAISE 'a station''s storm takes a step in whole minutes, not %', step_min;
    ELSIF source = 'observed' THEN
        cumulative_mm := ARRAY(
            SELECT depth_mm FROM hydro._curve(a, return_period_years, ends_min::integer[]));
    ELSIF source <> 'iila' THEN
        RAISE 'the source must be observed or iila, not %', quote_literal(source);
    ELSIF site.subzone IS NULL THEN
        RAISE 'station % has no subzone: give one with `hydrodb station set`', a.station_code;
    ELSE
        cumulative_mm := hydro._iila_depths_mm(
            site.subzone, return_period_years, duration_min, ends_min, site.altitude_m,
            site.cordillera_distance_km, site.sea_distance_km, site.n, site.region, NULL, site.tg_h,
            false);
    END IF;
    IF a.options ->> 'storm_pattern' = 'alternating_blocks' THEN
        peak_position := coalesce(peak_position, (a.options ->> 'storm_peak')::float8);
    END IF;
    RETURN QUERY
    SELECT a.analysis_id, a.station_code, a.profile, source, return_period_years,
        b.start_min::integer, b.end_min::integer, b.depth_mm
    FROM hydro._alternate(ends_min, cumulative_mm, peak_position) b;
END $$;
COMMENT ON FUNCTION hydro.station_storm IS
    'Rows like those of hydro.hyetographs, by alternating blocks, at any return period and any '
    'duration and step in whole minutes, as `hydrodb storm` gives them. source is observed or iila. '
    'peak_position runs from 0 to 1, and is the profile''s if left out.';
