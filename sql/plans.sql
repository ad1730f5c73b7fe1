-- The scan inside other plans.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS SELECT * FROM documents(1, 1000);
CREATE INDEX docs_index ON docs USING inverted (tsv, price) INCLUDE (id);
CREATE TABLE searches (query tsquery, bound int);
INSERT INTO searches VALUES
	('w50', 500), ('w2 <-> w3', 100), (NULL, 100), ('w7', NULL), ('missing', 900), ('w50', 500), ('!w2', 20);
VACUUM ANALYZE docs, searches;
INSERT INTO docs SELECT * FROM documents(1001, 1050);

-- Output columns
SELECT * FROM compare($$SELECT %s FROM docs d WHERE tsv @@ 'w50' AND price < 700$$, $$
	*
	d
	ctid, tableoid::regclass, xmin, cmin, xmax
	price, id + 1, price
	tsv
	1
	count(*)
	count(*) + 1, count(price)
	count(*) FILTER (WHERE id < 300)
	generate_series(1, id / 500)
	DISTINCT price / 100
$$);

-- Clauses that are left for the heap row
SELECT * FROM compare($$SELECT id FROM docs WHERE tsv @@ 'w5' AND %s$$, $$
	note = 'note 0'
	(price < 100 OR note = 'note 0')
	price < id
	price + 1 < 100
	random() >= 0
	price < 100 + (random() * 0)::int
	price < (SELECT max(bound) FROM searches)
	price < (SELECT max(bound) FROM searches WHERE bound < id)
	price < 100 + (now() < '2000-01-01')::int
	now() > '2000-01-01'
	now() < '2000-01-01'
$$);
SELECT * FROM compare($$SELECT count(*) FROM docs WHERE tsv @@ 'w5' %s$$, $$
	AND note = 'note 0'
	AND now() < '2000-01-01'
	HAVING count(*) > 1000
	GROUP BY ()
	GROUP BY GROUPING SETS ((), ())
$$);

-- Rescans, with values from an outer row
SELECT * FROM compare($$SELECT * FROM searches s %s$$, $$
	JOIN docs ON tsv @@ query AND price < bound
	LEFT JOIN docs ON tsv @@ query AND price < bound
	JOIN docs ON tsv @@ query OR price = bound
	, LATERAL (SELECT count(*) FROM docs WHERE tsv @@ query AND price < bound) d
	, LATERAL (SELECT id, bound FROM docs WHERE tsv @@ query OFFSET 0) d
	, LATERAL (SELECT id FROM docs WHERE tsv @@ query ORDER BY price DESC, id LIMIT bound / 100) d
	, LATERAL (SELECT price / 100, count(*) FROM docs WHERE tsv @@ query GROUP BY 1) d
	LEFT JOIN LATERAL (SELECT id, coalesce(bound, id) FROM docs WHERE tsv @@ query) d ON id < 9
	WHERE EXISTS (SELECT FROM docs WHERE tsv @@ query AND price < bound)
	WHERE NOT EXISTS (SELECT FROM docs WHERE tsv @@ query AND price < bound)
	WHERE bound > (SELECT count(*) FROM docs WHERE tsv @@ query)
$$);

-- Outer joins, whose clauses must not filter the wrong side
SELECT * FROM compare($$SELECT a.id, b.id FROM docs a %s$$, $$
	LEFT JOIN docs b ON b.id = a.id + 2 AND b.tsv @@ 'w3' WHERE a.tsv @@ 'w50'
	LEFT JOIN docs b ON b.id = a.id AND a.price < 300 AND b.tsv @@ 'w2' WHERE a.tsv @@ 'w50'
	LEFT JOIN docs b ON b.id = a.id * 2 WHERE a.tsv @@ 'w50' AND b.price IS NULL
	JOIN docs b ON b.price = a.id WHERE a.tsv @@ 'w50' AND b.tsv @@ 'w2'
	JOIN docs b ON b.price = a.price AND b.price = a.id WHERE a.tsv @@ 'w50'
$$);
SELECT * FROM compare($$SELECT a.id, b.id, b.one
	FROM (SELECT id FROM docs WHERE tsv @@ 'w50') a
	FULL JOIN (SELECT id, 1 AS one FROM docs WHERE tsv @@ 'w3 & w5') b USING (id)$$);

