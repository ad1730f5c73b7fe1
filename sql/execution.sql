-- How the scan goes about its work, as EXPLAIN shows it: order, strategies and counters.
\set ECHO none
\i test/oracle.sql

SET inverted.filter_cache_size = 0;
SELECT set_config('enable_seqscan', 'off', false), set_config('enable_bitmapscan', 'off', false) \gset

CREATE FUNCTION clauses(query text, list text DEFAULT 'Clause Order') RETURNS SETOF jsonb
	RETURN jsonb_array_elements(scan_node(query) -> list);

-- The rarer phrase leads, and the one with fewer positions in a document is verified first.
--
--   term   documents   positions in each
--   the       100            24
--   fox        10             5
--   lazy       40             3
--   dog        20            10
CREATE TABLE fables WITH (autovacuum_enabled = off) AS
SELECT id, to_tsvector('simple',
	repeat('the ', 24) || repeat('fox ', 5 * (id <= 10)::int) || repeat('lazy ', 3 * (id <= 40)::int) ||
	repeat('and ', id % 2) || repeat('dog ', 10 * (id <= 20)::int)) AS tsv
FROM generate_series(1, 100) id;
CREATE INDEX ON fables USING inverted (tsv);
VACUUM ANALYZE fables;

SELECT $$
	tsv @@ 'the <-> fox & lazy <-> dog'
	tsv @@ 'lazy <-> dog & the <-> fox'
	tsv @@ 'the <-> fox' AND tsv @@ 'lazy <-> dog'
	tsv @@ 'lazy <-> dog' AND tsv @@ 'the <-> fox'
	tsv ==> to_inverted_query('simple', '+"lazy dog" +"the fox"')
$$ AS cases \gset
SELECT * FROM compare('SELECT id FROM fables WHERE %s', :'cases');
SELECT jsonb_path_query_array(node, '$."Clause Order"[*].Clause') AS visited,
	jsonb_path_query_array(node, '$."Clause Order"[*].Role') AS roles,
	jsonb_path_query_array(node, '$."Clause Order"[*].Cost') AS costs,
	jsonb_path_query_array(node, '$."Match Order"[*].Clause') AS verified
FROM each_case('SELECT id FROM fables WHERE %s', :'cases'), scan_node(statement) node;

