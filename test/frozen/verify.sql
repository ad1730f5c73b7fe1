-- Reads and writes the stored indexes.  Any fault is an error.

SET inverted.background_merge = off;
SET inverted.filter_cache_size = 0;
SET max_parallel_workers_per_gather = 0;

CREATE PROCEDURE require(fact bool, what text) LANGUAGE plpgsql AS $$
BEGIN
	IF fact IS NOT TRUE THEN
		RAISE EXCEPTION 'not true: %', what;
	END IF;
END
$$;

-- A digest of the query's rows by one kind of scan, which the plan must show.
CREATE FUNCTION answer(kind text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	PERFORM set_config('enable_seqscan', (kind = 'Seq Scan')::text, true);
	PERFORM set_config('enable_bitmapscan', (kind = 'Bitmap Index Scan')::text, true);
	PERFORM set_config('inverted.enable_custom_scan', (kind = 'Inverted Scan')::text, true);
	query := format('SELECT md5(string_agg(q::text, %L ORDER BY q::text)) FROM (%s) AS q', ';', query);
	EXECUTE 'EXPLAIN (FORMAT YAML, COSTS OFF) ' || query INTO result;
	CALL require(strpos(result, kind) > 0, format('%s runs %s', kind, query));
	EXECUTE query INTO result;
	RETURN result;
END
$$;

-- A query without rows fails too, since it would prove little.
CREATE PROCEDURE compare(query text, bitmap bool DEFAULT false) LANGUAGE plpgsql AS $$
DECLARE
	expected text := answer('Seq Scan', query);
	strategy text;
BEGIN
	FOREACH strategy IN ARRAY '{index, column, auto}'::text[] LOOP
		PERFORM set_config('inverted.range_strategy', strategy, true);
		CALL require(answer('Inverted Scan', query) = expected, format('right by %s: %s', strategy, query));
	END LOOP;
	IF bitmap THEN
		CALL require(answer('Bitmap Index Scan', query) = expected, 'right by bitmap: ' || query);
	END IF;
END
$$;

-- Release 0.1.0 stored no extras.
\if :{?release}
\else
SELECT EXISTS (TABLE extras) AS has_extras \gset
\if :has_extras
\ir verify_extras.sql
\endif
\endif

CREATE PROCEDURE verify() LANGUAGE plpgsql AS $$
DECLARE
	item text;
BEGIN
	PERFORM inverted_check('docs_index', true), inverted_check('runs_index', true);

	FOREACH item IN ARRAY ARRAY[
		$q$ tsv @@ 'all' $q$, $q$ tsv @@ 'gaps' $q$, $q$ tsv @@ 'burst & !a0' $q$,
		$q$ tsv @@ 'run & b2' $q$, $q$ tsv @@ 'c7 | only4999 | only6089 | naïve' $q$,
		$q$ tsv @@ 'only12:*' $q$, $q$ tsv @@ '!all' $q$, $q$ tsv @@ 'b3:BC & a1:A' $q$,
		$q$ tsv @@ 'bare:A' $q$, $q$ tsv @@ 'a1 <-> b3' $q$, $q$ tsv @@ 'gaps <-> burst' $q$,
		$q$ tsv @@ 'all <9> bare' $q$, $q$ tsv @@ 'all <16382> gaps' $q$,
		$q$ tsv ==> to_inverted_query('simple', '"burst gaps"~2 on*y?7 /c[1-3]0/ naive~1') $q$,
		'id BETWEEN 4000 AND 6080', 'small < -7', 'big >= -300000000000000000', 'single <= 0',
		'double > -1.5', $q$ day > '1999-12-25' $q$, $q$ hour < '03:00' $q$,
		$q$ stamp < '2000-01-02' $q$, $q$ instant >= '2020-01-03 00:00+00' $q$, 'flag > false',
		'amount > -2.5', $q$ name < 'name3' $q$, $q$ code IN ('c1', 'c4') $q$,
		$q$ token > '80000000-0000-0000-0000-000000000000' $q$, $q$ size >= 'medium' $q$,
		$q$ smalls && '{3, -9}' $q$, $q$ ints @> '{-1, 8}' $q$, $q$ bigs && '{-50000000000}' $q$,
		$q$ names @> '{n2, ""}' $q$, $q$ codes && '{c3}' $q$, $q$ tokens @> ARRAY[md5('2')::uuid] $q$,
		$q$ place <@ box '(-10, -5), (20, 8)' $q$, $q$ place <@ circle '(3, -2), 9' $q$,
		$q$ tsv @@ 'a0' AND ints IS NULL AND name IS NULL OR small = 3 $q$]
	LOOP
		CALL compare('SELECT id FROM docs WHERE ' || item, bitmap => true);
	END LOOP;

	FOREACH item IN ARRAY ARRAY[
		$q$ SELECT id FROM docs WHERE rating > 3 AND constant = 7 AND absent IS NULL $q$,
		$q$ SELECT id FROM docs WHERE label < 'L3' AND spot <@ box '(0, 0), (40, -40)' $q$,
		$q$ SELECT id FROM docs WHERE inverted_within(place, point(3, -2), 900000) $q$,
		$q$ SELECT id, small, big, single, double, day, hour, stamp, instant, flag, amount, name, code,
			token, size, place, rating, constant, absent, label, spot, list, span
			FROM docs WHERE tsv @@ 'b4' $q$,
		$q$ SELECT count(*) FROM docs WHERE tsv @@ 'all & burst' $q$,
		$q$ SELECT size, count(*), min(day), sum(small) FROM docs WHERE tsv @@ 'a0' GROUP BY size $q$,
		$q$ SELECT id FROM docs WHERE tsv @@ 'run' ORDER BY amount, id LIMIT 20 $q$,
		$q$ SELECT id, inverted_score(tsv, 'filler | gaps | b1'::tsquery) AS score FROM docs
			WHERE tsv @@ 'filler | gaps | b1' ORDER BY score DESC, id LIMIT 20 $q$,
		$q$ SELECT id, ts_rank(tsv, 'filler | b1') AS rank FROM docs
			WHERE tsv @@ 'filler | b1' ORDER BY rank DESC, id LIMIT 20 $q$,
		$q$ SELECT id, ts_rank_cd(tsv, 'filler & b1', 8) AS rank FROM docs
			WHERE tsv @@ 'filler & b1' ORDER BY rank DESC, id LIMIT 20 $q$,
		$q$ SELECT run, count(*) FROM runs WHERE run IN (3, 65, 66, 69) GROUP BY run $q$]
	LOOP
		CALL compare(item);
	END LOOP;
END
$$;

SELECT count(segment) >= 3 AND sum(deleted) > 0 AND sum(rows) FILTER (WHERE segment IS NULL) = 40
	AS is_stored FROM inverted_segments('docs_index') \gset
CALL require(:'is_stored', 'the index has several segments, deletions and pending rows');

SELECT query::text = every_clause()::text AS is_same FROM docs WHERE id = 2 \gset
CALL require(:'is_same', 'a stored inverted_query reads as it was written');

-- With a visibility map, values come from the index.  This VACUUM leaves the index alone.
VACUUM (INDEX_CLEANUP off, ANALYZE) docs, runs;
CALL verify();

CALL add_docs(7001, 7400);
UPDATE docs SET tsv = words(id + 1), small = -small WHERE id % 23 = 0;
DELETE FROM docs WHERE id % 31 = 0;
INSERT INTO runs VALUES (66);
VACUUM (INDEX_CLEANUP on) docs, runs;
CALL verify();

SELECT inverted_merge('docs_index'), inverted_merge('runs_index') \gset
SELECT count(*) = 1 AND sum(deleted) = 0 AS is_merged FROM inverted_segments('docs_index') \gset
CALL require(:'is_merged', 'one segment is left');
CALL verify();