-- A score beside everything else
SELECT * FROM compare('%s', replace($$
	SELECT id, SCORE FROM docs JOIN searches ON price < bound WHERE tsv @@ 'w50'
	SELECT bound, SCORE FROM searches LEFT JOIN docs ON price = bound AND tsv @@ 'w50'
	SELECT id, inverted_score(tsv, query) FROM docs JOIN searches ON tsv @@ query AND price < bound
	SELECT id, SCORE FROM docs WHERE tsv @@ 'w50' AND EXISTS (SELECT FROM searches WHERE bound > id)
	SELECT id, SCORE FROM docs WHERE tsv @@ 'w50' AND id IN (SELECT bound FROM searches)
	WITH d AS MATERIALIZED (SELECT id, SCORE FROM docs WHERE tsv @@ 'w50') TABLE d UNION ALL TABLE d
	SELECT DISTINCT SCORE FROM docs WHERE tsv @@ 'w50'
	SELECT id, rank() OVER (ORDER BY SCORE DESC) FROM docs WHERE tsv @@ 'w50'
	SELECT max(SCORE) FROM docs WHERE tsv @@ 'w50'
	SELECT id FROM docs WHERE tsv @@ 'w5' AND SCORE > 1
	SELECT id, SCORE FROM docs WHERE price < 20
$$, 'SCORE', $$inverted_score(tsv, 'w50 | w3')$$));

-- The scan's order and its aggregates, put to other uses
SET enable_hashjoin = off;
SET enable_nestloop = off;
SELECT * FROM compare($$SELECT a.id, b.id FROM docs a %s docs b USING (price) WHERE a.tsv @@ 'w7'$$,
	E'JOIN\nLEFT JOIN');
RESET enable_hashjoin;
RESET enable_nestloop;
SELECT * FROM compare('%s', $$
	SELECT DISTINCT ON (price / 100) id FROM docs WHERE tsv @@ 'w7' ORDER BY price / 100, id
	SELECT DISTINCT ON (price) id FROM docs WHERE tsv @@ 'w50' ORDER BY price, id DESC
	SELECT id, lag(id) OVER (ORDER BY price, id) FROM docs WHERE tsv @@ 'w7' ORDER BY id LIMIT 5
	SELECT id, generate_series(1, 2) FROM docs WHERE tsv @@ 'w7' ORDER BY price, id LIMIT 5
	SELECT price FROM (SELECT price FROM docs WHERE tsv @@ 'w7' UNION ALL SELECT id FROM docs WHERE tsv @@ 'w5') u ORDER BY 1 LIMIT 9
	SELECT id FROM docs WHERE tsv @@ 'w7' AND (id IN (SELECT bound * 7 FROM searches) OR note < 'note 1') ORDER BY price, id LIMIT 5
	SELECT id FROM docs WHERE tsv @@ 'w7' ORDER BY price, (SELECT count(*) FROM searches WHERE bound > id), id LIMIT 5
	SELECT (500 - price)::oid FROM docs WHERE tsv @@ 'w50' AND price::oid < 4000000000 ORDER BY price::oid LIMIT 3
	SELECT string_agg(note, '' ORDER BY price, id), max(price::oid) FROM docs WHERE tsv @@ 'w50'
	SELECT FROM docs WHERE tsv @@ 'w50' GROUP BY price
	SELECT price, (SELECT count(*) FROM searches WHERE bound > max(id)) FROM docs WHERE tsv @@ 'w50' GROUP BY price
	SELECT price FROM docs WHERE tsv @@ 'w50' GROUP BY price HAVING min(id) IN (SELECT bound FROM searches) OR price < 100
	SELECT price, count(*), grouping(price) FROM docs WHERE tsv @@ 'w50' GROUP BY ROLLUP (price)
	SELECT (SELECT count(*) + bound FROM docs WHERE tsv @@ 'w50' HAVING count(*) < bound) FROM searches
	SELECT (SELECT max(price) FROM docs WHERE tsv @@ query) FROM searches
	SELECT (SELECT count(*) FROM docs WHERE tsv @@ 'w7' AND (bound IS NULL OR price < bound)) FROM searches
	SELECT (SELECT count(*) FROM docs WHERE bound = 100 OR price < 9000 / (bound - 100)) FROM searches
	SELECT d.* FROM searches, LATERAL (SELECT id, inverted_score(tsv, query) FROM docs WHERE tsv @@ 'w50') d
	SELECT d.* FROM searches LEFT JOIN LATERAL (SELECT id, coalesce(inverted_score(tsv, query), -1) FROM docs WHERE tsv @@ query) d ON id < 99
	WITH RECURSIVE r (n) AS (VALUES (1) UNION SELECT id FROM r, docs WHERE price = n AND tsv @@ 'all') TABLE r
	SELECT count(*) FROM docs TABLESAMPLE BERNOULLI (0) WHERE tsv @@ 'w2'
$$);

