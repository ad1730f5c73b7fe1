-- What the planner and the executor expect of a scan, in plans that few queries have.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS
	SELECT *, (id % 13)::real / 10 AS fallback, (id % 3)::text AS kind FROM documents(1, 300);
UPDATE docs SET tsv = NULL WHERE id % 31 = 0;
CREATE INDEX docs_index ON docs USING inverted (tsv, price) INCLUDE (id);
CREATE TABLE kinds AS SELECT i::text AS kind, i AS bound FROM generate_series(0, 1) i;
VACUUM ANALYZE docs, kinds;
INSERT INTO docs SELECT *, 9, '0' FROM documents(301, 310);
INSERT INTO docs VALUES (311, NULL, 1, '', 8, '1');

-- A sort key that falls back on the row
SELECT * FROM compare($$SELECT id FROM docs WHERE price < 900 ORDER BY %s DESC, id LIMIT 5$$, $$
	coalesce(inverted_score(tsv, 'w5'), fallback)
	coalesce(inverted_score(tsv, 'w5'), price)
	coalesce(inverted_score(tsv, 'w5'), 100)
	coalesce(inverted_score(tsv, 'w5'), inverted_score(tsv, 'w7'), 0)
$$, ordered => true);

-- Joins above a scan that sorts by score
SELECT * FROM compare($$SELECT d.id, inverted_score(d.tsv, 'w5') FROM %s ORDER BY 2 DESC, 1 LIMIT 20$$, $$
	docs d JOIN kinds USING (kind)
	docs d LEFT JOIN kinds USING (kind)
	kinds LEFT JOIN docs d ON d.kind = kinds.kind AND bound = 1 AND tsv @@ 'w50'
	docs d JOIN kinds USING (kind) JOIN kinds k USING (bound)
	docs d WHERE NOT EXISTS (SELECT FROM kinds WHERE kind = d.kind)
$$, ordered => true);

-- The join takes the score from the scan, and does not run the index's expression.
CREATE FUNCTION vector_of(note text) RETURNS tsvector IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF current_setting('test.forbid', true) = 'on' THEN
		RAISE 'the vector was computed';
	END IF;
	RETURN to_tsvector('simple', note);
END $$;
CREATE INDEX notes_index ON docs USING inverted (vector_of(note));
\set query 'SELECT id, inverted_score(vector_of(note), ''4'') FROM docs JOIN kinds USING (kind) WHERE vector_of(note) @@ ''4'' ORDER BY 2 DESC, 1 LIMIT 3'
SELECT expected(:'query', true) AS oracle \gset
BEGIN;
SET LOCAL enable_sort = off;
SET LOCAL test.forbid = on;
SELECT result(:'query', true) = :'oracle' AS same, scans(:'query');
ROLLBACK;
DROP INDEX notes_index;

-- A cursor over aggregates stands on no row.
BEGIN;
SELECT steer('custom');
SELECT scan_node($$SELECT count(*) FROM docs WHERE tsv @@ 'w5'$$) -> 'Aggregates' AS aggregates;
DECLARE counts CURSOR FOR SELECT count(*) FROM docs WHERE tsv @@ 'w5';
MOVE counts;
DELETE FROM docs WHERE CURRENT OF counts;
ROLLBACK;

-- Explaining a scan that never ran does not compute its values.
CREATE FUNCTION refuse() RETURNS bool STABLE LANGUAGE plpgsql AS $$
BEGIN
	IF current_setting('test.forbid', true) = 'on' THEN
		RAISE 'the value was computed';
	END IF;
	RETURN true;
END $$;
BEGIN;
SELECT steer('custom');
PREPARE unneeded AS SELECT 1 UNION ALL SELECT id FROM docs WHERE price = refuse()::int LIMIT 1;
EXECUTE unneeded;
SET LOCAL test.forbid = on;
SELECT scan_node('EXECUTE unneeded') #>> '{Clause Order, 0, Clause}' AS clause;
ROLLBACK;

-- Counting columns that have no values to read
CREATE TABLE shapes AS
	SELECT tsv, price, CASE WHEN id % 9 > 0 THEN ARRAY[id % 4] END AS tags,
		CASE WHEN id % 8 > 0 THEN point(id, 1) END AS place
	FROM docs;
CREATE INDEX ON shapes USING inverted (tsv, price, tags, place);
VACUUM ANALYZE shapes;
SELECT * FROM compare($$SELECT count(tsv), count(tags), count(place) FROM shapes WHERE price < 500$$);

DROP TABLE docs, kinds, shapes;
DROP FUNCTION vector_of, refuse;
