-- What the views that compare IILA with the gauges mean.

DO $$
DECLARE
    period text[] := ARRAY['return_period_years', 'The return period T, in years.'];
    subzone text[] := ARRAY['subzone', 'The station''s IILA subzone when the analysis was made.'];
    judgement text[] := period || ARRAY[
        'bias_pct', '100 × (IILA / observed − 1), in per cent. Below zero, IILA is unsafe. NULL if either depth is absent or the observed is 0.',
        'verdict', 'underestimates or overestimates where IILA lies outside the 90 % limits. Otherwise consistent: the record cannot tell them apart.'];
    comparison text[] := judgement || ARRAY[
        'lower_mm', 'Lower end of the 90 % limits of observed_mm, in mm.',
        'upper_mm', 'Upper end of the 90 % limits of observed_mm, in mm.'];
    daily text[] := comparison || ARRAY[
        'iila_mm', 'IILA''s daily depth ε_g (1 + K log₁₀T), in mm.',
        'observed_mm', 'The daily depth of the adopted distribution in mm, with no fixed-interval factor.'];
BEGIN
    CALL archive.describe('reliability',
        'IILA''s daily depth against the gauge''s, at each return period. A gauge with no subzone or no daily fit has no row.',
        VARIADIC daily || subzone || ARRAY[
        'agreement_pct', 'The Moche study''s figure: the mean over the blocks of the two stored storms of 100 × smaller / larger. It has no sign. NULL if a storm is absent.',
        'years', 'Count of annual maxima used.',
        'exceeded', 'Count of those above iila_mm.',
        'expected', 'The count to expect if IILA is right: years / T.',
        'p_value', 'Two-sided binomial test of exceeded against expected.',
        'years_since_1983', 'Count of annual maxima used from 1983 on, which IILA never saw.',
        'exceeded_since_1983', 'Count of those above iila_mm.',
        'expected_since_1983', 'The count to expect if IILA is right: years_since_1983 / T.',
        'p_value_since_1983', 'The same test from 1983 on. NULL if there is no such year.',
        'notes', 'The codes of the analysis''s notes: see hydro.notes.']);

    CALL archive.describe('duration_reliability',
        'IILA against a recording gauge, at each duration that it recorded.',
        VARIADIC comparison || ARRAY[
        'duration_min', 'The duration, in minutes.',
        'iila_mm', 'IILA''s intensity times the duration, in mm.',
        'observed_mm', 'The depth of the adopted fit of that duration, in mm.']);

    CALL archive.describe('drift',
        'The daily comparison over parts of the record, each with the adopted distribution fitted anew. Windows overlap, so test no trend on them.',
        VARIADIC daily || ARRAY[
        'window_kind', 'record (every year up to last_year) or moving (the profile''s window, usually 30 years). Filter on it.',
        'first_year', 'The window''s first year.',
        'last_year', 'The window''s last year.',
        'years', 'Count of annual maxima used in the window.']);

    CALL archive.describe('drift_summary',
        'The whole record, its first and last moving windows, and the trend of its annual maxima.',
        VARIADIC judgement || subzone || ARRAY[
        'first_year', 'First year used.',
        'last_year', 'Last year used.',
        'first_window_end', 'Last year of the earliest moving window. NULL if the record holds none.',
        'first_window_bias_pct', 'IILA''s bias in that window, in per cent.',
        'last_window_end', 'Last year of the latest moving window.',
        'last_window_bias_pct', 'IILA''s bias in that window, in per cent.',
        'last_window_verdict', 'The verdict in that window.',
        'trend_mm_per_decade', 'Sen''s slope of the annual maxima, in mm a decade.',
        'trend_p_value', 'Mann-Kendall''s two-sided p-value.',
        'trend_significant', 'Whether the trend is significant at the profile''s level.']);

    CALL archive.describe('version_changes',
        'What each version after the first did to the daily depth and to the verdict.',
        VARIADIC judgement || ARRAY[
        'analysis_id', 'The newer of the two analyses.',
        'version', 'Its version.',
        'created_at', 'When it was made.',
        'causes', 'What changed in its inputs, as in hydro.analyses.',
        'previous_analysis_id', 'The version before it.',
        'previous_mm', 'The adopted daily depth of the version before, in mm.',
        'observed_mm', 'The adopted daily depth of this version, in mm.',
        'change_pct', '100 × (observed_mm / previous_mm − 1), in per cent.',
        'previous_bias_pct', 'IILA''s bias in the version before, in per cent.',
        'previous_verdict', 'The verdict of the version before.']);

    CALL archive.describe('subzone_summary', 'The current rows of hydro.reliability, by subzone.',
        VARIADIC period || ARRAY[
        'subzone', 'The IILA subzone.',
        'gauges', 'Count of gauges compared with IILA.',
        'underestimates', 'Count of those at which IILA underestimates.',
        'consistent', 'Count of those at which it is consistent.',
        'overestimates', 'Count of those at which it overestimates.',
        'median_bias_pct', 'The median of their biases, in per cent.',
        'worst_bias_pct', 'The lowest of their biases, which is the least safe, in per cent.',
        'exceeded_since_1983', 'Count of gauge-years from 1983 on that were above IILA''s depth.',
        'expected_since_1983', 'The count to expect if IILA is right.',
        'rising', 'Count of gauges whose annual maxima rise significantly (Mann-Kendall).',
        'falling', 'Count of gauges whose annual maxima fall significantly.']);
END $$;

CALL archive.describe('iila_parameters', 'IILA''s parameters at the station, beside the gauge''s own.',
    'parameter', 'eps_g_mm, k, n, a_mm or b_h. The name ends in the unit of the values, if they have one.',
    'iila_value', 'The value that the comparison used: that of 1983, unless n was given or a derived.',
    'own_value', 'The gauge''s own: ε_g and K from its daily depths of 2 to 100 years, n from recorded durations of 3 to 24 h. NULL for a and b.',
    'own_lower', 'Lower end of the 90 % limits of own_value.',
    'own_upper', 'Upper end of the 90 % limits of own_value.');

CALL archive.describe('alerts', 'Events that deserve a look, each raised once.',
    'alert_id', 'The alert''s number; later ones are larger.',
    'analysis_id', 'The analysis that raised it. NULL for iila_exceeded.',
    'profile', 'That analysis''s profile. NULL for iila_exceeded.',
    'kind', 'verdict_changed, depth_moved (a design depth), or iila_exceeded (by a new day).',
    'message', 'The event, in words.',
    'details', 'Its figures as JSON, with depths in mm.',
    'created_at', 'When it was raised.');
