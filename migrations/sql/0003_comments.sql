-- The one way to comment a view of schema hydro. docs/schema.md is generated from the comments.

-- Comments a view and its NAME_history twin, if it has one. `columns` alternates names and
-- meanings. The three columns that results begin with are described here, once.
CREATE PROCEDURE archive.describe(name text, meaning text, VARIADIC columns text[])
LANGUAGE plpgsql AS $$
DECLARE
    common text[] := ARRAY[
        'analysis_id', 'The analysis that the row belongs to.',
        'station_code', 'The code that the station was first known by.',
        'profile', 'The named set of analysis options. Filter on it: standard is the default.'];
    target regclass;
BEGIN
    FOREACH target IN ARRAY array_remove(ARRAY[
        format('hydro.%I', name)::regclass, to_regclass(format('hydro.%I', name || '_history'))
    ], NULL) LOOP
        EXECUTE format('COMMENT ON VIEW %s IS %L', target, meaning);
        FOR i IN 1 .. cardinality(common) BY 2 LOOP
            IF EXISTS (SELECT FROM pg_attribute WHERE (attrelid, attname) = (target, common[i])) THEN
                EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', target, common[i], common[i + 1]);
            END IF;
        END LOOP;
        FOR i IN 1 .. cardinality(columns) BY 2 LOOP
            EXECUTE format('COMMENT ON COLUMN %s.%I IS %L', target, columns[i], columns[i + 1]);
        END LOOP;
        meaning := format('As hydro.%s, but with every version and not only the current.', name);
    END LOOP;
END $$;
