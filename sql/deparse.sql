-- What we plan must read back as SQL that holds wherever the table has the same columns: it names
-- no index that the user did not name.
\set ECHO none
\i test/oracle.sql

CREATE TABLE here AS SELECT *, point(id % 90, id % 45) AS place FROM documents(1, 600);
CREATE INDEX here_index ON here USING inverted (tsv, price, place, to_tsvector('simple', note));
CREATE TABLE there AS TABLE here;
CREATE INDEX there_index ON there USING inverted (to_tsvector('simple', note), tsv);
ANALYZE here, there;
SET enable_seqscan = off;
SET enable_bitmapscan = off;

-- Each line is an expression, as EXPLAIN prints it after planning.  That text and the definition of a
-- view are then run on another table.
CREATE FUNCTION round_trip(expression text, OUT planned text, OUT plan_travels bool, OUT view_travels bool)
LANGUAGE plpgsql AS $$
DECLARE
	query text = 'SELECT %s AS value FROM %s AS t WHERE tsv @@ ''w2''';
	original text = format(query, expression, 'here');
	expected text[] = expected(original);
	definition text;
BEGIN
	PERFORM steer('custom');
	planned = plan(original, 'VERBOSE') -> 'Output' ->> 0;
	EXECUTE 'CREATE VIEW written AS ' || original;
	PERFORM FROM written;
	definition = pg_get_viewdef('written');
	DROP VIEW written;
	plan_travels = scans(original) = '{custom}' AND result(format(query, planned, 'there')) = expected;
	view_travels = definition !~ '_index|regclass|COLLATE'
		AND result(replace(definition, 'here t', 'there t')) = expected;
END $$;

SELECT trip.* FROM unnest(ARRAY[
	$$inverted_score(tsv, 'w2 | w3')$$,
	$$inverted_score(tsv, websearch_to_tsquery('simple', '"w2 w3" or w5'))$$,
	$$inverted_score(tsv, to_inverted_query('simple', 'w2^2 w5* w70~1'))$$,
	$$inverted_score(tsv, 'w2 & w3'::tsquery::inverted_query)$$,
	$$inverted_score(vector => tsv, query => 'w3'::inverted_query)$$,
	$$inverted_score(to_tsvector('simple', note), '4')$$,
	$$2 * inverted_score(tsv, 'w3') + inverted_score(to_tsvector('simple', note), '4'::inverted_query)$$,
	format($$inverted_score(tsv, 'w3', %L::inverted_stats)$$, inverted_stats('here_index', 'w3', 1)),
	$$tsv ==> to_inverted_query('simple', '+w3 -w5')$$,
	$$tsv ==> 'w3 <-> w5'::tsquery$$,
	$$tsv @@ !! 'w3'$$,
	$$inverted_within(place, point(10, 10), 900000)$$,
	$$inverted_highlight(note, '4', start_tag => '[')$$,
	$$inverted_highlight('simple', note, 'no*'::inverted_query)$$]) expression, round_trip(expression) trip;

-- An index that the user names stays, by its name.
CREATE VIEW named AS SELECT inverted_score(tsv, 'w2', 'here_index') AS score FROM here;
SELECT plan('TABLE named', 'VERBOSE') -> 'Output' AS planned;
SELECT pg_get_viewdef('named') ~ '''here_index''::regclass' AS kept;

-- Sort keys and aggregates that the scan takes over.
SELECT node -> 'Output' AS output, node -> 'Order By' AS "order", node -> 'Filter' AS filter
FROM unnest(ARRAY[
	$$SELECT id FROM here WHERE tsv @@ 'w2' ORDER BY inverted_score(tsv, 'w2') DESC LIMIT 3$$,
	$$SELECT id FROM here WHERE tsv @@ 'w2' AND inverted_score(tsv, 'w2') > 0.4$$,
	$$SELECT count(*) FROM here WHERE tsv @@ 'w2'$$,
	$$SELECT price, count(*) FROM here WHERE tsv @@ 'w2' GROUP BY price$$]) query,
	jsonb_path_query(plan(query, 'VERBOSE'), 'strict $.** ? (@."Custom Plan Provider" == "Inverted Scan")') node;

DROP VIEW named;
DROP FUNCTION round_trip;
DROP TABLE here, there;
