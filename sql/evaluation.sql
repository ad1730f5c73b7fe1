-- The scan evaluates nothing that the server would not, and planning stays in proportion.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS
	SELECT *, id % 2 AS kind, CASE WHEN id % 2 = 0 THEN id::text ELSE 'n/a' END AS number
	FROM documents(1, 2000);
CREATE INDEX docs_index ON docs USING inverted (tsv, price) INCLUDE (id);
CREATE TABLE kinds AS SELECT i AS kind, i = 0 AS is_number FROM generate_series(0, 1) i;
CREATE TABLE topics AS SELECT unnest('{w5, w7}'::tsquery[]) AS topic;
CREATE TABLE parts (LIKE docs) PARTITION BY HASH (id);
CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts TABLE docs;
CREATE INDEX ON parts USING inverted (tsv, price);
VACUUM ANALYZE docs, kinds, topics, parts;
INSERT INTO docs SELECT *, 1, 'n/a' FROM documents(2001, 2020);

-- Sort keys that fail on the rows that a join or a filter removes.  Only odd rows have !w2.
\set huge '1e9::real * 1e9::real * 1e9::real * 1e9::real * 1e9::real'
SELECT * FROM compare('SELECT id FROM %s, id LIMIT 3', replace($$
	docs JOIN kinds USING (kind) WHERE is_number AND tsv @@ 'w3' ORDER BY price DESC, number::int
	docs JOIN kinds USING (kind) WHERE is_number AND tsv @@ 'w3' ORDER BY inverted_score(tsv, 'w3') DESC, number::int
	docs WHERE kind IN (SELECT kind FROM kinds WHERE is_number) AND tsv @@ 'w3' ORDER BY price, number::int
	docs WHERE kind = 0 AND tsv @@ 'w3' ORDER BY price DESC, number::int
	docs WHERE kind = 0 AND tsv @@ 'w3' ORDER BY inverted_score(tsv, 'w3 & !w2') * HUGE DESC
	docs JOIN kinds USING (kind) WHERE is_number AND tsv @@ 'w3' ORDER BY inverted_score(tsv, 'w3 & !w2') * HUGE DESC
	parts JOIN kinds USING (kind) WHERE is_number AND tsv @@ 'w3' ORDER BY inverted_score(tsv, 'w3 & !w2') * HUGE DESC
$$, 'HUGE', :'huge'), ordered => true);

-- Scores whose query fails, behind something that keeps it from being needed
CREATE FUNCTION bad() RETURNS tsquery STABLE LANGUAGE plpgsql AS $$ BEGIN RAISE 'evaluated'; END $$;
SELECT * FROM compare($$SELECT id, %s$$, $$
	CASE WHEN id < 0 THEN inverted_score(tsv, bad()) END FROM docs WHERE tsv @@ 'w50'
	coalesce(id, inverted_score(tsv, bad())) FROM docs WHERE tsv @@ 'w50'
	id > 0 OR inverted_score(tsv, (SELECT bad())) > 0 FROM docs WHERE tsv @@ 'w50'
	inverted_score(tsv, bad()) FROM docs WHERE tsv @@ 'w50' AND kind = 1
	inverted_score(tsv, bad()) FROM docs WHERE tsv @@ 'w50' AND kind = 1 ORDER BY price LIMIT 3
	CASE WHEN id < 0 THEN inverted_score(tsv, bad()) END FROM docs WHERE tsv @@ 'w50' ORDER BY price, id LIMIT 3
	CASE WHEN id > 99 THEN inverted_score(tsv, 'w5') END FROM docs WHERE tsv @@ 'w50' ORDER BY price, id LIMIT 3
	price FROM docs WHERE tsv @@ 'w50' AND CASE WHEN id < 0 THEN inverted_score(tsv, bad()) > 0 ELSE true END
$$);

-- A score in the test of a subquery takes a query from each of its rows.
CREATE FUNCTION is_about(tsvector, tsquery) RETURNS bool STABLE LANGUAGE sql
	AS 'SELECT inverted_score($1, $2) > 0.5';
CREATE OPERATOR ?> (LEFTARG = tsvector, RIGHTARG = tsquery, FUNCTION = is_about);
SELECT * FROM compare($$SELECT id, %s$$, $$
	tsv ?> ANY (SELECT topic FROM topics) FROM docs WHERE price < 100
	inverted_score(tsv, 'w5') FROM docs WHERE price < 300 AND NOT tsv ?> ALL (SELECT topic FROM topics)
	inverted_score(tsv, 'w5'), kind NOT IN (SELECT 2 * kind FROM kinds) FROM docs WHERE price < 100
$$);

