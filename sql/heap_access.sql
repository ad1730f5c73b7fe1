-- Reading the heap: the visibility of rows a page at a time, and reading ahead.
\set ECHO none
\i test/oracle.sql
SET temp_buffers = 100;
SET effective_io_concurrency = 1;

-- This table is far larger than its buffers, so that its pages always have to be read.
CREATE TEMP TABLE docs (id int, tsv tsvector, price int, note text, padding text) WITH (fillfactor = 70);
INSERT INTO docs SELECT *, repeat('x', 150) FROM documents(1, 12000);
CREATE INDEX docs_index ON docs USING inverted (tsv, id, price);
VACUUM ANALYZE docs;

-- Rows that are dead, in HOT chains, moved, locked, and changed by a transaction that failed
DELETE FROM docs WHERE id % 11 = 0 AND id < 9000;
UPDATE docs SET note = 'once' WHERE id % 7 = 0 AND id < 9000;
UPDATE docs SET note = 'twice' WHERE id % 14 = 0 AND id < 9000;
UPDATE docs SET price = price + 1 WHERE id % 13 = 0 AND id < 9000;
SELECT count(*) FROM (SELECT FROM docs WHERE id % 17 = 0 AND id < 9000 FOR SHARE) locked;
BEGIN;
DELETE FROM docs WHERE id % 5 = 0 AND id < 3000;
INSERT INTO docs SELECT * FROM documents(20001, 20400);
ROLLBACK;

CREATE TEMP VIEW searches AS SELECT * FROM compare('%s', $$
	SELECT count(*) FROM docs WHERE tsv @@ 'all'
	SELECT count(*) FROM docs WHERE tsv @@ 'w1000'
	SELECT count(*), sum(price) FROM docs WHERE tsv @@ 'all <-> w50 | w1000' AND price < 900
	SELECT price / 100, count(*) FROM docs WHERE tsv @@ 'w7' GROUP BY 1
	SELECT id FROM docs WHERE tsv @@ 'w50'
	SELECT id, note FROM docs WHERE tsv @@ 'w7' AND price < 500
	SELECT id, note FROM docs WHERE tsv @@ 'w1000'
	SELECT id, note FROM docs WHERE tsv @@ 'w3' ORDER BY price, id LIMIT 100
$$);
TABLE searches;

-- The same with changes that are not committed
BEGIN ISOLATION LEVEL SERIALIZABLE;
DELETE FROM docs WHERE id % 3 = 0 AND id > 8000;
SELECT custom, count(*) FROM searches GROUP BY 1;
ROLLBACK;

-- Scattered pages are asked for.  A few rows need few, and a dense run is left to the kernel.
CREATE FUNCTION pg_temp.reads_ahead(query text) RETURNS bool BEGIN ATOMIC
	SELECT steer('custom');
	SELECT count(padding) FROM docs; -- pushes out the pages of the last query
	SELECT jsonb_path_query_first(plan(query, 'ANALYZE, BUFFERS'), '$.**."Heap Pages Read Ahead"')::int > 30;
END;
CREATE TEMP VIEW read_ahead AS SELECT pg_temp.reads_ahead(query), query FROM unnest(ARRAY[
	$$ SELECT note FROM docs WHERE tsv @@ 'w50 & w3' $$,
	$$ SELECT count(*) FROM docs WHERE tsv @@ 'w50 & w3' $$,
	$$ SELECT note FROM docs WHERE tsv @@ 'w50 & w3' ORDER BY price LIMIT 70 $$,
	$$ SELECT note FROM docs WHERE tsv @@ 'w50 & w3' LIMIT 3 $$,
	$$ SELECT note FROM docs WHERE tsv @@ 'w3' $$]) query;
TABLE read_ahead;
SET effective_io_concurrency = 0;
SELECT bool_or(reads_ahead) FROM read_ahead;

-- VACUUM merges an index into one segment once 8% of its rows are deleted.
CREATE TEMP TABLE live AS
SELECT i AS id, array_to_tsvector(ARRAY[md5(i::text), md5(i || '.')]) AS tsv FROM generate_series(1, 20000) i;
CREATE INDEX live_index ON live USING inverted (tsv, id);
CREATE TEMP VIEW segments AS
SELECT count(*) > 1 AS several, sum(deleted) AS deleted FROM inverted_segments('live_index');
UPDATE live SET id = -id WHERE id % 20 = 0;
SELECT pg_stat_force_next_flush();
VACUUM (INDEX_CLEANUP on) live;
TABLE segments;
DELETE FROM live WHERE id % 20 = 1;
SELECT pg_stat_force_next_flush();
VACUUM (INDEX_CLEANUP on) live;
TABLE segments;
SELECT inverted_check('live_index', true);