-- EXPLAIN, less what depends on the server's version
CREATE FUNCTION explained(options text, query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE format('EXPLAIN (%s) %s', options, query) LOOP
		RETURN NEXT regexp_replace(line, '\.00(?= loops)| *"Disabled": false,\n', '');
	END LOOP;
END $$;

-- Ten documents have all four terms.  Half of them fail the cheap phrase, and skip the other.
\set query 'SELECT id FROM fables WHERE tsv @@ ''the <-> fox & lazy <-> dog'''
EXPLAIN (COSTS OFF) :query;
SELECT explained('ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF, BUFFERS OFF', :'query');
SELECT explained('COSTS OFF, FORMAT JSON', :'query');
EXPLAIN (COSTS OFF) SELECT id FROM fables WHERE tsv @@ '(fox | dog) & lazy & !and' AND id > 2;
DROP TABLE fables;

-- Block skipping.  Each block of 4,096 rows has these prices, ratings and months:
--
--   0   70-95 NO     2-5 MAYBE   1-9 MAYBE
--   1   10-50 YES    2-5 MAYBE   1-9 MAYBE
--   2    0-99 MAYBE  4-5 YES     1-3 YES
--   3   70-95 NO     2-5 MAYBE   1-9 MAYBE
--   4    0-99 MAYBE  1-2 NO      1-9 MAYBE
CREATE TABLE offers WITH (autovacuum_enabled = off) AS
SELECT CASE WHEN block IN (0, 3) THEN 70 + i % 26 WHEN block = 1 THEN 10 + i % 41 ELSE i % 100 END AS price,
	CASE block WHEN 2 THEN 4 + i % 2 WHEN 4 THEN 1 + i % 2 ELSE 2 + i % 4 END AS rating,
	make_date(2024, 1 + i % CASE block WHEN 2 THEN 3 ELSE 9 END, 1) AS date
FROM generate_series(0, 5 * 4096 - 1) i, div(i, 4096) block;
CREATE INDEX ON offers USING inverted (date, rating, price);
VACUUM ANALYZE offers;

SELECT $$SELECT count(*) FROM offers
	WHERE rating BETWEEN 4 AND 5 AND date BETWEEN '2024-01-01' AND '2024-06-30' AND price BETWEEN 10 AND 50
$$ AS query \gset
SELECT * FROM compare(:'query');
SET inverted.range_strategy = 'column';
CREATE VIEW blocks AS
SELECT c ->> 'Clause' AS clause, c -> 'Blocks NO' AS no, c -> 'Blocks YES' AS yes,
	c -> 'Blocks MAYBE' AS maybe, (c ->> 'Values Compared')::int AS compared
FROM clauses(:'query') c;

-- Price rules first, so the others never hear of blocks 0 and 3, nor date of block 4.  Values are
-- compared only in the MAYBE of a block that no range refused.
SELECT clause, no, yes, maybe, compared BETWEEN 1 AND 4096 AS compared_in_one_block FROM blocks;
SELECT sum(compared) AS coordinated FROM blocks \gset
SET inverted.coordinated_skip = off;
SELECT * FROM compare(:'query');
-- On its own, price searches block 4 before rating can refuse it.
SELECT sum(compared) > :coordinated AS compares_more FROM blocks;
RESET inverted.coordinated_skip;
RESET inverted.range_strategy;
DROP VIEW blocks;
DROP TABLE offers;

-- Temporary, so that no other session's snapshot keeps VACUUM from marking its pages visible
CREATE TEMPORARY TABLE docs AS
SELECT *, id * 7919 % 30000 AS scattered, id * 7919 % 30000 AS included FROM documents(1, 30000);
CREATE INDEX ON docs USING inverted (tsv, scattered, id) INCLUDE (included);
VACUUM (FREEZE, ANALYZE) docs;

CREATE FUNCTION strategy(query text) RETURNS text
	RETURN jsonb_path_query_first(scan_node(query),
		'strict $.** ? (@.Clause like_regex "^(scattered|included) ").Strategy') ->> 0;

-- As a range widens, it goes from leading to checking to being left for the row.
SELECT bound, strategy($$SELECT * FROM docs WHERE tsv @@ 'w7' AND scattered < $$ || bound)
FROM unnest('{10, 15000, 29990}'::int[]) bound;

-- The choice is made at any depth, and the heap is no gain where no row would be fetched.
SELECT strategy($$SELECT * FROM docs WHERE tsv @@ 'w7' AND (tsv @@ 'w1000' OR scattered < 10)$$) AS narrow,
	strategy($$SELECT * FROM docs WHERE tsv @@ 'w1000' AND (tsv @@ 'w7' OR scattered < 15000)$$) AS wide,
	strategy($$SELECT count(*) FROM docs WHERE tsv @@ 'w50' AND scattered < 29990$$) <> 'heap' AS counted;

-- A forced strategy holds if the column has it.
SELECT set_config('inverted.range_strategy', forced, true) AS forced,
	strategy($$SELECT * FROM docs WHERE tsv @@ 'w7' AND scattered < 9000$$) AS key,
	strategy($$SELECT * FROM docs WHERE tsv @@ 'w7' AND included < 9000$$) AS included
FROM unnest('{index, column, heap}'::text[]) forced;

-- Bounds on one column are one range.
EXPLAIN (COSTS OFF)
SELECT * FROM docs WHERE scattered >= 10 AND tsv @@ 'w2' AND scattered <= 50;

-- No heap row is read on an all-visible page, unless the query needs one.
CREATE VIEW fetches AS
SELECT (node -> 'Actual Rows')::int AS rows, node -> 'Heap Fetches' AS fetches, query
FROM unnest(ARRAY[
	$$SELECT count(*) FROM docs WHERE tsv @@ 'w50'$$,
	$$SELECT count(*) FROM docs WHERE tsv @@ 'w5 <-> w50' AND included < 20000$$,
	$$SELECT id, included FROM docs WHERE tsv @@ 'w1000'$$,
	$$SELECT min(id), sum(included) FROM docs WHERE tsv @@ 'w50'$$,
	$$SELECT included, count(*) FROM docs WHERE tsv @@ 'w1000' GROUP BY included$$,
	$$SELECT id FROM docs WHERE tsv @@ 'w50' ORDER BY inverted_score(tsv, 'w50') DESC LIMIT 3$$,
	$$SELECT note FROM docs WHERE tsv @@ 'w1000'$$]) query, scan_node(query) node;
TABLE fetches;

-- A change to one page sends the scan to that page alone.
DELETE FROM docs WHERE id = 1000;
SELECT bool_and(fetches::int <= 3) FILTER (WHERE query !~ 'note') AS few, max(rows::int) AS rows FROM fetches;
SELECT count(*) FROM docs WHERE tsv @@ 'w1000';

-- A segment that a range misses is not searched.
INSERT INTO docs (id, tsv) SELECT id, tsv FROM documents(30001, 30100);
VACUUM (INDEX_CLEANUP on) docs;
INSERT INTO docs (id, tsv) VALUES (40000, 'w2');
SELECT node -> 'Segments' AS segments, node -> 'Segments Pruned' AS pruned, node -> 'Pending Rows' AS pending,
	(node -> 'Actual Rows')::int AS rows
FROM scan_node($$SELECT id FROM docs WHERE tsv @@ 'w2' AND id > 30000$$) node;

-- A prefix that is checked on the heap finds long vectors by its frequent terms, without a fetch.
CREATE TEMPORARY TABLE essays AS
SELECT id, to_tsvector('simple', repeat('filler ', 200) ||
		(ARRAY['many', 'much', 'more', 'many', 'm' || id, 'none'])[id % 6 + 1]) ||
	CASE WHEN id % 7 = 0 THEN 'rare mind:1A'::tsvector ELSE '' END AS tsv
FROM generate_series(1, 1400) id;
CREATE INDEX ON essays USING inverted (tsv);
VACUUM (FREEZE, ANALYZE) essays;
SELECT * FROM compare('SELECT id FROM essays WHERE tsv %s', $$
	@@ 'm:*'
	@@ '!m:*'
	@@ 'm:*A'
	@@ 'rare & m:*D'
	==> 'm*y'
$$);
SET inverted.range_strategy = heap;
SELECT (node ->> 'Heap Fetches')::int < 1400 / 2 AS few
FROM scan_node($$SELECT count(*) FROM essays WHERE tsv @@ 'm:*'$$) node;
RESET inverted.range_strategy;

DROP VIEW fetches;
DROP TABLE docs, essays;
-- Each branch of an OR that leads proposes documents.  One that needs all its branches is an AND.
CREATE TABLE offers WITH (autovacuum_enabled = off) AS
SELECT id, id * 7919 % 20000 AS price,
	to_tsvector('simple', 'lamp' || repeat(' red', (id % 3 = 0)::int) || repeat(' big', (id % 7 = 0)::int)) AS tsv
FROM generate_series(1, 20000) id;
CREATE INDEX ON offers USING inverted (tsv, price) INCLUDE (id);
VACUUM ANALYZE offers;
EXPLAIN (COSTS OFF) SELECT id FROM offers WHERE tsv ==> '(red big gone)~1'::inverted_query;
EXPLAIN (COSTS OFF) SELECT id FROM offers WHERE tsv ==> '(red big gone)~2'::inverted_query;

-- A top k that reads many values of a range turns to the by-value index, and says so.
\set best 'SELECT id FROM offers WHERE tsv @@ ''big'' AND price < %s ORDER BY inverted_score(tsv, ''big'') DESC, id LIMIT 10'
CREATE VIEW switches AS
SELECT c ->> 'Strategy' AS strategy, c -> 'Switches To Index' AS switches
FROM clauses(format(:'best', 5000)) c WHERE c ->> 'Clause' LIKE 'price%';
TABLE switches;
SET inverted.range_strategy = 'column';
TABLE switches;
RESET inverted.range_strategy;
SELECT * FROM compare(:'best', '5000', ordered => true);
DROP VIEW switches;
DROP TABLE offers;

DROP FUNCTION clauses, explained, strategy;
