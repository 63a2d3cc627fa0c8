-- What the views of analyses, samples, fits and design values mean.

DO $$
DECLARE
    versioned text[] := ARRAY[
        'version', 'The analysis''s place among those of its station and profile, from 1.',
        'is_current', 'Whether it is their latest, and the station has not been linked to another.'];
BEGIN
    CALL archive.describe('analyses',
        'Every version of the analysis of each station under each profile. None is ever changed.',
        VARIADIC versioned || ARRAY[
        'analysis_id', 'The analysis''s number, which every result carries.',
        'created_at', 'When it was made.',
        'approved', 'Whether a design was signed on it: see hydro.approvals.',
        'causes', 'first, or what changed since the version before: data, decision, method, neighbours, options, proposals, station.',
        'author', 'Who ran the refresh that made it.',
        'method_version', 'The version of the program''s methods.',
        'options', 'The profile''s options at the time, as JSON.',
        'site', 'The station''s IILA fields at the time, as JSON, named as in hydro.stations.',
        'fingerprint', 'A hash of the inputs that affect its results.']);

    CALL archive.describe('approvals', 'The analyses on which a design was signed.',
        VARIADIC versioned || ARRAY[
        'analysis_id', 'The approved analysis.',
        'author', 'Who approved it.',
        'reason', 'What it was approved for.',
        'created_at', 'When it was approved.']);
END $$;

CALL archive.describe('notes',
    'The standing of an analysis: what to know before using its numbers, and why any are absent.',
    'position', 'The note''s place among those of the analysis.',
    'code', 'The kind of note, such as short_record, n_assumed or no_fit.',
    'message', 'The note, in words.',
    'details', 'The figures in the message, as JSON.');

DO $$
DECLARE
    duration text[] := ARRAY['duration_min', 'A duration that the gauge recorded, in minutes.'];
    maximum text[] := ARRAY[
        'year', 'The year, named after the calendar year in which it starts.',
        'depth_mm', 'The year''s largest depth in mm, after decisions and before any fixed-interval factor. NULL if there is none.',
        'used', 'Whether the year is in the fitted sample. Filter on it: other years may be incomplete.',
        'reason', 'Why the year is not used.',
        'raw_depth_mm', 'The year''s largest depth in mm before any decision.',
        'correction', 'What changed it, with commas between: screened (excluded or replaced), filled, rescaled.',
        'quantity', 'The readings that it comes from: daily, hourly, monthly_max or annual_max. NULL if filled.',
        'month', 'First day of the month in which it fell, if known.',
        'day', 'The rain day on which it fell or ended, if known.'];
    candidate text[] := ARRAY[
        'distribution', 'normal, lognormal2, lognormal3, gamma2, pearson3, log_pearson3, gumbel, log_gumbel or gev.',
        'estimator', 'moments, lmoments, or lmoments_shrunk (a GEV whose shape is drawn towards −0.1).',
        'selected', 'Whether this is the fit that the profile adopts. Filter on it.'];
    fit text[] := candidate || ARRAY[
        'years', 'Count of annual maxima fitted, zeros included.',
        'location', 'In mm: the mean (normal, pearson3), median (lognormal3), ξ (gumbel, gev) or 0 (gamma2). For lognormal2, log_pearson3 and log_gumbel, the same of ln(mm).',
        'scale', 'In the unit of location: the deviation (normal, lognormal2, both Pearsons), β (gamma2) or α (the others).',
        'shape', 'Hosking''s k, negative for a heavy tail (gev, lognormal3), the skew (both Pearsons) or α (gamma2). Otherwise NULL.',
        'zero_probability', 'Share of years with no rain, from 0 to 1. The law is fitted to the others.',
        'delta', 'The road manual''s Δ: the largest gap between fitted and plotted probability.',
        'delta_critical', 'Kolmogorov''s critical Δ at 5 %. The fit passes if delta is no larger.',
        'chi_square', 'χ² on equally likely classes. NULL if the record is too short.',
        'chi_square_p', 'Its p-value; a small one rejects the fit.',
        'anderson_darling', 'A²; smaller is closer. NULL if the fit gives an observed value no probability.',
        'failure', 'Why the distribution could not be fitted. NULL if it was.'];
    period text[] := ARRAY['return_period_years', 'The return period T, in years.'];
    quantile text[] := candidate || period || ARRAY[
        'depth_mm', 'The depth in mm that is exceeded once in T years on average, with no fixed-interval factor.',
        'lower_mm', 'Lower end of its 90 % limits, by resampling, in mm.',
        'upper_mm', 'Upper end of its 90 % limits, by resampling, in mm.'];