-- The statement's own parameters still reach expressions that have scores in them.
CREATE FUNCTION weighted(factor real, odd int) RETURNS text LANGUAGE plpgsql
	SET plan_cache_mode = force_generic_plan AS $$
BEGIN
	RETURN md5(ARRAY(SELECT factor * inverted_score(tsv, 'w5') FROM docs
		WHERE tsv @@ 'w5' AND kind + odd NOT IN (SELECT 2 * kind FROM kinds) ORDER BY id + 0)::text);
END $$;
SELECT expected('SELECT weighted(3, 1)') AS oracle \gset
BEGIN;
SELECT steer('custom');
DISCARD PLANS;
SELECT result('SELECT weighted(3, 1)') = :'oracle' AS same;
ROLLBACK;

-- Neither EXPLAIN nor an instrumented parallel scan computes a value that a one-time filter guards.
BEGIN;
SELECT steer('custom');
SET LOCAL plan_cache_mode = force_generic_plan;
PREPARE guarded(int) AS SELECT sum(kind) FROM docs WHERE $1 <> 0 AND price > 1000 / $1;
PREPARE in_case(int) AS SELECT CASE WHEN $1 <> 0 THEN (SELECT count(*) FROM docs WHERE price > 1000 / $1) END;
EXPLAIN (COSTS OFF) EXECUTE guarded(0);
SELECT scans('EXECUTE in_case(0)');
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL parallel_leader_participation = off;
DISCARD PLANS;
SELECT node -> 'Parallel Aware' AS parallel, node #>> '{Clause Order, 0, Clause}' AS clause
FROM unnest('{0, 2}'::int[]) divisor, scan_node(format('EXECUTE guarded(%s)', divisor)) node;
ROLLBACK;

-- A volatile filter runs once for each match, even in a subquery, however many passes a sort takes.
CREATE TEMP SEQUENCE calls;
CREATE FUNCTION calls_in_sort(filter text) RETURNS bigint LANGUAGE plpgsql SET enable_sort = off AS $$
DECLARE
	query text = format($q$SELECT id FROM docs WHERE tsv @@ 'w2' AND %s
		ORDER BY inverted_score(tsv, 'w2') DESC$q$, filter);
	pages refcursor;
BEGIN
	ASSERT 'custom' = ANY (scans(query));
	PERFORM setval('calls', 1, false);
	OPEN pages NO SCROLL FOR EXECUTE query;
	MOVE ALL IN pages;
	RETURN currval('calls');
END $$;
SELECT calls_in_sort(filter), (SELECT count(*) FROM docs WHERE id % 2 = 0) AS matches
FROM unnest(ARRAY[
	$$nextval('calls') + id > 0$$,
	$$(SELECT nextval('calls') + id > 0)$$,
	$$(SELECT (SELECT nextval('calls') + id + kinds.kind) > 0 FROM kinds WHERE is_number)$$]) filter;
DROP FUNCTION calls_in_sort;

-- Each level of these would double the work, if it were done twice.
SELECT rows, custom FROM compare('SELECT id FROM docs WHERE price < 500 AND %s', concat_ws(E'\n',
	repeat('(', 60) || 'price > 1' || repeat(') IS NOT UNKNOWN', 60),
	repeat('(', 60) || 'price > 1' || repeat(' AND id > 7) IS NOT UNKNOWN', 60)));
SELECT 'WITH c0 AS MATERIALIZED (SELECT tsv FROM docs LIMIT 0)'
	|| string_agg(format(', c%s AS MATERIALIZED (TABLE c%s UNION ALL TABLE c%2$s LIMIT 1)', i, i - 1), '')
	|| ' SELECT inverted_score(tsv, ''w2'') FROM c60' AS unions,
	'WITH c0 AS MATERIALIZED (SELECT tsv FROM docs LIMIT 0)'
	|| string_agg(format(', c%s AS MATERIALIZED (SELECT tsv || tsv AS tsv FROM c%s)', i, i - 1), '')
	|| ' SELECT inverted_score(tsv, ''w2'') FROM c60' AS doublings
FROM generate_series(1, 60) i \gset
SELECT scans(:'unions');
\set VERBOSITY terse
:doublings;

DROP TABLE docs, kinds, topics, parts;
DROP FUNCTION bad, is_about, weighted CASCADE;
