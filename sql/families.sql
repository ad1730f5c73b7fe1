-- Scores and the functions for operators, on tables whose rows are in other tables.
\set ECHO none
\i test/oracle.sql

CREATE TABLE whole AS SELECT id, tsv, note FROM documents(1, 900);
CREATE INDEX whole_index ON whole USING inverted (tsv, to_tsvector('simple', note));

-- The children have their columns and their keys in other orders, and one has a child of its own.
CREATE TABLE parent (LIKE whole);
CREATE TABLE first_child () INHERITS (parent);
CREATE TABLE second_child (extra int, note text, tsv tsvector, id int);
ALTER TABLE second_child INHERIT parent;
CREATE TABLE grandchild () INHERITS (second_child);
CREATE INDEX parent_index ON parent USING inverted (tsv, to_tsvector('simple', note));
CREATE INDEX ON first_child USING inverted (tsv) WHERE id < 50;
CREATE INDEX ON first_child USING inverted (tsv, to_tsvector('simple', note));
CREATE INDEX ON second_child USING inverted (extra, to_tsvector('simple', note), tsv);
CREATE INDEX ON grandchild USING inverted (to_tsvector('simple', note), tsv);
INSERT INTO parent SELECT * FROM whole WHERE id <= 10;
INSERT INTO first_child SELECT * FROM whole WHERE id BETWEEN 11 AND 300;
INSERT INTO second_child (id, tsv, note) SELECT * FROM whole WHERE id BETWEEN 301 AND 600;
INSERT INTO grandchild (id, tsv, note) SELECT * FROM whole WHERE id > 600;

SELECT count(*) AS rows,
	bool_and(inverted_score(p.tsv, 'w2 | w50') = inverted_score(w.tsv, 'w2 | w50')) AS by_column,
	bool_and(inverted_score(to_tsvector('simple', p.note), '3') = inverted_score(to_tsvector('simple', w.note), '3')) AS by_expression,
	inverted_stats('parent_index', 'w2', 1)::text = inverted_stats('whole_index', 'w2', 1)::text AS stats
FROM parent p JOIN whole w USING (id);
SELECT * FROM compare($$SELECT id FROM parent WHERE tsv @@ 'w2 | w50'
	ORDER BY inverted_score(tsv, 'w2 | w50') DESC, id LIMIT 5$$, ordered => true);

SELECT inverted_merge('parent_index'), inverted_check('parent_index', true);
SELECT count(segment) AS segments, sum(rows) AS rows FROM inverted_segments('parent_index');

-- Statistics by partition
CREATE TABLE parts (LIKE whole) PARTITION BY RANGE (id);
CREATE TABLE early PARTITION OF parts FOR VALUES FROM (0) TO (100);
CREATE TABLE late PARTITION OF parts DEFAULT PARTITION BY HASH (id);
CREATE TABLE late0 PARTITION OF late FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE late1 PARTITION OF late FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts TABLE whole;
CREATE INDEX parts_index ON parts USING inverted (tsv) WITH (statistics = 'shard');
CREATE INDEX parts_index ON parts USING inverted (tsv) WITH (statistics = 'partition');
SELECT inverted_merge('parts_index'), inverted_check('parts_index', true);
SELECT count(segment) AS segments, sum(rows) AS rows FROM inverted_segments('parts_index');

CREATE VIEW alone AS
	SELECT id, inverted_score(tsv, 'w7') AS score FROM early UNION ALL
	SELECT id, inverted_score(tsv, 'w7') FROM late0 UNION ALL
	SELECT id, inverted_score(tsv, 'w7') FROM late1;
SELECT expected(query) = expected('TABLE alone') AS each_by_its_partition,
	expected(query) = expected($$SELECT id, inverted_score(tsv, 'w7') FROM whole$$) AS by_all
FROM unnest(ARRAY[
	$$SELECT id, inverted_score(tsv, 'w7') FROM parts$$,
	$$SELECT id, inverted_score(tsv, 'w7', 'parts_index') FROM parts$$,
	$$SELECT id, inverted_score(p.tsv, 'w7') FROM whole LEFT JOIN parts p USING (id)$$,
	$$SELECT id, max(inverted_score(tsv, 'w7')) FROM parts GROUP BY id$$]) query;
SELECT id FROM (TABLE parts OFFSET 0) s WHERE inverted_score(tsv, 'w7') > 1;
CREATE TABLE targets AS SELECT 7 AS id, 0::real AS score;
MERGE INTO targets t USING early e ON e.id = t.id WHEN MATCHED THEN UPDATE SET score = inverted_score(tsv, 'w7');
UPDATE targets t SET id = t.id FROM parts p WHERE p.id = t.id RETURNING score = inverted_score(tsv, 'w7') AS same;
SELECT * FROM compare($$SELECT id, inverted_score(tsv, 'w7') FROM %s ORDER BY 2 DESC, 1 LIMIT 20$$, $$
	parts WHERE tsv @@ 'w7'
	parts WHERE tsv @@ 'w7' AND id < (SELECT 100)
$$, ordered => true);
ALTER INDEX parent_index SET (statistics = 'partition');
SELECT bool_and(inverted_score(p.tsv, 'w7') = inverted_score(g.tsv, 'w7')) AS by_child
FROM parent p JOIN grandchild g USING (id);
MERGE INTO targets t USING ONLY parent p ON p.id = t.id WHEN MATCHED THEN UPDATE SET score = inverted_score(tsv, 'w7');
SELECT score = inverted_score(tsv, 'w7') AS by_parent_alone FROM targets JOIN parent USING (id);

-- Citus leaves an empty table in place of a distributed one, and lists it in this catalog.
BEGIN;
SET LOCAL allow_system_table_mods = on;
CREATE TABLE pg_catalog.pg_dist_partition AS SELECT 'whole'::regclass AS logicalrelid, 'h'::"char" AS partmethod;
\set ON_ERROR_ROLLBACK on
SELECT inverted_score(tsv, 'w2', 'whole_index') FROM whole;
EXPLAIN (COSTS OFF) SELECT inverted_score(tsv, 'w2'), inverted_score(tsv, 'w3') FROM whole;
\set VERBOSITY terse
SELECT inverted_stats('parts_index', 'w2') IS NOT NULL AS others_work;
ROLLBACK;

SET client_min_messages = warning;
DROP TABLE targets, whole, parent, parts CASCADE;
