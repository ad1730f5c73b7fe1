-- Every kind of table, and the commands that rewrite one.
\set ECHO none
\i test/oracle.sql

CREATE FUNCTION search(name text) RETURNS TABLE (rows int, custom text, bitmap text)
BEGIN ATOMIC
	SELECT rows, custom, bitmap
	FROM compare($$SELECT id, note FROM %s WHERE tsv @@ 'w2 <-> w3' AND price < 800$$, name);
END;

CREATE UNLOGGED TABLE unlogged AS SELECT * FROM documents(1, 300);
CREATE INDEX ON unlogged USING inverted (tsv, price);
INSERT INTO unlogged SELECT * FROM documents(301, 400);
SELECT * FROM search('unlogged');
SELECT pg_relation_size('unlogged_tsv_price_idx', 'init') > 0 AS has_init_fork;
ALTER TABLE unlogged SET LOGGED;
SELECT * FROM search('unlogged');

CREATE TEMPORARY TABLE scratch (LIKE unlogged INCLUDING INDEXES) ON COMMIT DELETE ROWS;
BEGIN;
INSERT INTO scratch SELECT * FROM documents(1, 9000);
SELECT * FROM search('scratch');
COMMIT;
SELECT * FROM search('scratch');

CREATE MATERIALIZED VIEW frozen AS TABLE unlogged;
CREATE INDEX ON frozen USING inverted (tsv, price);
CREATE UNIQUE INDEX ON frozen (id);
SELECT * FROM search('frozen');
DELETE FROM unlogged WHERE id > 300;
REFRESH MATERIALIZED VIEW frozen;
SELECT * FROM search('frozen');
UPDATE unlogged SET price = price + 400;
REFRESH MATERIALIZED VIEW CONCURRENTLY frozen;
SELECT * FROM search('frozen');
DROP TABLE unlogged, scratch CASCADE;

CREATE TABLE docs AS SELECT * FROM documents(1, 600);
CREATE INDEX CONCURRENTLY docs_index ON docs USING inverted (tsv, price);
SELECT * FROM search('docs');
DELETE FROM docs WHERE id % 4 = 0;
VACUUM FULL docs;
SELECT * FROM search('docs');
CREATE INDEX docs_order ON docs (note DESC);
CLUSTER docs USING docs_order;
DROP INDEX docs_order;
SELECT * FROM search('docs');
CLUSTER docs USING docs_index;
REINDEX INDEX CONCURRENTLY docs_index;
SELECT * FROM search('docs');
ALTER TABLE docs ALTER price TYPE float8;
SELECT * FROM search('docs');

-- The second TRUNCATE of a transaction empties the same file.
BEGIN;
TRUNCATE docs;
INSERT INTO docs SELECT * FROM documents(1, 60);
SELECT * FROM search('docs');
TRUNCATE docs;
SELECT * FROM search('docs');
ROLLBACK;
SELECT * FROM search('docs');

-- New rows take the TIDs of vacuumed ones.
DELETE FROM docs WHERE tsv @@ 'w3';
VACUUM (INDEX_CLEANUP on) docs;
INSERT INTO docs SELECT * FROM documents(1, 600) WHERE id % 3 <> 0;
SELECT * FROM search('docs');

-- An inheritance child without an index
CREATE TABLE child () INHERITS (docs);
INSERT INTO child SELECT * FROM documents(1, 60);
SELECT * FROM search('docs');
SELECT * FROM compare($$SELECT %s FROM docs WHERE tsv @@ 'w5' HAVING count(*) > 10$$, 'count(*)');
DROP TABLE docs, child;

-- Partitions, one with its columns in another order and one partitioned itself
CREATE TABLE parts (id int, tsv tsvector, price int, note text) PARTITION BY RANGE (id);
CREATE TABLE part_a PARTITION OF parts FOR VALUES FROM (1) TO (200);
CREATE TABLE part_b (note text, price int, gone int, tsv tsvector, id int);
ALTER TABLE part_b DROP COLUMN gone;
ALTER TABLE parts ATTACH PARTITION part_b FOR VALUES FROM (200) TO (400);
CREATE TABLE part_c PARTITION OF parts DEFAULT PARTITION BY HASH (id);
CREATE TABLE part_c0 PARTITION OF part_c FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part_c1 PARTITION OF part_c FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT * FROM documents(1, 700);
CREATE INDEX ON parts USING inverted (tsv, price) INCLUDE (id);
INSERT INTO parts SELECT * FROM documents(1, 700) WHERE id % 10 = 0;
VACUUM ANALYZE parts;
SELECT $$
	SELECT parts, tableoid::regclass FROM parts WHERE tsv @@ 'w50' AND price < 800
	SELECT id FROM parts WHERE tsv @@ 'w5' AND id < (SELECT 300)
	SELECT count(*) FROM parts WHERE tsv @@ 'w5'
	SELECT id, count(*), max(price) FROM parts WHERE tsv @@ 'w50' GROUP BY id
	SELECT price, count(*), avg(id) FROM parts WHERE tsv @@ 'w50' GROUP BY price
	SELECT id, price FROM parts WHERE tsv @@ 'w5' ORDER BY price DESC, id LIMIT 7
	SELECT id, inverted_score(tsv, 'w5 | w7') FROM parts WHERE tsv @@ 'w5 | w7' ORDER BY 2 DESC, 1 LIMIT 7
	SELECT id FROM (VALUES ('w50'::tsquery), ('w5 & w7')) v (q) JOIN parts ON tsv @@ q
	UPDATE parts SET id = id + 150 WHERE tsv @@ 'w50' RETURNING *
$$ AS cases \gset
SELECT * FROM compare('%s', :'cases');
SET enable_partitionwise_aggregate = on;
SELECT custom, bitmap, count(*) FROM compare('%s', :'cases') GROUP BY 1, 2 ORDER BY 1, 2;

DROP TABLE parts;
DROP FUNCTION search;
