-- A table to write to, and its oracle.  The TAP tests and the soak test share them.

CREATE EXTENSION IF NOT EXISTS inverted;

-- Words of several frequencies.  A row's words follow from its number alone.
CREATE FUNCTION words(n int) RETURNS tsvector LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN to_tsvector('simple', 'all a' || (n % 2)::text || ' b' || (n % 7)::text
	|| ' c' || (n % 101)::text || ' d' || (n % 1009)::text || ' only' || n::text
	|| repeat(' filler', n % 5));

CREATE TABLE docs (id int, tsv tsvector, price int, tag text, note int DEFAULT 0)
	WITH (fillfactor = 90, vacuum_truncate = off);
CREATE INDEX docs_index ON docs USING inverted (tsv, id, price) INCLUDE (tag);
CREATE SEQUENCE ids;

CREATE FUNCTION add_docs(how_many int) RETURNS void LANGUAGE sql
BEGIN ATOMIC
	INSERT INTO docs (id, tsv, price, tag)
	SELECT n, words(n), nullif(n * 37::bigint % 1000, 0), 't' || (n % 13)::text
	FROM (SELECT nextval('ids')::int FROM generate_series(1, how_many)) AS s (n);
END;

-- Makes the planner take one kind of scan, until the end of the transaction.
CREATE FUNCTION use_scan(kind text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	PERFORM set_config('enable_seqscan', (kind = 'Seq Scan')::text, true);
	PERFORM set_config('enable_bitmapscan', (kind = 'Bitmap Index Scan')::text, true);
	PERFORM set_config('inverted.enable_custom_scan', (kind = 'Inverted Scan')::text, true);
	PERFORM set_config('max_parallel_workers_per_gather', '0', true);
	PERFORM set_config('jit', 'off', true);
END
$$;

CREATE FUNCTION answer(kind text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	PERFORM use_scan(kind);
	EXECUTE 'EXPLAIN (FORMAT YAML, COSTS OFF) ' || query INTO result;
	IF strpos(result, kind) = 0 THEN
		RAISE EXCEPTION 'no % in the plan of %: %', kind, query, result;
	END IF;
	EXECUTE query INTO result;
	RETURN result;
END
$$;

-- Raises an error unless both scans of the index agree with a sequential scan.  The three outputs
-- are counted in the scan, read from the index's columns, and fetched from the heap.  Beside
-- writers, it needs REPEATABLE READ.
CREATE FUNCTION compare(condition text) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
	outputs text[] := ARRAY['count(*)', 'sum(id::bigint * price)', 'sum(hashtext(docs::text))'];
	expected text[];
	kind text;
	found text;
BEGIN
	expected := answer('Seq Scan', format('SELECT ARRAY[%s]::text FROM docs WHERE %s',
										  array_to_string(outputs, ', '), condition));
	FOREACH kind IN ARRAY ARRAY['Bitmap Index Scan', 'Inverted Scan'] LOOP
		FOR i IN 1..3 LOOP
			found := answer(kind, format('SELECT %s FROM docs WHERE %s', outputs[i], condition));
			IF found IS DISTINCT FROM expected[i] THEN
				RAISE EXCEPTION 'WRONG: % gave % for % where %, not %',
					kind, found, outputs[i], condition, expected[i];
			END IF;
		END LOOP;
	END LOOP;
END
$$;

CREATE FUNCTION compare_all() RETURNS void LANGUAGE plpgsql AS $$
BEGIN
	PERFORM compare(condition) FROM unnest(ARRAY[
		$q$ tsv @@ 'all' $q$,
		$q$ tsv @@ 'a1 <-> b3 | c7' $q$,
		$q$ tsv @@ 'd1:* & !a0' AND price < 500 $q$,
		$q$ price BETWEEN 100 AND 120 $q$]) AS condition;
END
$$;
