-- Included by the tests in sql/, which compare the index with a sequential scan.
--
-- compare(query, cases) puts each line of cases in place of the query's %s.  It shows how many
-- rows a sequential scan returns and, for the custom scan and the bitmap scan, one of
--
--   same      the plan used that scan, and returned those rows under every setting
--   unused    the plan did not use that scan, and returned those rows
--   WRONG...  which must never be in an expected file
--
-- Each run is rolled back, so a query may change data.  With ordered, the order counts too.
SET client_min_messages = warning;
DROP SCHEMA IF EXISTS oracle CASCADE;
CREATE SCHEMA oracle;
GRANT USAGE ON SCHEMA oracle TO PUBLIC;
SET search_path = public, oracle;

-- Steers the planner until the end of the transaction.
CREATE FUNCTION oracle.steer(scan text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('enable_seqscan', (scan = 'sequential')::text, true),
		set_config('enable_bitmapscan', (scan = 'bitmap')::text, true),
		set_config('inverted.enable_custom_scan', (scan = 'custom')::text, true);
END $$;

CREATE FUNCTION oracle.plan(query text, options text DEFAULT 'COSTS OFF') RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT JSON, %s) %s', options, query) INTO plan;
	RETURN plan -> 0 -> 'Plan';
END $$;

-- The custom scan's node, after running the query.
CREATE FUNCTION oracle.scan_node(query text) RETURNS jsonb
RETURN jsonb_path_query_first(oracle.plan(query, 'ANALYZE, TIMING OFF'),
	'strict $.** ? (@."Custom Plan Provider" == "Inverted Scan")');

CREATE FUNCTION oracle.scans(query text) RETURNS text[]
RETURN ARRAY(
	SELECT DISTINCT scan
	FROM jsonb_path_query(oracle.plan(query), 'strict $.** ? (exists (@."Node Type"))') node
	JOIN (VALUES ('Inverted Scan', 'custom'), ('Bitmap Index Scan', 'bitmap'),
				 ('Seq Scan', 'sequential')) names (name, scan)
		ON name = coalesce(node ->> 'Custom Plan Provider', node ->> 'Node Type')
	ORDER BY scan);

CREATE FUNCTION oracle.indexes(query text) RETURNS jsonb
RETURN jsonb_path_query_array(oracle.plan(query), 'strict $.**."Index Name"');

CREATE FUNCTION oracle.result(query text, ordered bool DEFAULT false) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
	result text[] = '{}';
	r record;
BEGIN
	FOR r IN EXECUTE query LOOP
		result = result || r::text;
	END LOOP;
	RETURN CASE WHEN ordered THEN result ELSE ARRAY(SELECT unnest(result) ORDER BY 1) END;
END $$;

CREATE FUNCTION oracle.run(query text, ordered bool, scan text, strategy text DEFAULT 'auto',
						   OUT result text[], OUT scans text[]) LANGUAGE plpgsql AS $$
BEGIN
	-- Some runs sort above the scan if that is cheaper, and some have the scan sort if it can.
	PERFORM steer(scan), set_config('inverted.range_strategy', strategy, true),
		set_config('enable_sort', (strategy IN ('auto', 'heap'))::text, true);
	scans = scans(query);
	result = result(query, ordered);
	RAISE SQLSTATE 'UNDO0';
EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
	RETURN;
END $$;

CREATE FUNCTION oracle.expected(query text, ordered bool DEFAULT false) RETURNS text[]
LANGUAGE plpgsql AS $$
DECLARE
	run record = run(query, ordered, 'sequential');
BEGIN
	IF run.scans && '{custom, bitmap}' THEN
		RAISE 'the oracle used the index for %', query;
	END IF;
	RETURN run.result;
END $$;

CREATE FUNCTION oracle.verdict(query text, ordered bool, scan text, expected text[]) RETURNS text
BEGIN ATOMIC
	SELECT coalesce(
		min(format('WRONG by %s: %s', strategy, left(result::text, 200)))
			FILTER (WHERE result IS DISTINCT FROM expected),
		string_agg(DISTINCT CASE WHEN scan = ANY (scans) THEN 'same' ELSE 'unused' END, ' or '))
	FROM unnest('{auto, index, column, heap}'::text[]) strategy,
		oracle.run(query, ordered, scan, strategy);
END;

-- Each line of cases, and the query with that line in place of its %s.
CREATE FUNCTION oracle.each_case(query text, cases text) RETURNS TABLE (line text, statement text)
BEGIN ATOMIC
	SELECT line, replace(query, '%s', line)
	FROM regexp_split_to_table(btrim(cases, E' \t\n'), '\s*\n\s*') line;
END;

CREATE FUNCTION oracle.compare(query text, cases text DEFAULT '-', ordered bool DEFAULT false)
RETURNS TABLE (rows int, custom text, bitmap text, "case" text) LANGUAGE plpgsql AS $$
DECLARE
	statement text;
	expected text[];
BEGIN
	FOR "case", statement IN SELECT * FROM each_case(query, cases) LOOP
		expected = expected(statement, ordered);
		rows = cardinality(expected);
		custom = verdict(statement, ordered, 'custom', expected);
		bitmap = verdict(statement, ordered, 'bitmap', expected);
		RETURN NEXT;
	END LOOP;
END $$;

-- A table of the kind that most tests need, without an index.  Row i has the word wN if N divides i.
CREATE FUNCTION oracle.documents(first int, last int)
RETURNS TABLE (id int, tsv tsvector, price int, note text)
BEGIN ATOMIC
	SELECT i,
		(SELECT to_tsvector('simple', 'all' || coalesce(string_agg(repeat(' w' || n, 1 + i / n % 3), ''), ''))
		 FROM unnest('{2, 3, 5, 7, 50, 1000}'::int[]) n WHERE i % n = 0),
		nullif(i * 37 % 1000, 999), 'note ' || i % 10
	FROM generate_series(first, last) i;
END;

RESET client_min_messages;
SET inverted.background_merge = off;
-- A disabled plan costs so much that it would be compiled.
SET jit = off;
\pset format unaligned
\pset fieldsep ' | '
\pset footer off
\set ECHO all
