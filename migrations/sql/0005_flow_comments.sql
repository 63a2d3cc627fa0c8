-- What the views of design flows mean.

DO $$
DECLARE
    of_version text[] := ARRAY[
        'flow_id', 'The version of the basin and its flows that the row belongs to.',
        'basin_name', 'The name in the basin file.',
        'version', 'Counts from 1 for each basin.'];
    head text[] := of_version || ARRAY['position', 'Sort on it for the order of the calculation.'];
    period text[] := ARRAY['return_period_years', 'Return period of the rain, in years.'];
    subbasin text[] := ARRAY['element', 'Name of the sub-basin.'];
    element text[] := period || ARRAY[
        'element', 'Name of the sub-basin or reach, or outlet.',
        'kind', 'subbasin, reach (at its lower end) or outlet. Filter on outlet for the basin.'];
    gauge text[] := ARRAY[
        'flow_gauge_code', 'Code of the flow gauge, if the basin names one of the archive.'];
    fit text[] := gauge || ARRAY[
        'distribution', 'The distribution fitted to the annual peaks of the flow gauge.',
        'estimator', 'How its parameters were estimated.'];
BEGIN

CALL archive.describe('basins', 'Each basin stored by `hydrodb flow`, in its latest version.',
    VARIADIC of_version || gauge || ARRAY[
    'basin_id', 'The same in all versions of a basin.',
    'is_current', 'Whether this is the latest version.',
    'created_at', 'When the version was made.',
    'author', 'Who stored or renewed it.',
    'causes', 'What differs from the version before: basin, rain, flow_gauge or method; or first.',
    'method', 'rational or hydrograph.',
    'area_km2', 'Area of all the sub-basins, in km².',
    'rain_sources', 'Where the rain comes from: station, point, iila or depths.',
    'retired', 'Whether the basin is no longer renewed when its rain changes.',
    'renewal_error', 'Why the last renewal failed, leaving this version out of date. Usually NULL.',
    'method_version', 'Version of the calculations that made it.',
    'file_name', 'Name of the basin file.',
    'definition', 'Text of the basin file, in TOML.']);

CALL archive.describe('design_flows',
    'Peak and volume of each sub-basin, reach and outlet, by return period. See flow_notes too.',
    VARIADIC head || element || ARRAY[
    'peak_m3_s', 'Peak flow, in m³/s. Only the outlet includes base flow.',
    'peak_time_min', 'Time of the peak, in minutes from the start of the storm.',
    'volume_m3', 'Volume under the hydrograph, in m³. At the outlet it includes base flow.',
    'area_km2', 'Area that gives the peak, in km². NULL for a reach.',
    'tc_min', 'Time of concentration, in minutes, where the method has one.',
    'rain_mm', 'Depth of the storm after areal reduction, in mm.',
    'effective_rain_mm', 'The part of that depth that runs off, in mm.',
    'working', 'Every intermediate figure, under a name that ends in its unit.']);

CALL archive.describe('hydrographs',
    'Flow against time, straight between instants. The rational method gives a triangle.',
    VARIADIC head || element || ARRAY[
    'time_min', 'Minutes from the start of the storm.',
    'flow_m3_s', 'Flow at that instant, in m³/s. Only the outlet includes base flow.',
    'rain_mm', 'Rain in the step that ends then, in mm: for a sub-basin, by the hydrograph method.',
    'effective_rain_mm', 'The part of that rain that runs off, in mm.']);

CALL archive.describe('flow_paths', 'Time of concentration along each flow path.',
    VARIADIC head || period || subbasin || ARRAY[
    'path', 'Place of the path among those of its sub-basin, from 1.',
    'method', 'The formula of the inlet time.',
    'inlet_min', 'Time to reach the first conduit, in minutes.',
    'travel_min', 'Time in the conduits, in minutes.',
    'tc_min', 'Their sum, or 10 if that is more, in minutes.',
    'governs', 'Whether no path of the sub-basin is slower.']);

CALL archive.describe('flow_rain',
    'The source of each sub-basin''s rain, with a row for each analysis that fed it.',
    VARIADIC head || subbasin || ARRAY[
    'source', 'station, point, iila or depths.',
    'analysis_id', 'The rain analysis. NULL for IILA and for given depths.',
    'analysis_version', 'Version of that analysis.',
    'analysis_is_current', 'Whether that analysis is still the latest of its station.',
    'distance_km', 'From the point to the gauge, in km.',
    'weight', 'Share of the gauge in the depth, from 0 to 1.',
    'growth_weight', 'Share of the gauge in the pooled growth curve, from 0 to 1.']);

CALL archive.describe('flow_gauge_peaks', 'Annual peaks of the basin''s flow gauge.',
    VARIADIC head || gauge || ARRAY[
    'year', 'Named after the calendar year in which it starts. NULL if the file lists the peaks.',
    'peak_m3_s', 'Largest flow of the year after decisions, in m³/s.',
    'used', 'Whether the year is in the fitted sample.',
    'reason', 'Why it is not.']);

CALL archive.describe('flow_gauge_fits', 'Distributions fitted to the basin''s flow gauge.',
    VARIADIC head || fit || ARRAY[
    'selected', 'Whether this is the fit that the basin file asks for.',
    'location', 'Location parameter, in m³/s or its logarithm, as in hydro.fits.',
    'scale', 'Scale parameter, on the same scale.',
    'shape', 'Shape parameter, with no unit.',
    'zero_probability', 'Share of years with no flow, from 0 to 1.',
    'delta', 'Smirnov-Kolmogorov Δ, with no unit.',
    'delta_critical', 'The Δ above which the fit is rejected at 5 %.',
    'anderson_darling', 'Anderson-Darling statistic, with no unit.',
    'failure', 'Why the distribution could not be fitted.']);

CALL archive.describe('flow_comparison', 'The outlet''s peaks beside the flow gauge''s quantiles.',
    VARIADIC head || period || fit || ARRAY[
    'years', 'Number of annual peaks fitted.',
    'peak_m3_s', 'Design peak at the outlet, in m³/s.',
    'gauge_m3_s', 'The gauge''s quantile, in m³/s.',
    'lower_m3_s', 'Its lower 90 % limit, in m³/s.',
    'upper_m3_s', 'Its upper 90 % limit, in m³/s.',
    'difference_pct', 'By how much the design peak exceeds the quantile, in per cent.',
    'nash_sutcliffe', 'Efficiency over all the return periods: 1 is perfect. NULL with only one.',
    'mass_error_pct', 'By how much the peaks, added up, exceed the quantiles, in per cent.']);

CALL archive.describe('flow_notes', 'What a reader must know before using a basin''s flows.',
    VARIADIC head || ARRAY[
    'code', 'Stable name of the kind of note. Those of a station''s rain are as in hydro.notes.',
    'message', 'The note in English.',
    'details', 'The figures in the message. element names the sub-basin or reach concerned.']);

END $$;
