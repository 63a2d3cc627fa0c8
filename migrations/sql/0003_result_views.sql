-- Results. Each NAME_history view holds every version; NAME holds the current analyses.

CREATE VIEW hydro.analyses AS
SELECT a.id AS analysis_id, s.code AS station_code, a.profile, a.version, a.created_at,
    s.linked_to IS NULL AND NOT EXISTS (
        SELECT FROM archive.analyses later
        WHERE (later.station_id, later.profile) = (a.station_id, a.profile)
            AND later.version > a.version
    ) AS is_current,
    EXISTS (SELECT FROM archive.approvals WHERE analysis_id = a.id) AS approved,
    a.causes, a.author, a.method_version, a.options, a.manifest -> 'site' AS site, a.fingerprint
FROM archive.analyses a JOIN archive.stations s ON s.id = a.station_id;

CREATE VIEW hydro.approvals AS
SELECT a.analysis_id, a.station_code, a.profile, a.version, a.is_current, p.author, p.reason,
    p.created_at
FROM hydro.analyses a JOIN archive.approvals p USING (analysis_id);

CREATE VIEW hydro.alerts AS
SELECT x.id AS alert_id, x.analysis_id, s.code AS station_code, a.profile, x.kind, x.message,
    x.details, x.created_at
FROM archive.alerts x
JOIN archive.stations s ON s.id = x.station_id
LEFT JOIN archive.analyses a ON a.id = x.analysis_id;

CREATE VIEW hydro.notes_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.position, x.code, x.message, x.details
FROM hydro.analyses a JOIN archive.notes x USING (analysis_id);

CREATE VIEW hydro.annual_maxima_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.year, x.depth_mm, x.used, x.reason,
    x.raw_depth_mm, x.correction, x.quantity, x.month, x.day
FROM hydro.analyses a JOIN archive.annual_maxima x USING (analysis_id)
WHERE x.duration_min = 0;

CREATE VIEW hydro.duration_maxima_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.duration_min, x.year, x.depth_mm, x.used,
    x.reason, x.raw_depth_mm, x.correction, x.quantity, x.month, x.day
FROM hydro.analyses a JOIN archive.annual_maxima x USING (analysis_id)
WHERE x.duration_min > 0;

CREATE VIEW hydro.monthly_maxima_history AS
SELECT a.analysis_id, a.station_code, a.profile,
    (make_date(x.year, (a.options ->> 'year_start_month')::integer, 1)
        + make_interval(months => m.position::integer - 1))::date AS month,
    m.depth_mm, m.correction
FROM hydro.analyses a JOIN archive.annual_maxima x USING (analysis_id),
    unnest(x.months_mm, x.month_corrections) WITH ORDINALITY AS m (depth_mm, correction, position)
WHERE x.duration_min = 0;

CREATE VIEW hydro.consistency_tests_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.test, x.series, x.period, x.statistic,
    x.critical, x.p_value, x.significant, x.break_year, x.details, x.failure
FROM hydro.analyses a JOIN archive.consistency_tests x USING (analysis_id);

CREATE VIEW hydro.double_mass_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.year, x.sum_mm, x.cumulative_mm,
    x.group_cumulative_mm, x.index_cumulative_mm, x.station_index, x.regional_vector
FROM hydro.analyses a JOIN archive.double_mass x USING (analysis_id);

CREATE VIEW hydro.fits_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.distribution, x.estimator, x.selected, x.years,
    x.location, x.scale, x.shape, x.zero_probability, x.delta, x.delta_critical, x.chi_square,
    x.chi_square_p, x.anderson_darling, x.failure
FROM hydro.analyses a JOIN archive.fits x USING (analysis_id)
WHERE x.duration_min = 0;

CREATE VIEW hydro.duration_fits_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.duration_min, x.distribution, x.estimator,
    x.selected, x.years, x.location, x.scale, x.shape, x.zero_probability, x.delta,
    x.delta_critical, x.chi_square, x.chi_square_p, x.anderson_darling, x.failure
FROM hydro.analyses a JOIN archive.fits x USING (analysis_id)
WHERE x.duration_min > 0;

