-- Design flows. Each NAME_history view holds every version; NAME holds each basin's latest.

CREATE VIEW hydro.basins_history AS
SELECT f.id AS flow_id, f.name AS basin_name, f.version, b.id AS basin_id, c.is_current,
    f.created_at, f.author, f.causes, f.method,
    (SELECT sum(area_km2) FROM (
        SELECT DISTINCT element, (working ->> 'area_km2')::double precision AS area_km2
        FROM archive.flow_elements WHERE flow_id = f.id AND kind = 'subbasin') subbasins
    ) AS area_km2,
    ARRAY(SELECT DISTINCT source FROM archive.flow_rain WHERE flow_id = f.id ORDER BY 1)
        AS rain_sources,
    f.manifest -> 'flow_gauge' ->> 'code' AS flow_gauge_code, b.retired,
    CASE WHEN c.is_current THEN b.error END AS renewal_error,
    f.method_version, f.file_name, f.definition
FROM archive.flows f JOIN archive.basins b ON b.id = f.basin_id,
    LATERAL (SELECT NOT EXISTS (
        SELECT FROM archive.flows later WHERE later.basin_id = b.id AND later.version > f.version
    ) AS is_current) c;

CREATE VIEW hydro.design_flows_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, x.return_period_years, x.element, x.kind,
    x.peak_m3_s, x.peak_time_min, x.volume_m3, w.area_km2, w.tc_min, w.rain_mm,
    w.effective_rain_mm, x.working
FROM hydro.basins_history b JOIN archive.flow_elements x USING (flow_id),
    jsonb_to_record(x.working)
        AS w (area_km2 float8, tc_min float8, rain_mm float8, effective_rain_mm float8);

CREATE VIEW hydro.hydrographs_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, x.return_period_years, x.element, x.kind,
    x.step_min * (q.instant - 1) AS time_min, q.flow_m3_s,
    x.rain_mm[q.instant - 1] AS rain_mm, x.effective_rain_mm[q.instant - 1] AS effective_rain_mm
FROM hydro.basins_history b JOIN archive.flow_elements x USING (flow_id),
    unnest(x.flow_m3_s) WITH ORDINALITY AS q (flow_m3_s, instant);

CREATE VIEW hydro.flow_paths_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, x.return_period_years, x.element, x.path,
    x.method, x.inlet_min, x.travel_min, x.tc_min, x.governs
FROM hydro.basins_history b JOIN archive.flow_paths x USING (flow_id);

CREATE VIEW hydro.flow_rain_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, x.element, x.source, x.analysis_id,
    a.station_code, a.profile, a.version AS analysis_version, a.is_current AS analysis_is_current,
    x.distance_km, x.weight, x.growth_weight
FROM hydro.basins_history b JOIN archive.flow_rain x USING (flow_id)
LEFT JOIN hydro.analyses a USING (analysis_id);

CREATE VIEW hydro.flow_gauge_peaks_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, b.flow_gauge_code, x.year, x.peak_m3_s,
    x.used, x.reason
FROM hydro.basins_history b JOIN archive.flow_gauge_peaks x USING (flow_id);

CREATE VIEW hydro.flow_gauge_fits_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, b.flow_gauge_code, x.distribution,
    x.estimator, x.selected, x.location, x.scale, x.shape, x.zero_probability, x.delta,
    x.delta_critical, x.anderson_darling, x.failure
FROM hydro.basins_history b JOIN archive.flow_gauge_fits x USING (flow_id);

CREATE VIEW hydro.flow_comparison_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, b.flow_gauge_code, x.distribution,
    x.estimator, x.years, x.return_period_years, x.peak_m3_s, x.gauge_m3_s, x.lower_m3_s,
    x.upper_m3_s, x.difference_pct, x.nash_sutcliffe, x.mass_error_pct
FROM hydro.basins_history b JOIN archive.flow_comparison x USING (flow_id);

CREATE VIEW hydro.flow_notes_history AS
SELECT b.flow_id, b.basin_name, b.version, x.position, x.code, x.message, x.details
FROM hydro.basins_history b JOIN archive.flow_notes x USING (flow_id);

CREATE VIEW hydro.basins AS SELECT * FROM hydro.basins_history WHERE is_current;

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY[
        'design_flows', 'hydrographs', 'flow_paths', 'flow_rain', 'flow_gauge_peaks',
        'flow_gauge_fits', 'flow_comparison', 'flow_notes'
    ] LOOP
        EXECUTE format(
            'CREATE VIEW hydro.%I AS SELECT h.* FROM hydro.%I h JOIN hydro.basins USING (flow_id)',
            name, name || '_history');
    END LOOP;
END $$;