-- A prepared statement, which is planned for its values five times and then once for all
BEGIN;
SELECT steer('custom');
PREPARE page (int, tsquery, int) AS
	SELECT id FROM docs WHERE tsv @@ $2 AND price < $3
	ORDER BY inverted_score(tsv, $2) DESC, id LIMIT $1 OFFSET 5;
CREATE VIEW pages AS
SELECT n, cardinality(found) AS rows, scans(execute), found = expected(format($$
	SELECT id FROM docs WHERE tsv @@ %2$L AND price < %3$s
	ORDER BY inverted_score(tsv, %2$L) DESC, id LIMIT %1$L OFFSET 5$$, n, query, bound), true) AS same
FROM unnest('{1, 2, 3, 4, 5, 6, 0, 40, NULL, 2}'::int[], '{w2, w3, w5, w7, w2, w3, w5, w7, w50, w3}'::text[])
		AS runs (n, query),
	coalesce(1000 - 10 * n, 1000) bound,
	format('EXECUTE page (%L, %L, %s)', n, query, bound) execute, result(execute, true) found;
TABLE pages;
SET LOCAL plan_cache_mode = force_generic_plan;
TABLE pages;
SELECT generic_plans >= 20 AS reused FROM pg_prepared_statements WHERE name = 'page';
ROLLBACK;

-- Compiled expressions above the scan
SET jit = on;
SET jit_above_cost = 0;
SELECT * FROM compare($$SELECT %s FROM docs WHERE tsv @@ 'w50' AND id % 3 = 0$$, E'price + 1\nnote');
SET jit = off;

-- Partial and expression indexes, and several on one table
DROP INDEX docs_index;
CREATE INDEX docs_cheap ON docs USING inverted (tsv) WHERE price < 500;
SELECT * FROM compare($$SELECT count(*), sum(id) FROM docs WHERE tsv @@ 'w5' %s$$, $$
	AND price < 500
	AND price < 100
	AND price < 600
	OR price < 100
$$);
CREATE INDEX ON docs USING inverted (to_tsvector('english', note), (price % 10));
CREATE INDEX ON docs USING inverted (id, price);
SELECT * FROM compare($$SELECT id, price % 10 FROM docs WHERE %s$$, $$
	to_tsvector('english', note) @@ 'note <-> 3'
	to_tsvector('simple', note) @@ 'note <-> 3'
	to_tsvector('english', note) @@ '3 | 4' AND price % 10 = 1
	price % 10 = 1 AND id < 100
	tsv @@ 'w5' AND price < 500 AND id < 100 AND price % 10 = 5
$$);

-- A dropped column before the indexed ones, and a column added with a default
ALTER TABLE docs DROP COLUMN id, ADD COLUMN stock int DEFAULT 7;
CREATE INDEX ON docs USING inverted (stock, tsv, price);
SELECT * FROM compare($$SELECT %s FROM docs WHERE tsv @@ 'w50' AND stock = 7$$, $$
	docs
	stock, price
$$);

-- An empty table
TRUNCATE docs;
SELECT * FROM compare($$SELECT %s$$, $$
	* FROM docs WHERE tsv @@ '!w2'
	count(*), min(price), sum(price) FROM docs WHERE price IS NULL
	price, count(*) FROM docs WHERE tsv @@ 'w2' GROUP BY price
	price FROM docs WHERE tsv @@ 'w2' ORDER BY price LIMIT 1
$$);

DROP TABLE docs, searches;