CREATE VIEW hydro.quantiles_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.distribution, x.estimator, f.selected,
    x.return_period_years, x.depth_mm, x.lower_mm, x.upper_mm
FROM hydro.analyses a
JOIN archive.quantiles x USING (analysis_id)
JOIN archive.fits f USING (analysis_id, duration_min, distribution, estimator)
WHERE x.duration_min = 0;

CREATE VIEW hydro.duration_quantiles_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.duration_min, x.distribution, x.estimator,
    f.selected, x.return_period_years, x.depth_mm, x.lower_mm, x.upper_mm
FROM hydro.analyses a
JOIN archive.quantiles x USING (analysis_id)
JOIN archive.fits f USING (analysis_id, duration_min, distribution, estimator)
WHERE x.duration_min > 0;

CREATE VIEW hydro.idf_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.duration_min, x.return_period_years,
    x.intensity_mm_h, x.lower_mm_h, x.upper_mm_h, x.intensity_mm_h * x.duration_min / 60 AS depth_mm,
    x.method, x.fixed_interval_factor, x.extrapolated
FROM hydro.analyses a JOIN archive.idf x USING (analysis_id);

CREATE VIEW hydro.idf_equations_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.k, x.m, x.n, x.c_min, x.r, x.max_error_pct
FROM hydro.analyses a JOIN archive.idf_equations x USING (analysis_id);

CREATE VIEW hydro.hyetographs_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.source, x.return_period_years, x.start_min,
    x.end_min, x.depth_mm
FROM hydro.analyses a JOIN archive.hyetographs x USING (analysis_id);

CREATE VIEW hydro.reliability_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.return_period_years, x.agreement_pct, x.iila_mm,
    x.observed_mm, x.lower_mm, x.upper_mm, x.bias_pct, x.verdict, a.site ->> 'subzone' AS subzone,
    x.years, x.exceeded, x.years / x.return_period_years AS expected, x.p_value,
    x.years_since_1983, x.exceeded_since_1983,
    x.years_since_1983 / x.return_period_years AS expected_since_1983, x.p_value_since_1983,
    ARRAY(SELECT DISTINCT code FROM archive.notes n WHERE n.analysis_id = a.analysis_id ORDER BY 1)
        AS notes
FROM hydro.analyses a JOIN archive.reliability x USING (analysis_id);

CREATE VIEW hydro.duration_reliability_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.duration_min, x.return_period_years, x.iila_mm,
    x.observed_mm, x.lower_mm, x.upper_mm, x.bias_pct, x.verdict
FROM hydro.analyses a JOIN archive.duration_reliability x USING (analysis_id);

CREATE VIEW hydro.iila_parameters_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.parameter, x.iila_value, x.own_value,
    x.own_lower, x.own_upper
FROM hydro.analyses a JOIN archive.iila_parameters x USING (analysis_id);

CREATE VIEW hydro.drift_history AS
SELECT a.analysis_id, a.station_code, a.profile, x.window_kind, x.first_year, x.last_year, x.years,
    x.return_period_years, x.iila_mm, x.observed_mm, x.lower_mm, x.upper_mm, x.bias_pct, x.verdict
FROM hydro.analyses a JOIN archive.drift x USING (analysis_id);

CREATE VIEW hydro.drift_summary_history AS
SELECT a.analysis_id, a.station_code, a.profile, a.site ->> 'subzone' AS subzone,
    whole.return_period_years, whole.first_year, whole.last_year, whole.bias_pct, whole.verdict,
    earliest.last_year AS first_window_end, earliest.bias_pct AS first_window_bias_pct,
    latest.last_year AS last_window_end, latest.bias_pct AS last_window_bias_pct,
    latest.verdict AS last_window_verdict,
    10 * (t.details ->> 'sen_slope_mm_per_year')::double precision AS trend_mm_per_decade,
    t.p_value AS trend_p_value, t.significant AS trend_significant