BEGIN
    CALL archive.describe('annual_maxima', 'The wettest rain day of each finished year.',
        VARIADIC maximum);
    CALL archive.describe('duration_maxima',
        'The largest depth of each finished year at each duration, for a recording gauge.',
        VARIADIC duration || maximum);
    CALL archive.describe('fits', 'Every distribution tried on the daily annual maxima.',
        VARIADIC fit);
    CALL archive.describe('duration_fits', 'The distributions fitted to each recorded duration.',
        VARIADIC duration || fit);
    CALL archive.describe('quantiles',
        'Daily depths of every fit, on the scale of hydro.annual_maxima.', VARIADIC quantile);
    CALL archive.describe('duration_quantiles',
        'Depths of the fits of each recorded duration. They may cross; hydro.idf puts them in order.',
        VARIADIC duration || quantile);

    CALL archive.describe('idf',
        'The adopted intensity-duration-frequency curve. hydro.station_idf gives other points of it.',
        VARIADIC period || ARRAY[
        'duration_min', 'The duration, in minutes.',
        'intensity_mm_h', 'Mean intensity over the duration, in mm/h.',
        'lower_mm_h', 'Lower end of its 90 % limits, in mm/h. They leave out the error of the method.',
        'upper_mm_h', 'Upper end of its 90 % limits, in mm/h.',
        'depth_mm', 'The depth over the duration, in mm.',
        'method', 'recorded; recorded_and_daily, if the recorded durations stop short of 24 h and the curve ends on the daily fit; or how it was derived from daily maxima: dyck_peschke, mtc, table, bell, power_law, iila. It ends in _equation if the fitted equation is adopted.',
        'fixed_interval_factor', 'The factor from a rain day to any 24 h that is already in the figures; 1 if none. Under recorded_and_daily it is only in those past the recorded durations.',
        'extrapolated', 'Whether the point lies outside the method''s range or the recorded durations.']);

    CALL archive.describe('hyetographs',
        'Design storms of the profile''s pattern, duration and step. hydro.station_storm gives others.',
        VARIADIC period || ARRAY[
        'source', 'observed (from the gauge''s adopted curve) or iila (from the formula). Filter on it.',
        'start_min', 'Start of the block, in minutes from the start of the storm.',
        'end_min', 'End of the block, in minutes from the start of the storm.',
        'depth_mm', 'Rain in the block, in mm.']);
END $$;

CALL archive.describe('idf_equations',
    'i = k T^m / (d + c_min)^n fitted to the IDF table, with i in mm/h, T in years and d in minutes.',
    'k', 'The coefficient, for i in mm/h and d in minutes.',
    'm', 'The exponent of the return period.',
    'n', 'The exponent of the duration. It is not IILA''s n.',
    'c_min', 'Added to the duration, in minutes.',
    'r', 'The correlation coefficient, on logarithms.',
    'max_error_pct', 'The equation''s largest miss of a cell of the table that it was fitted to, in per cent.');

CALL archive.describe('monthly_maxima',
    'The wettest rain day of each month of the years used, as the consistency tests see it.',
    'month', 'The month''s first day.',
    'depth_mm', 'Its depth in mm, after decisions. NULL if under 80 % of the month was observed and it was not filled.',
    'correction', 'What changed it, with commas between: screened (excluded or replaced), filled, rescaled.');

CALL archive.describe('consistency_tests',
    'Tests for breaks, trends and outliers. They change no result.',
    'test', 'pettitt, student_t, fisher_f, mann_kendall, trend_in_mean, trend_in_deviation, high_outlier, low_outlier, double_mass or regional_vector.',
    'series', 'What was tested, such as annual maxima or monthly maxima.',
    'period', 'whole record, or where the record was split: likeliest break, or decision and its number.',
    'statistic', 'K (pettitt), F (fisher_f), z (mann_kendall), R² (double_mass), r (regional_vector), the extreme maximum in mm (outliers), or else t. A positive t or z is a rise.',
    'critical', 'The two-sided critical value at the profile''s significance; for outliers, the threshold in mm.',
    'p_value', 'Two-sided. At the likeliest break, those of t and F are too small: quote Pettitt''s.',
    'significant', 'Whether the test finds something. NULL for double_mass, regional_vector and a test not made.',
    'break_year', 'The first year after the likeliest break.',
    'details', 'Further figures as JSON, such as Sen''s slope in mm a year.',
    'failure', 'Why the test could not be made. NULL if it was.');

CALL archive.describe('double_mass',
    'The gauge against its neighbours over their common years, before fills and rescaling.',
    'year', 'The year, named after the calendar year in which it starts.',
    'sum_mm', 'The sum of the year''s monthly maxima at the gauge, in mm. It is not the year''s rain.',
    'cumulative_mm', 'The running total of sum_mm, in mm.',
    'group_cumulative_mm', 'The mean running total of the gauge and its neighbours, in mm.',
    'index_cumulative_mm', 'The running total of the group''s gauge with the straightest curve, in mm.',
    'station_index', 'sum_mm over the gauge''s mean, with no unit.',
    'regional_vector', 'How wet the year was in the group, where 1 is the mean.');
