-- The rules of the data that constraints cannot state.

CREATE FUNCTION archive.refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION 'archive.% is permanent: % is refused', TG_TABLE_NAME, TG_OP
        USING ERRCODE = 'integrity_constraint_violation',
              HINT = 'Retract the import, revoke the decision, or refresh to make a new version.';
END $$;

-- Nobody backdates a row, and only the archive's owner may write in another's name.
CREATE FUNCTION archive.sign() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    NEW.created_at := now();
    IF NOT pg_has_role(session_user, (SELECT relowner FROM pg_class WHERE oid = TG_RELID), 'USAGE')
    THEN
        NEW.author := session_user;
    END IF;
    RETURN NEW;
END $$;

-- Adding a row to a finished import or analysis would change it as surely as an update.
-- The arguments are the parent table and the column that points to it.
CREATE FUNCTION archive.require_new_parent() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    finished integer;
BEGIN
    EXECUTE format(
        'SELECT k.id FROM (SELECT DISTINCT %2$I AS id FROM added) k
         WHERE NOT EXISTS (SELECT FROM archive.%1$I p WHERE p.id = k.id AND p.created_at = now())',
        TG_ARGV[0], TG_ARGV[1]) INTO finished;
    IF finished IS NOT NULL THEN
        RAISE EXCEPTION 'row % of archive.% is finished or absent: nothing can be added to it',
            finished, TG_ARGV[0] USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NULL;
END $$;

