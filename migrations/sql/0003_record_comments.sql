-- What the views of stations, readings and decisions mean.

COMMENT ON SCHEMA hydro IS
    'The rain gauge archive, for people and other tools. Depths are in mm and durations in minutes.';

CALL archive.describe('stations', 'One row for each station. One that was linked to another is left out.',
    'name', 'The station''s name. Two stations may share one.',
    'latitude', 'Decimal degrees; south is negative.',
    'longitude', 'Decimal degrees; west is negative.',
    'altitude_m', 'Metres above sea level.',
    'subzone', 'The IILA subzone, such as 5a-7. Without one the gauge is not compared with IILA.',
    'subzone_source', 'What assigned the subzone: command, a catalogue''s file name, or polygons and their file name.',
    'kind', 'conventional, automatic, flow or gridded.',
    'department', 'The department of Peru.',
    'operator', 'Who runs the station.',
    'n', 'IILA''s exponent n as given for this station. NULL means the subzone''s own.',
    'region', 'The region that fixes IILA''s b: see hydro.iila_regions.',
    'tg_h', 'IILA''s t_g in hours as given for this station. NULL means 15.2.',
    'cordillera_distance_km', 'Distance to the cordillera in km, which some subzones need.',
    'sea_distance_km', 'Distance to the sea in km, which some subzones need.',
    'codes', 'Every code of the station: old, new and WIGOS.',
    'first_month', 'First day of the first month with a usable reading. A yearly value counts as January.',
    'last_month', 'First day of the last month with a usable reading. A yearly value counts as January.');

CALL archive.describe('iila_subzones',
    'The 38 subzones of IILA-SENAMHI-UNI (1983). ε_g and a are intercept + slope × (variable − offset).',
    'subzone', 'The subzone, such as 5a-7.',
    'zone', 'The zone that it lies in, which fixes K.',
    'eps_g_intercept_mm', 'Intercept of the law for ε_g, in mm.',
    'eps_g_slope', 'Slope of the law for ε_g, in mm for each m or km of the variable.',
    'variable', 'altitude_m, cordillera_distance_km or sea_distance_km. NULL where the laws are constants.',
    'variable_offset', 'Taken from the variable before the slope applies, in the variable''s unit.',
    'valid_min', 'The laws hold from this value of the variable, in its unit. NULL if no limit is printed.',
    'valid_min_inclusive', 'Whether they hold at valid_min itself.',
    'valid_max', 'The laws hold up to this value of the variable, in its unit. NULL if no limit is printed.',
    'valid_max_inclusive', 'Whether they hold at valid_max itself.',
    'k_coefficient', 'K = k_coefficient × ε_g ^ k_exponent, with ε_g in mm.',
    'k_exponent', 'The exponent of ε_g in K; 0 where K is a constant.',
    'n', 'The exponent of duration, with no unit. NULL where IILA gives none.',
    'a_intercept_mm', 'Intercept of the law for a, in mm. NULL where IILA gives none.',
    'a_slope', 'Slope of the law for a, in mm for each m or km of the variable.',
    'eps_g_as_printed', 'The law for ε_g as printed: Y is altitude, Dc cordillera distance, Dm distance to the sea.',
    'amendment', 'How and why the law used differs from the printed one. NULL if it does not.');

CALL archive.describe('iila_regions', 'The b of IILA''s formula for storms under 3 h, by region.',
    'region', 'central_and_south_coast, highlands or north_coast_and_jungle.',
    'b_h', 'b, in hours.');

CALL archive.describe('imports', 'One row for each file or network reply that was imported, retracted or not.',
    'import_id', 'The import''s number. Of two readings for one time, the later import''s is current.',
    'source', 'How it arrived: file, demo, or the name of a scheduled source.',
    'file_name', 'The name of the file or reply.',
    'origin', 'Where it came from: a path, an address or a credit.',
    'layout', 'The layout that it was read as.',
    'sha256', 'SHA-256 of the original bytes, which the archive keeps.',
    'size_bytes', 'Size of the original, in bytes.',
    'station_codes', 'The stations for which it has readings. Empty for a catalogue.',
    'new_rows', 'Count of readings, or of a catalogue''s stations, that the archive lacked.',
    'unchanged_rows', 'Count of those that repeated what the archive had.',
    'revised_rows', 'Count of those that changed what the archive had.',
    'rejected_rows', 'Count of spoilt rows, and of unusable values offered where a usable one stood.',
    'cut_short', 'Whether the file seemed to end before its last row did.',
    'notes', 'What the import had to say about the file.',
    'author', 'Who imported it.',
    'created_at', 'When it was imported.',
    'retracted_at', 'When it was retracted, so that its readings stopped counting. NULL if it stands.',
    'retracted_by', 'Who retracted it.',
    'retracted_because', 'The reason given for retracting it.');

