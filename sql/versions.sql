-- Plans that the server's versions arrive at in different ways.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs (id int, tsv tsvector, price int, note text) PARTITION BY RANGE (id);
CREATE TABLE docs0 PARTITION OF docs FOR VALUES FROM (0) TO (3000);
CREATE TABLE docs1 PARTITION OF docs FOR VALUES FROM (3000) TO (7000);
INSERT INTO docs SELECT * FROM documents(1, 6000);
CREATE INDEX docs_partial ON docs USING inverted (id, tsv) WHERE price < 900;
CREATE TABLE wanted (id int) PARTITION BY RANGE (id);
CREATE TABLE wanted0 PARTITION OF wanted FOR VALUES FROM (0) TO (3000);
CREATE TABLE wanted1 PARTITION OF wanted FOR VALUES FROM (3000) TO (7000);
INSERT INTO wanted SELECT generate_series(1, 6000, 301);
ANALYZE docs, wanted;

-- A path that moves from the table to a partition keeps the conditions that its index does not imply.
SET enable_partitionwise_join = on;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET enable_material = off;
SELECT rows, custom FROM compare($$SELECT id FROM wanted JOIN docs USING (id)
	WHERE price < 900 AND tsv @@ 'w2' AND note <> 'note 2'$$);
RESET enable_partitionwise_join;
RESET enable_hashjoin;
RESET enable_mergejoin;
RESET enable_material;

-- A grouping key that WHERE makes constant
DROP INDEX docs_partial;
CREATE INDEX ON docs USING inverted (tsv, price, id);
SELECT rows, custom, "case" FROM compare($$SELECT price, count(*) FROM %s GROUP BY price$$, $$
	docs WHERE price = 74
	docs0 WHERE price = 74
	docs0 WHERE price = 1001
$$);

-- A score whose vector is a grouping key, or is on the nullable side of a join
SELECT rows, custom, "case" FROM compare($$SELECT inverted_score(tsv, 'w50') FROM %s$$, $$
	docs0 WHERE tsv @@ 'w50' GROUP BY tsv
	docs0 WHERE tsv @@ 'w50' GROUP BY ROLLUP (tsv)
	(SELECT tsv FROM docs0 WHERE tsv @@ 'w50' GROUP BY tsv) grouped
	wanted LEFT JOIN docs0 ON docs0.id = wanted.id AND tsv @@ 'w2'
$$);

-- Conditions that a constraint decides
ALTER TABLE docs ALTER id SET NOT NULL;
SELECT rows, custom, "case" FROM compare($$SELECT count(*) FROM docs0 WHERE %s$$, $$
	id IS NOT NULL
	id IS NULL OR tsv @@ 'w50'
$$);

-- A query in FROM, in a branch of a set operation whose outer join becomes an inner one
SELECT rows, custom FROM compare($$SELECT ts_rank(tsv, q) FROM to_tsquery('w2') q,
	wanted LEFT JOIN docs0 USING (id) WHERE tsv @@ q EXCEPT SELECT 0::real$$);

-- A total over a correlated IN, which becomes a LATERAL join
SELECT rows, custom FROM compare($$SELECT id, count(*) OVER () FROM docs0
	WHERE tsv @@ 'w2' AND price IN (SELECT id - 1 FROM wanted WHERE wanted.id < docs0.id)
	ORDER BY id LIMIT 5$$, ordered => true);

-- A sort key of scores alone, where a partition has another vector in the place of the parent's
CREATE TABLE pairs (id int, tsv tsvector, other tsvector) PARTITION BY RANGE (id);
CREATE TABLE pairs0 PARTITION OF pairs FOR VALUES FROM (0) TO (300);
CREATE TABLE pairs1 (id int, other tsvector, tsv tsvector);
ALTER TABLE pairs ATTACH PARTITION pairs1 DEFAULT;
INSERT INTO pairs SELECT id, tsv, 'w2:1,2,3,4' FROM documents(1, 600);
CREATE INDEX ON pairs USING inverted (tsv, id);
ANALYZE pairs;
SET enable_hashagg = off;
SET enable_partitionwise_aggregate = on;
SELECT rows, custom, "case" FROM compare($$SELECT %s$$, $$
	id, count(*) OVER () FROM pairs WHERE tsv @@ 'w2' ORDER BY 2 * ts_rank(tsv, 'w2') DESC, id LIMIT 9
	id FROM pairs LEFT JOIN wanted USING (id) WHERE tsv @@ 'w2' ORDER BY 2 * inverted_score(tsv, 'w2') DESC, id LIMIT 9
	id FROM pairs WHERE tsv @@ 'w2' AND id IN (SELECT id / 20 * 2 FROM wanted) ORDER BY 2 * ts_rank(tsv, 'w2') DESC, id LIMIT 9
	array_agg(id ORDER BY 2 * ts_rank(tsv, 'w2') DESC, id) FROM pairs WHERE tsv @@ 'w2'
	2 * ts_rank(tsv, 'w2') FROM pairs LEFT JOIN wanted USING (id) WHERE tsv @@ 'w2' UNION SELECT 1::float8 ORDER BY 1
$$, ordered => true);
RESET enable_hashagg;
RESET enable_partitionwise_aggregate;
DROP TABLE pairs;

-- A virtual column stands for its expression, where the server has them.
CREATE TABLE notes AS SELECT id, note FROM docs0;
CREATE INDEX ON notes USING inverted (to_tsvector('simple', note));
DO $$ BEGIN
	IF current_setting('server_version_num')::int >= 180000 THEN
		EXECUTE $e$ALTER TABLE notes ADD tsv tsvector GENERATED ALWAYS AS (to_tsvector('simple', note)) VIRTUAL$e$;
	ELSE
		ALTER TABLE notes RENAME TO note_rows;
		CREATE VIEW notes AS SELECT *, to_tsvector('simple', note) AS tsv FROM note_rows;
	END IF;
END $$;
SELECT rows, custom, "case" FROM compare($$SELECT id, inverted_score(tsv, '3') FROM %s$$, $$
	notes WHERE tsv @@ '3'
	(SELECT * FROM notes WHERE tsv @@ '3' OFFSET 0) fenced
$$);

-- So it does in OLD and NEW, where the server has them.
SELECT CASE WHEN current_setting('server_version_num')::int >= 180000 THEN 'new' ELSE 'notes' END AS new \gset
UPDATE notes SET id = id WHERE id = 3 RETURNING inverted_score(:new.tsv, '3') = nullif(inverted_score(tsv, '3'), 0) AS same;

SET client_min_messages = warning;
DROP TABLE IF EXISTS note_rows CASCADE;
DROP TABLE IF EXISTS notes, docs, wanted;