-- hydrodb/db/grants.py gives analysts no right to do what a trigger named `permanent` refuses.
CREATE PROCEDURE archive.make_permanent(name text, parent text = NULL, parent_key text = NULL)
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format(
        'CREATE TRIGGER permanent BEFORE UPDATE OR DELETE OR TRUNCATE ON archive.%I
         FOR EACH STATEMENT EXECUTE FUNCTION archive.refuse_change()', name);
    IF parent IS NOT NULL THEN
        EXECUTE format(
            'CREATE TRIGGER new_parent AFTER INSERT ON archive.%I REFERENCING NEW TABLE AS added
             FOR EACH STATEMENT EXECUTE FUNCTION archive.require_new_parent(%L, %L)',
            name, parent, parent_key);
    END IF;
    IF EXISTS (SELECT FROM pg_attribute
               WHERE attrelid = format('archive.%I', name)::regclass AND attname = 'author') THEN
        EXECUTE format(
            'CREATE TRIGGER signed BEFORE INSERT ON archive.%I
             FOR EACH ROW EXECUTE FUNCTION archive.sign()', name);
    END IF;
END $$;

DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY ARRAY[
        'originals', 'imports', 'retractions', 'readings', 'input_changes', 'decisions',
        'decision_events', 'analyses', 'approvals', 'alerts'
    ] LOOP
        CALL archive.make_permanent(name);
    END LOOP;
    CALL archive.make_permanent('import_series', 'imports', 'import_id');
    FOREACH name IN ARRAY ARRAY[
        'annual_maxima', 'consistency_tests', 'double_mass', 'fits', 'quantiles', 'idf',
        'idf_equations', 'hyetographs', 'reliability', 'duration_reliability', 'iila_parameters',
        'drift', 'notes'
    ] LOOP
        CALL archive.make_permanent(name, 'analyses', 'analysis_id');
    END LOOP;
END $$;

CREATE TRIGGER permanent BEFORE UPDATE OF id, code OR DELETE OR TRUNCATE ON archive.stations
FOR EACH STATEMENT EXECUTE FUNCTION archive.refuse_change();

CREATE TRIGGER permanent
BEFORE UPDATE OF id, quantity, duration_min OR DELETE OR TRUNCATE ON archive.series
FOR EACH STATEMENT EXECUTE FUNCTION archive.refuse_change();

-- Moving a series, or undoing a link, would change whose readings they were. The argument is a
-- column that points to a station: it may only follow that station into the one it is linked to.
CREATE FUNCTION archive.require_link() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was integer := to_jsonb(OLD) ->> TG_ARGV[0];
    becomes integer := to_jsonb(NEW) ->> TG_ARGV[0];
BEGIN
    IF NOT EXISTS (SELECT FROM archive.stations WHERE id = was AND becomes IN (id, linked_to)) THEN
        RAISE EXCEPTION 'archive.%.% is permanent, but for linking two stations',
            TG_TABLE_NAME, TG_ARGV[0] USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER follows_links AFTER UPDATE OF station_id ON archive.series
FOR EACH ROW EXECUTE FUNCTION archive.require_link('station_id');

CREATE TRIGGER follows_links AFTER UPDATE OF linked_to ON archive.stations
FOR EACH ROW WHEN (OLD.linked_to IS NOT NULL) EXECUTE FUNCTION archive.require_link('linked_to');


-- Readings

CREATE VIEW archive.repeats AS
SELECT s.import_id, s.series_id, r.at, r.value, r.flag, r.line
FROM archive.import_series s,
    unnest(s.repeated_at, s.repeated_values, s.repeated_flags, s.repeated_lines)
        AS r (at, value, flag, line);

-- Stands in for the foreign keys of readings, at one check a statement. A finished import takes no
-- new reading but those that it packed as repeats.
CREATE FUNCTION archive.check_readings() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    k record;
BEGIN
    FOR k IN
        SELECT a.import_id, a.series_id
        FROM (SELECT DISTINCT import_id, series_id FROM added) a
        WHERE NOT EXISTS (
            SELECT FROM archive.import_series s JOIN archive.imports i ON i.id = s.import_id
            WHERE (s.import_id, s.series_id) = (a.import_id, a.series_id) AND i.created_at = now())
    LOOP
        IF EXISTS (
            SELECT at, value, flag, line FROM added
            WHERE (import_id, series_id) = (k.import_id, k.series_id)
            EXCEPT
            SELECT at, value, flag, line FROM archive.repeats
            WHERE (import_id, series_id) = (k.import_id, k.series_id)
        ) THEN
            RAISE EXCEPTION 'import % is finished or absent: no reading can be added to it',
                k.import_id USING ERRCODE = 'integrity_constraint_violation';
        END IF;
    END LOOP;
    RETURN NULL;
END $$;

CREATE TRIGGER new_parent AFTER INSERT ON archive.readings REFERENCING NEW TABLE AS added
FOR EACH STATEMENT EXECUTE FUNCTION archive.check_readings();

-- Turns a station's packed repeats into rows, before what they repeat stops being current.
-- It changes no value, present or past.
CREATE FUNCTION archive.unpack_repeats(station integer, first_at timestamp, last_at timestamp)
RETURNS void LANGUAGE sql AS $$
    INSERT INTO archive.readings (at, value, series_id, import_id, line, flag)
    SELECT r.at, r.value, r.series_id, r.import_id, r.line, r.flag
    FROM archive.repeats r JOIN archive.series s ON s.id = r.series_id
    WHERE s.station_id = $1 AND r.at BETWEEN $2 AND $3
    ON CONFLICT DO NOTHING;
$$;

CREATE FUNCTION archive.unpack_for_retraction() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM archive.unpack_repeats(s.station_id, i.first_at, i.last_at)
    FROM archive.import_series i JOIN archive.series s ON s.id = i.series_id
    WHERE i.import_id = NEW.import_id;
    RETURN NULL;
END $$;

CREATE TRIGGER unpack AFTER INSERT ON archive.retractions
FOR EACH ROW EXECUTE FUNCTION archive.unpack_for_retraction();

-- The later import wins, but an unusable value never replaces a usable one.
-- It starts from the station, so that a query on one never groups the whole archive's series.
CREATE VIEW archive.current_readings AS
SELECT s.id AS station_id, s.code AS station_code, k.quantity, k.duration_min, r.at, r.value,
    r.flag, r.raw_text, r.import_id, r.series_id, r.line
FROM archive.stations s,
LATERAL (SELECT DISTINCT quantity, duration_min FROM archive.series WHERE station_id = s.id) k,
LATERAL (
    SELECT DISTINCT ON (at) readings.* FROM archive.series JOIN archive.readings ON series_id = id
    WHERE (station_id, quantity, duration_min) = (s.id, k.quantity, k.duration_min)
        AND import_id NOT IN (SELECT import_id FROM archive.retractions)
    ORDER BY at, flag > 1, import_id DESC
) r;


-- Decisions

CREATE VIEW archive.decision_states AS
SELECT d.*, coalesce(s.linked_to, s.id) AS current_station_id,
    coalesce(e.status, 'proposed') AS status, e.author AS decided_by, e.reason AS decided_because,
    e.created_at AS decided_at
FROM archive.decisions d
JOIN archive.stations s ON s.id = d.station_id
LEFT JOIN LATERAL (
    SELECT * FROM archive.decision_events WHERE decision_id = d.id ORDER BY id DESC LIMIT 1
) e ON true;

CREATE FUNCTION archive.check_decision_event() RETURNS trigger LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    was text;
BEGIN
    PERFORM pg_advisory_xact_lock(NEW.decision_id::bigint);
    SELECT status INTO was FROM archive.decision_states WHERE id = NEW.decision_id;
    IF (was, NEW.status) NOT IN (
        ('proposed', 'accepted'), ('proposed', 'rejected'), ('proposed', 'withdrawn'),
        ('accepted', 'revoked'), ('rejected', 'accepted'), ('revoked', 'accepted'),
        ('withdrawn', 'proposed')
    ) THEN
        RAISE EXCEPTION 'decision % is %, so it cannot be %', NEW.decision_id, was, NEW.status
            USING ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER in_order BEFORE INSERT ON archive.decision_events
FOR EACH ROW EXECUTE FUNCTION archive.check_decision_event();
