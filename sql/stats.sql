-- Statistics as values: inverted_stats(), their sum, and the score that takes them.
\set ECHO none
\i test/oracle.sql

-- The parts differ in their most common word with the prefix "pre", and the whole has a third.
CREATE TABLE whole AS
SELECT id, price, setweight(to_tsvector('simple', CASE
	WHEN id % 10 < 4 THEN 'preboth' WHEN id <= 600 THEN 'prefirst' ELSE 'presecond' END), 'A') || tsv AS tsv
FROM documents(1, 1200);
INSERT INTO whole VALUES (-1, 1, NULL), (-2, 2, ''), (-3, 3, 'w2 w3 "quoted\\ x*');
CREATE TABLE first_part AS SELECT * FROM whole WHERE id <= 500;
CREATE TABLE second_part AS SELECT * FROM whole WHERE id > 600;
CREATE INDEX whole_index ON whole USING inverted (tsv, price);
CREATE INDEX first_index ON first_part USING inverted (tsv, price);
CREATE INDEX second_index ON second_part USING inverted (tsv, price);
INSERT INTO first_part SELECT * FROM whole WHERE id BETWEEN 501 AND 600;
ANALYZE whole;
SELECT count(*) FILTER (WHERE segment IS NULL) AS pending FROM inverted_segments('first_index');

CREATE FUNCTION summed(query inverted_query) RETURNS inverted_stats STABLE
RETURN (SELECT sum(inverted_stats(index, query)) FROM unnest('{first_index, second_index}'::regclass[]) index);

SELECT inverted_stats('first_index', 'pre:* & w50 & !w7 | missing');
SELECT inverted_stats('second_index', 'pre:* & w50 & !w7 | missing');
SELECT summed('pre:* & w50 & !w7 | missing'::tsquery);
SELECT count(*) FILTER (WHERE tsv <> '') AS rows, count(*) FILTER (WHERE tsv @@ 'preboth') AS preboth,
	count(*) FILTER (WHERE tsv @@ 'w50') AS w50 FROM whole;

-- The sum is the whole table's value, and gives the whole table's scores.
CREATE TABLE queries (query inverted_query);
INSERT INTO queries VALUES ('w2'), ('w2^2.5 w3 w1000'), ('+w5 w7 -w3'), ('"w2 w3"'), ('"w3 w2"~3'),
	('pre*'), ('pre*:A w2:D'), ('{pre* <-> all}'), ('{all <-> (w2 | w3) <-> !w5}'), ('pre*t w?'),
	('/pre(both|first)/'), ('w5~1 w5~2 w5 w5*'), ('(w2 w3 w5)~2'), ('\"quoted\\ x\*'), ('missing'),
	('*:*'), ('');
CREATE VIEW agreement AS
SELECT query, stats::text = inverted_stats('whole_index', query)::text AS same_value, scores.*
FROM queries, summed(query) stats, LATERAL (
	SELECT count(*) FILTER (WHERE inverted_score(tsv, query, stats) > 0) AS scored,
		count(*) FILTER (WHERE float4send(inverted_score(tsv, query, stats))
						 IS DISTINCT FROM float4send(inverted_score(tsv, query))) AS different
	FROM whole) scores;
SELECT * FROM agreement;

\set options 'k1 = 0.30000000000000004, b = 0.123456789012345, weights = ''0.1, 0, 1, 3.3'''
ALTER INDEX first_index SET (:options);
SELECT summed('w2');
ALTER INDEX second_index SET (:options);
ALTER INDEX whole_index SET (:options);
SELECT bool_and(same_value) AS same_values, sum(scored) AS scored, sum(different) AS different FROM agreement;

