-- Finding stations and analyses.
--
-- Every function of schema hydro runs as its caller and reads only hydro's views. A body is either
-- standard SQL, whose names are bound when it is created, or has its own search_path. A name that
-- starts with an underscore is a step of the others; it is here because readers see no other schema.

-- archive.stations has an index on this very expression.
CREATE FUNCTION hydro._search_name(name text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN regexp_replace(lower(normalize(name, NFKD)), '[\u0300-\u036f\s_]', '', 'g');
COMMENT ON FUNCTION hydro._search_name IS
    'Internal. A name in lower case, without accents, spaces or underscores.';

CREATE VIEW hydro.station_aliases AS
SELECT s.code AS station_code, 'code' AS kind, c.code AS alias
FROM archive.station_codes c JOIN archive.stations s ON s.id = c.station_id
UNION ALL
SELECT code, 'name', hydro._search_name(name)
FROM archive.stations WHERE linked_to IS NULL AND name IS NOT NULL;

CALL archive.describe('station_aliases', 'Every text by which hydro.find_station finds a station.',
    'kind', 'code or name.',
    'alias', 'A code (old, new or WIGOS), or the name in lower case without accents or spaces.');

CREATE FUNCTION hydro.find_station(code_or_name text) RETURNS text
LANGUAGE plpgsql STABLE STRICT SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text := upper(btrim(code_or_name, E' \t\r\n\u00a0'));
    digits text := ltrim(substring(code FROM '^(?:QC|HO)?([0-9]{1,8})$'), '0');
    matches text[];
BEGIN
    IF length(digits) <= 6 THEN
        code := lpad(digits, 6, '0');
    END IF;
    matches := ARRAY(SELECT station_code FROM hydro.station_aliases WHERE (kind, alias) = ('code', code));
    IF matches = '{}' THEN
        matches := ARRAY(
            SELECT station_code FROM hydro.station_aliases
            WHERE (kind, alias) = ('name', hydro._search_name(code_or_name)));
    END IF;
    IF matches = '{}' THEN
        RAISE 'no station has the code or name %: see hydro.stations', quote_literal(code_or_name);
    ELSIF cardinality(matches) > 1 THEN
        RAISE 'several stations are called %. Give a code: %', quote_literal(code_or_name), (
            SELECT string_agg(
                format('%s (%s), %s, %s', station_code, name, kind, coalesce(department, 'no department')),
                '; ' ORDER BY station_code)
            FROM hydro.stations WHERE station_code = ANY (matches));
    END IF;
    RETURN matches[1];
END $$;
COMMENT ON FUNCTION hydro.find_station IS
    'The station_code of the station with that code, or that name in any case and without accents. '
    'An unknown name is refused, and so is an ambiguous one, with the candidates.';

CREATE FUNCTION hydro.nearest_stations(latitude float8, longitude float8, how_many integer = 5)
RETURNS TABLE (
    station_code text, name text, kind text, distance_km float8, altitude_m float8, subzone text)
LANGUAGE plpgsql STABLE STRICT ROWS 5 SET search_path = pg_catalog, pg_temp AS $$
#variable_conflict use_variable
DECLARE
    earth_radius_km CONSTANT float8 := 6371.0088;
BEGIN
    IF NOT (latitude BETWEEN -20 AND 1 AND longitude BETWEEN -83 AND -67) THEN
        RAISE 'latitude %, longitude % is outside Peru: south and west are negative',
            latitude, longitude;
    ELSIF how_many < 1 THEN
        RAISE 'how_many must be 1 or more, not %', how_many;
    END IF;
    RETURN QUERY
    SELECT s.station_code, s.name, s.kind,
        2 * earth_radius_km * asin(sqrt(
            sind((s.latitude - latitude) / 2) ^ 2
            + cosd(latitude) * cosd(s.latitude) * sind((s.longitude - longitude) / 2) ^ 2)),
        s.altitude_m, s.subzone
    FROM hydro.stations s
    WHERE s.latitude IS NOT NULL AND s.longitude IS NOT NULL
    ORDER BY 4, 1 LIMIT how_many;
END $$;
COMMENT ON FUNCTION hydro.nearest_stations IS
    'The stations of any kind that are nearest to a point in decimal degrees, the nearest first, '
    'with the great-circle distance in km. A station without coordinates is left out.';

CREATE FUNCTION hydro._moment(written text) RETURNS timestamptz
LANGUAGE plpgsql IMMUTABLE STRICT SET search_path = pg_catalog, pg_temp SET timezone = -5 AS $$
BEGIN
    -- Any other way to write a date would be read by the session's DateStyle.
    IF written ~ '^\d{4}-\d\d-\d\d$' THEN
        RETURN (written || ' 23:59:59.999999')::timestamptz;
    ELSIF written ~ '^\d{4}-\d\d-\d\d[ T]\d\d:\d\d' THEN
        RETURN written::timestamptz;
    END IF;
    RAISE 'write the date as 2026-01-31 or 2026-01-31 18:00, not %', quote_literal(written);
END $$;
COMMENT ON FUNCTION hydro._moment IS
    'Internal. The instant that a text means: a bare date is its end, and a time is Peru''s.';

-- These three are inlined into the caller's query, so that a filter on one station reaches the index.
CREATE FUNCTION hydro.analyses_as_of(moment timestamptz) RETURNS SETOF hydro.analyses
LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT * FROM hydro.analyses a
    WHERE a.created_at <= moment AND NOT EXISTS (
        SELECT FROM hydro.analyses later
        WHERE (later.station_code, later.profile) = (a.station_code, a.profile)
            AND later.version > a.version AND later.created_at <= moment);
END;
COMMENT ON FUNCTION hydro.analyses_as_of(timestamptz) IS
    'The latest analysis of each station and profile at an instant. Join it to a _history view '
    'to read the results of that time.';

-- Without this one, PostgreSQL would take '2026-01-31' for that day's start in the session's zone.
CREATE FUNCTION hydro.analyses_as_of(moment text) RETURNS SETOF hydro.analyses LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT * FROM hydro.analyses_as_of(hydro._moment(moment));
END;
COMMENT ON FUNCTION hydro.analyses_as_of(text) IS
    'The analyses as of ''2026-01-31'', meaning the end of that day, or of ''2026-01-31 18:00''. '
    'A time with no zone is Peru''s.';

CREATE FUNCTION hydro.analyses_as_of(moment date) RETURNS SETOF hydro.analyses LANGUAGE sql STABLE
BEGIN ATOMIC
    SELECT * FROM hydro.analyses_as_of(to_char(moment::timestamp, 'YYYY-MM-DD'));
END;
COMMENT ON FUNCTION hydro.analyses_as_of(date) IS 'The analyses as of the end of a day in Peru.';

CREATE FUNCTION hydro._analysis(station text, wanted_profile text, analysis integer)
RETURNS hydro.analyses LANGUAGE plpgsql STABLE SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    code text := hydro.find_station(station);
    chosen hydro.analyses;
BEGIN
    IF analysis IS NULL THEN
        SELECT * INTO chosen FROM hydro.analyses
        WHERE (station_code, profile) = (code, wanted_profile) AND is_current;
        IF NOT FOUND THEN
            RAISE 'station % has no analysis under profile %: see hydro.analyses',
                code, wanted_profile;
        END IF;
    ELSE
        SELECT * INTO chosen FROM hydro.analyses WHERE analysis_id = analysis;
        IF NOT FOUND THEN
            RAISE 'there is no analysis %: see hydro.analyses', analysis;
        ELSIF hydro.find_station(chosen.station_code) <> code THEN
            RAISE 'analysis % is of station %, not of %', analysis, chosen.station_code, code;
        END IF;
    END IF;
    RETURN chosen;
END $$;
COMMENT ON FUNCTION hydro._analysis IS
    'Internal. The analysis with that number, or else the station''s current one under the profile.';