DO $$
DECLARE
    flag text[] := ARRAY[
        'flag', 'ok; trace, whose depth is 0; or unusable: coded (no number), impossible (negative or past the world record), future.'];
    reading text[] := flag || ARRAY[
        'raw_text', 'What the file had in place of a number, for a coded reading.',
        'import_id', 'The import that brought the reading: see hydro.imports.',
        'line', 'Its line or row in the imported file.'];
    rain_day text[] := ARRAY[
        'day', 'The rain day: from 07:00 on this date to 07:00 on the next, Peru time.'];
BEGIN
    CALL archive.describe('readings',
        'Current readings of every quantity, before corrections. A missing one has no row.',
        VARIADIC ARRAY[
        'quantity', 'daily, hourly, monthly_max, monthly_total, annual_max, monthly_peak_flow or annual_peak_flow.',
        'duration_min', 'For an annual maximum of a recording gauge, its duration in minutes. Otherwise NULL.',
        'peru_time', 'For hourly rain, the hour''s end in Peru (UTC−5). Otherwise 00:00 on the rain day, or on the first of the month or year.',
        'value', 'Rain in mm, or flow in m³/s. Use it only where flag is ok or trace.'] || reading);

    CALL archive.describe('daily_rain',
        'Current daily readings, before corrections. A missing day has no row. Hourly gauges are in hydro.hourly_rain.',
        VARIADIC rain_day || ARRAY[
        'depth_mm', 'Rain in mm, as read. Use it only where flag is ok or trace.'] || reading);

    CALL archive.describe('hourly_rain',
        'Current hourly readings, before corrections. A missing hour has no row.',
        VARIADIC ARRAY[
        'ends_at', 'The instant at which the hour ends.',
        'depth_mm', 'Rain in the hour in mm, as read. Use it only where flag is ok or trace.',
        'peru_time', 'The hour''s end by the clock in Peru (UTC−5).'] || reading);

    CALL archive.describe('corrected_daily_rain',
        'Daily readings after the accepted exclusions and replacements that hold for every profile. Fills, rescaling and dropped years act on maxima, and are not here.',
        VARIADIC rain_day || flag || ARRAY[
        'depth_mm', 'Rain in mm. NULL if the reading is unusable or excluded.',
        'raw_depth_mm', 'Rain in mm, as read.',
        'correction', 'exclude or replace. NULL if no decision touches the day.',
        'decision_id', 'The latest decision that touches the day: see hydro.corrections.']);
END $$;

CALL archive.describe('monthly_rain',
    'Usable readings summed up by month, before corrections. A station has a row for each quantity that it has.',
    'quantity', 'The readings summed up: daily, hourly, monthly_max or monthly_total.',
    'month', 'The month''s first day.',
    'coverage_pct', 'Per cent of the month''s days observed. A day of hourly rain needs 22 hours; a monthly value counts as 100.',
    'max_daily_mm', 'Rain of the wettest rain day, in mm. NULL for monthly_total.',
    'max_day', 'That day, or the first of several. NULL for monthly values.',
    'total_mm', 'Rain of the days observed, in mm: too low if coverage is under 100. NULL for monthly_max.');

CALL archive.describe('quality_flags',
    'Doubts about readings that screening still finds. A flag changes no result; a decision does.',
    'flag_id', 'The flag''s number.',
    'kind', 'impossible, future, coded, stuck, spike, outlier, copied_run, copied_series, duration_order, above_total or disagreement.',
    'quantity', 'The quantity of the doubtful readings, as in hydro.readings.',
    'first_day', 'First rain day in doubt.',
    'last_day', 'Last rain day in doubt.',
    'message', 'The doubt, in words.',
    'evidence', 'The figures behind it, as JSON.',
    'import_id', 'The import that raised it. NULL if it arose from the whole record, a retraction or a link.',
    'created_at', 'When it was first raised.');

CALL archive.describe('corrections',
    'Decisions and proposals, with their present status. Only the accepted ones affect results.',
    'decision_id', 'The decision''s number.',
    'profile', 'The one profile that it holds for. NULL means every profile.',
    'kind', 'exclude, replace, drop_years, keep_years, rescale, test_break, fill, neighbours or pin.',
    'status', 'proposed, accepted, rejected, revoked, or withdrawn (the software no longer finds its cause).',
    'first_day', 'First day that it applies to. NULL means from the start of the record.',
    'last_day', 'Last day that it applies to. NULL means to the end of the record.',
    'parameters', 'What its kind needs, as JSON: a replacement''s value in mm or m³/s, for example.',
    'origin', 'person, or what proposed it: screening or analysis.',
    'reason', 'Why it was made or proposed.',
    'evidence', 'The figures behind a proposal, as JSON.',
    'author', 'Who made or proposed it.',
    'created_at', 'When it was made or proposed.',
    'decided_by', 'Who last changed its status. NULL if nobody has.',
    'decided_because', 'The reason given for that change.',
    'decided_at', 'When that change was made.');

CALL archive.describe('correction_events', 'Every change in the status of a decision.',
    'decision_id', 'The decision: see hydro.corrections.',
    'status', 'Its status from then on.',
    'author', 'Who changed it.',
    'reason', 'Why.',
    'created_at', 'When.');
