-- Stations, readings and decisions, as people and other tools read them.

CREATE SCHEMA hydro;

CREATE VIEW hydro.stations AS
SELECT s.code AS station_code, s.name, s.latitude, s.longitude, s.altitude_m, s.subzone,
    s.subzone_source, s.kind, s.department, s.operator, s.n, s.region, s.tg_h,
    s.cordillera_distance_km, s.sea_distance_km,
    ARRAY(SELECT code FROM archive.station_codes WHERE station_id = s.id ORDER BY code) AS codes,
    (SELECT min(month) FROM archive.monthly_summaries WHERE station_id = s.id) AS first_month,
    (SELECT max(month) FROM archive.monthly_summaries WHERE station_id = s.id) AS last_month
FROM archive.stations s
WHERE s.linked_to IS NULL;

CREATE VIEW hydro.iila_subzones AS
SELECT s.subzone, s.zone, s.eps_g_intercept_mm, s.eps_g_slope, s.variable, s.variable_offset,
    s.valid_min, s.valid_min_inclusive, s.valid_max, s.valid_max_inclusive, z.k_coefficient,
    z.k_exponent, s.n, s.a_intercept_mm, s.a_slope, s.eps_g_as_printed, s.amendment
FROM archive.iila_subzones s JOIN archive.iila_zones z USING (zone);

CREATE VIEW hydro.iila_regions AS SELECT region, b_h FROM archive.iila_regions;

CREATE VIEW hydro.imports AS
SELECT i.id AS import_id, i.source, i.file_name, i.origin, i.layout, i.sha256, o.size_bytes,
    ARRAY(
        SELECT DISTINCT st.code
        FROM archive.import_series x
        JOIN archive.series s ON s.id = x.series_id
        JOIN archive.stations st ON st.id = s.station_id
        WHERE x.import_id = i.id ORDER BY st.code
    ) AS station_codes,
    i.new_rows, i.unchanged_rows, i.revised_rows, i.rejected_rows, i.cut_short, i.notes, i.author,
    i.created_at, r.created_at AS retracted_at, r.author AS retracted_by,
    r.reason AS retracted_because
FROM archive.imports i
JOIN archive.originals o USING (sha256)
LEFT JOIN archive.retractions r ON r.import_id = i.id;

CREATE VIEW hydro.readings AS
SELECT station_code, quantity, nullif(duration_min, 0) AS duration_min, at AS peru_time, value,
    (ARRAY['ok', 'trace', 'coded', 'impossible', 'future'])[flag + 1] AS flag,
    raw_text, import_id, line
FROM archive.current_readings;

CREATE VIEW hydro.daily_rain AS
SELECT station_code, peru_time::date AS day, value AS depth_mm, flag, raw_text, import_id, line
FROM hydro.readings WHERE quantity = 'daily';

CREATE VIEW hydro.hourly_rain AS
SELECT station_code, (peru_time + interval '5 hours') AT TIME ZONE 'UTC' AS ends_at,
    value AS depth_mm, flag, peru_time, raw_text, import_id, line
FROM hydro.readings WHERE quantity = 'hourly';

CREATE VIEW hydro.monthly_rain AS
SELECT s.code AS station_code, m.quantity, m.month, 100 * m.coverage AS coverage_pct,
    CASE WHEN m.quantity <> 'monthly_total' THEN m.max_value END AS max_daily_mm,
    CASE WHEN m.quantity IN ('daily', 'hourly') THEN m.max_day END AS max_day,
    CASE WHEN m.quantity <> 'monthly_max' THEN m.total_value END AS total_mm
FROM archive.monthly_summaries m JOIN archive.stations s ON s.id = m.station_id
WHERE m.duration_min = 0 AND m.quantity IN ('daily', 'hourly', 'monthly_max', 'monthly_total');

CREATE VIEW hydro.quality_flags AS
SELECT f.id AS flag_id, s.code AS station_code, f.kind, f.quantity, f.first_day, f.last_day,
    f.message, f.evidence, f.import_id, f.created_at
FROM archive.quality_flags f JOIN archive.stations s ON s.id = f.station_id
WHERE f.cleared_at IS NULL;

CREATE VIEW hydro.corrections AS
SELECT d.id AS decision_id, s.code AS station_code, d.profile, d.kind, d.status, d.first_day,
    d.last_day, d.parameters, d.origin, d.reason, d.evidence, d.author, d.created_at, d.decided_by,
    d.decided_because, d.decided_at
FROM archive.decision_states d JOIN archive.stations s ON s.id = d.current_station_id;

CREATE VIEW hydro.correction_events AS
SELECT decision_id, status, author, reason, created_at FROM archive.decision_events;

-- A station's decisions are gathered once, not looked up for each day. As in an analysis, they touch
-- only usable readings, and of two on one day the later stands.
CREATE VIEW hydro.corrected_daily_rain AS
SELECT r.station_code, r.day,
    CASE WHEN r.flag IN ('ok', 'trace') THEN
        CASE WHEN latest IS NULL THEN r.depth_mm ELSE c.values_mm[latest] END
    END AS depth_mm,
    r.depth_mm AS raw_depth_mm, r.flag, c.kinds[latest] AS correction, c.ids[latest] AS decision_id
FROM archive.stations s
CROSS JOIN LATERAL (
    SELECT array_agg(daterange(first_day, last_day, '[]')) AS periods, array_agg(decision_id) AS ids,
        array_agg(kind) AS kinds, array_agg((parameters ->> 'value')::double precision) AS values_mm
    FROM (
        SELECT * FROM hydro.corrections
        WHERE station_code = s.code AND status = 'accepted' AND profile IS NULL
            AND kind IN ('exclude', 'replace')
            AND coalesce(parameters ->> 'quantity', 'daily') = 'daily'
            AND coalesce(parameters ->> 'duration_min', '0') = '0'
        ORDER BY decision_id
    ) in_force
) c
JOIN hydro.daily_rain r ON r.station_code = s.code
CROSS JOIN LATERAL (
    SELECT max(i)::integer AS latest FROM unnest(c.periods) WITH ORDINALITY AS p (days, i)
    WHERE r.day <@ days AND r.flag IN ('ok', 'trace')
) touching;
