-- The rest of an application keeps its plans, and the scan's work shows in the statistics.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS
	SELECT i AS id, md5(i::text)::uuid AS token, ('all w' || i % 1000)::tsvector AS tsv,
		i * 7919 % 20011 AS price, i % 4 AS kind, (i % 5000)::numeric / 8 AS amount
	FROM generate_series(1, 20000) i;
ALTER TABLE docs ADD PRIMARY KEY (id), ADD UNIQUE (token);
CREATE INDEX docs_price ON docs (price);
CREATE INDEX docs_index ON docs USING inverted (tsv, id, price, kind) INCLUDE (token, amount);
CREATE TABLE probe AS SELECT token, price FROM docs WHERE id % 101 = 0;
VACUUM ANALYZE docs, probe;
INSERT INTO docs SELECT i, md5(i::text)::uuid, 'w1', 1, 0, 1 FROM generate_series(20001, 20300) i;

SELECT string_agg('w' || i, '|') AS words FROM generate_series(1, 100) i \gset
SELECT indexes(replace(query, 'WORDS', :'words')), query FROM unnest(ARRAY[
	'SELECT price FROM docs WHERE id = 7',
	'SELECT price FROM docs WHERE id = (SELECT 7) AND kind = 3',
	'SELECT price FROM docs WHERE id IN (7, 700, 7000)',
	'SELECT price FROM docs WHERE id BETWEEN 7 AND 70',
	'SELECT price FROM docs WHERE id = 7 OR price = 700',
	'SELECT price FROM docs WHERE (id, kind) IN ((7, 3), (8, 0))',
	'SELECT count(*) FROM docs WHERE price IS NULL',
	'SELECT count(*) FROM docs WHERE id = 7',
	'UPDATE docs SET price = 1 WHERE id = 7',
	'SELECT id FROM docs ORDER BY price LIMIT 10',
	'SELECT max(price) FROM docs',
	$$SELECT id, price FROM docs WHERE token > md5('5')::uuid ORDER BY token LIMIT 10$$,
	'SELECT (SELECT price FROM docs WHERE token = p.token) FROM probe p',
	'SELECT (SELECT count(*) FROM docs WHERE price = p.price) FROM probe p',
	$$SELECT (SELECT count(*) FROM docs WHERE price = p.price AND tsv @@ 'WORDS') FROM probe p$$,
	'SELECT count(*) FROM docs WHERE price < 9000 AND kind = 1',
	$$SELECT id FROM docs WHERE tsv @@ 'w7' AND price < 9000$$]) query;

-- A B-tree takes finer predicate locks.
BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT indexes('SELECT count(*) FROM docs WHERE id < 900');
ROLLBACK;

-- Groups that outgrow memory are read once all the same.
BEGIN;
SET LOCAL work_mem = '64kB';
SET LOCAL hash_mem_multiplier = 1;
SET LOCAL enable_hashagg = off;
SET LOCAL enable_sort = off;
SET LOCAL enable_indexscan = off;
SET LOCAL enable_indexonlyscan = off;
SELECT steer('custom');
CREATE FUNCTION tuples_read() RETURNS bigint VOLATILE
RETURN pg_stat_get_xact_tuples_returned('docs_index'::regclass);
-- Otherwise so many groups would be left to the server.
SET LOCAL cpu_operator_cost = 0.00001;
CREATE FUNCTION trial(query text, OUT taken_over bool, OUT same bool, OUT tuples_read bigint)
LANGUAGE plpgsql AS $$
DECLARE
	expected text[] = expected(query);
BEGIN
	taken_over = scan_node(query) ?| '{Group Key, Aggregates, Order By}';
	tuples_read = -tuples_read();
	same = result(query) = expected;
	tuples_read = tuples_read + tuples_read();
END $$;
SELECT trial.* FROM unnest(ARRAY[
	'SELECT token, count(*) FROM docs GROUP BY 1',
	'SELECT amount, count(*), count(tsv), min(price), sum(amount), avg(id) FROM docs GROUP BY 1',
	'SELECT price, max(amount) FROM docs WHERE kind = 0 GROUP BY 1',
	$$SELECT count(*) FROM docs WHERE tsv @@ 'w1'$$,
	$$SELECT id FROM docs WHERE tsv @@ 'w7' ORDER BY price LIMIT 30$$]) query, trial(query);
ROLLBACK;

DROP TABLE docs, probe;