-- Top-k, by statistics that are not those of the scanned index.
SET enable_sort = off;
SELECT query, top.* FROM queries, summed(query) stats,
	format('SELECT id, inverted_score(tsv, %1$L::inverted_query, %2$L::inverted_stats) AS score
			FROM first_part WHERE tsv ==> %1$L AND price < 900 ORDER BY score DESC, id LIMIT 10', query, stats) statement,
	LATERAL (SELECT rows, custom, scan_node(statement) ? 'Order By' AS top_k
			 FROM steer('custom'), compare(statement, ordered => true)) top;

-- The statistics as a parameter, which may change between scans or be NULL.
CREATE TABLE stored AS SELECT index::text, inverted_stats(index, 'w2 | w50') AS stats
FROM unnest('{first_index, whole_index}'::regclass[]) index;
INSERT INTO stored VALUES ('none', NULL), ('skewed', '{"k1": 900, "b": 1, "weights": [1e-9, 0, 0, 1e9],
	"rows": 9007199254740991, "positions": [1, 0, 0, 0], "terms": {"w2": {}, "w50": {"w50": 9007199254740991}}}');
\set lateral 'SELECT index, top.* FROM stored, LATERAL (SELECT id, inverted_score(tsv, ''w2 | w50'', stats) AS score FROM whole WHERE tsv @@ ''w2 | w50'' ORDER BY score DESC, id LIMIT 2) top'
SELECT * FROM compare(:'lateral', ordered => true);
SET enable_seqscan = off;
SELECT scan_node(:'lateral') ? 'Order By' AS top_k;
:lateral;
PREPARE top (tsquery, inverted_stats) AS
	SELECT id FROM whole WHERE tsv @@ $1 ORDER BY inverted_score(tsv, $1, $2) DESC, id LIMIT 2;
SET plan_cache_mode = force_generic_plan;
SELECT scan_node($$EXECUTE top('w2 | w50', summed('w2 w50'))$$) -> 'Order By' AS "order";
EXECUTE top('w2 | w50', summed('w2 w50'));
RESET plan_cache_mode;
RESET enable_seqscan;
RESET enable_sort;
-- Statistics that come from the row are no constant of the scan.
SELECT * FROM compare($$
	SELECT id, inverted_score(tsv, 'w2', CASE WHEN id > 1000 THEN inverted_stats('first_index', 'w2')
		ELSE inverted_stats('whole_index', 'w2') END) AS score
	FROM whole WHERE tsv @@ 'w50' ORDER BY score DESC, id LIMIT 10 $$, ordered => true);

-- Workers may score.
SELECT summed('w2') AS stats \gset
BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL parallel_leader_participation = off;
SELECT format($$SELECT count(*), max(inverted_score(tsv, 'w2', %L::inverted_stats)) FROM whole WHERE tsv @@ 'w2'$$, :'stats') AS parallel \gset
SELECT rows, custom, scan_node(:'parallel') -> 'Parallel Aware' AS parallel FROM steer('custom'), compare(:'parallel');
COMMIT;

-- An untyped third argument still names an index, and an untyped query is a tsquery.
SELECT inverted_score(tsv, 'w2 & w3', 'whole_index') AS a,
	inverted_score(tsv, 'w2 & w3'::tsquery, 'whole_index') AS b,
	inverted_score(tsv, '+w2 +w3'::inverted_query, 'whole_index') AS c,
	inverted_score('w2 w3 x y', 'w2 & w3'::tsquery, 'whole_index') AS d,
	inverted_score('w2 w3 x y', '+w2 +w3'::inverted_query, 'whole_index') AS e,
	inverted_score(tsv, 'w2 & w3', summed('w2 w3')) AS f,
	inverted_score(tsv, 'w2 & w3'::tsquery, summed('w2 w3 w5')) AS g,
	inverted_score('w2 w3 x y', 'w2 & w3', summed('w2 w3')) AS h
FROM whole WHERE id = -3;

-- Values that do not belong together.
SELECT inverted_score('w2', 'w2 & w3:*', summed('w2 w3'));
SELECT sum(summed(query)) FROM unnest('{w2, w2 w3}'::inverted_query[]) query;
SELECT sum(summed(query)) FROM unnest('{w2 w3*, w2}'::inverted_query[]) query;
SELECT sum(stats) FROM stored, generate_series(1, 2) WHERE index = 'skewed';
SELECT sum(stats) IS NULL AS nothing FROM stored WHERE index = 'none';

-- Input is checked.
CREATE FUNCTION problem(value text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
BEGIN
	RETURN value::inverted_stats;
EXCEPTION WHEN invalid_text_representation THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
	RETURN detail;
END $$;
SELECT value, problem(value) FROM unnest(ARRAY['', '7', '{}', '[1, 2, 3, 4, 5, 6]',
	'{"a": 1, "b": 1, "c": 1, "d": 1, "e": 1, "f": 1}']) value;
SELECT change, problem((:'stats'::jsonb || change::jsonb)::text) FROM unnest(ARRAY[
	'{}', '{"more": 1}', '{"k1": -1}', '{"k1": 1e400}', '{"k1": "1"}', '{"b": 1.5}', '{"b": null}',
	'{"weights": [1, 1, 1]}', '{"weights": [1, 1, 1, -1]}', '{"weights": [1, 1, 1, 1e-300]}',
	'{"rows": -1}', '{"rows": 1000.5}', '{"rows": 1e16}', '{"rows": 1}', '{"positions": 4}',
	'{"positions": [1, 1, 1, [1]]}', '{"terms": []}', '{"terms": {"a": 1}}',
	'{"terms": {"a": {"a": -1}}}', '{"terms": {"a": {"a": {}}}}']) change;

-- Which index and column.
CREATE TABLE pairs (id int, title tsvector, body tsvector) PARTITION BY RANGE (id);
CREATE TABLE pairs_1 PARTITION OF pairs FOR VALUES FROM (1) TO (2);
CREATE TABLE pairs_2 PARTITION OF pairs DEFAULT;
CREATE INDEX pairs_index ON pairs USING inverted (id, title, body);
SELECT inverted_stats('pairs_index', 'a', 2);
INSERT INTO pairs VALUES (1, 'a', 'a b'), (2, 'b', 'a:1,2');
SELECT inverted_stats('pairs_index', 'a', 2) AS title, inverted_stats('pairs_index', 'a', key_column => 3) AS body;
SELECT inverted_stats('pairs_index', 'a');
SELECT inverted_stats('pairs_index', 'a', 1);
SELECT inverted_stats('pairs', 'a');

-- Who may ask.
CREATE ROLE regress_stats_reader;
GRANT SELECT (id, title) ON pairs TO regress_stats_reader;
CREATE INDEX pairs_by_body ON pairs USING inverted (title) WHERE body @@ 'b';
CREATE INDEX pairs_by_id ON pairs USING inverted (title) WHERE id = 1;
SET ROLE regress_stats_reader;
SELECT inverted_stats('pairs_by_body', 'a');
SELECT inverted_score('a'::tsvector, 'a', 'pairs_by_body');
SELECT inverted_stats('pairs_by_id', 'a') IS NOT NULL AS allowed;
SELECT inverted_stats('whole_index', 'w2');
SELECT inverted_stats('pairs_index', 'a', 3);
SELECT inverted_stats('pairs_index', 'a', 2) IS NOT NULL AS allowed;
RESET ROLE;
ALTER TABLE pairs ENABLE ROW LEVEL SECURITY;
SET ROLE regress_stats_reader;
SELECT inverted_stats('pairs_index', 'a', 2);
RESET ROLE;

DROP VIEW agreement;
DROP FUNCTION summed, problem;
DROP TABLE whole, first_part, second_part, queries, stored, pairs;
DROP ROLE regress_stats_reader;