FROM hydro.analyses a
CROSS JOIN LATERAL (
    SELECT DISTINCT ON (return_period_years) * FROM archive.drift
    WHERE analysis_id = a.analysis_id AND window_kind = 'record'
    ORDER BY return_period_years, last_year DESC
) whole
LEFT JOIN LATERAL (
    SELECT * FROM archive.drift
    WHERE (analysis_id, window_kind, return_period_years)
        = (a.analysis_id, 'moving', whole.return_period_years)
    ORDER BY last_year LIMIT 1
) earliest ON true
LEFT JOIN LATERAL (
    SELECT * FROM archive.drift
    WHERE (analysis_id, window_kind, return_period_years)
        = (a.analysis_id, 'moving', whole.return_period_years)
    ORDER BY last_year DESC LIMIT 1
) latest ON true
LEFT JOIN archive.consistency_tests t ON t.analysis_id = a.analysis_id AND t.test = 'mann_kendall';

-- Joined on the id alone: with the station and profile too, the planner would expect one row in all,
-- and a join of two such views would compare every station with every other.
DO $$
DECLARE
    name text;
BEGIN
    FOR name IN
        SELECT left(viewname, -length('_history')) FROM pg_views
        WHERE schemaname = 'hydro' AND viewname LIKE '%\_history' ORDER BY 1
    LOOP
        EXECUTE format(
            'CREATE VIEW hydro.%I AS SELECT h.* FROM hydro.%I h
             JOIN hydro.analyses a USING (analysis_id) WHERE a.is_current',
            name, name || '_history');
    END LOOP;
END $$;

CREATE VIEW hydro.version_changes AS
SELECT a.analysis_id, a.station_code, a.profile, a.version, a.created_at, a.causes,
    p.analysis_id AS previous_analysis_id, return_period_years, c.previous_mm, c.observed_mm,
    100 * (c.observed_mm / nullif(c.previous_mm, 0) - 1) AS change_pct,
    was.bias_pct AS previous_bias_pct, now.bias_pct, was.verdict AS previous_verdict, now.verdict
FROM hydro.analyses a
JOIN hydro.analyses p
    ON (p.station_code, p.profile, p.version) = (a.station_code, a.profile, a.version - 1)
LEFT JOIN LATERAL (
    SELECT q.return_period_years,
        max(q.depth_mm) FILTER (WHERE q.analysis_id = p.analysis_id) AS previous_mm,
        max(q.depth_mm) FILTER (WHERE q.analysis_id = a.analysis_id) AS observed_mm
    FROM archive.quantiles q
    JOIN archive.fits f USING (analysis_id, duration_min, distribution, estimator)
    WHERE f.analysis_id IN (a.analysis_id, p.analysis_id) AND f.duration_min = 0 AND f.selected
    GROUP BY q.return_period_years
) c ON true
LEFT JOIN LATERAL (
    SELECT bias_pct, verdict FROM archive.reliability
    WHERE analysis_id = p.analysis_id AND return_period_years = c.return_period_years
) was ON true
LEFT JOIN LATERAL (
    SELECT bias_pct, verdict FROM archive.reliability
    WHERE analysis_id = a.analysis_id AND return_period_years = c.return_period_years
) now ON true;

CREATE VIEW hydro.subzone_summary AS
SELECT r.subzone, r.profile, r.return_period_years, count(*)::integer AS gauges,
    count(*) FILTER (WHERE r.verdict = 'underestimates')::integer AS underestimates,
    count(*) FILTER (WHERE r.verdict = 'consistent')::integer AS consistent,
    count(*) FILTER (WHERE r.verdict = 'overestimates')::integer AS overestimates,
    percentile_cont(0.5) WITHIN GROUP (ORDER BY r.bias_pct) AS median_bias_pct,
    min(r.bias_pct) AS worst_bias_pct, sum(r.exceeded_since_1983)::integer AS exceeded_since_1983,
    sum(r.expected_since_1983) AS expected_since_1983,
    count(*) FILTER (WHERE t.significant AND t.statistic > 0)::integer AS rising,
    count(*) FILTER (WHERE t.significant AND t.statistic < 0)::integer AS falling
FROM hydro.reliability r
LEFT JOIN archive.consistency_tests t ON t.analysis_id = r.analysis_id AND t.test = 'mann_kendall'
GROUP BY r.subzone, r.profile, r.return_period_years;
