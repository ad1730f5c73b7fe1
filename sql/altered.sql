-- ALTER COLUMN TYPE without a rewrite keeps an index, even if an INCLUDE column's order changes.
\set ECHO none
\i test/oracle.sql

CREATE EXTENSION citext;
CREATE TABLE docs (id int, tsv tsvector, word text COLLATE "C", number int, price int)
	WITH (autovacuum_enabled = off);
CREATE PROCEDURE add(first int, last int) LANGUAGE sql AS $$
	INSERT INTO docs
	SELECT id, tsv, nullif(chr(65 + id % 3 * 16 + id % 7) || id % 11, 'A0'), id % 50 - 5, price
	FROM documents(first, last)
$$;
CALL add(1, 600);
CREATE INDEX docs_index ON docs USING inverted (tsv) INCLUDE (word, number, price, id);
CREATE FUNCTION verdicts() RETURNS TABLE (custom text, bitmap text, count bigint) LANGUAGE sql AS $f$
	SELECT custom, bitmap, count(*) FROM compare('%s', $$
		SELECT id, word, number, price FROM docs WHERE tsv @@ 'w5'
		SELECT id FROM docs WHERE tsv @@ 'w2' AND word < 'b' AND price < 500
		SELECT id FROM docs WHERE tsv @@ 'w2' AND (word IS NULL OR number > '40')
		SELECT id, word FROM docs WHERE tsv @@ 'w2' ORDER BY word, id LIMIT 9
		SELECT id, number FROM docs WHERE tsv @@ 'w2' ORDER BY number DESC, id LIMIT 9
		SELECT lower(min(word)), count(word), max(number), sum(price) FROM docs WHERE tsv @@ 'w3'
		SELECT lower(word), count(*) FROM docs WHERE tsv @@ 'w3' GROUP BY word
		SELECT number, count(*) FROM docs WHERE tsv @@ 'w3' GROUP BY number
	$$) GROUP BY 1, 2 ORDER BY 1, 2
$f$;

-- The columns on which the scan answers a condition itself
CREATE FUNCTION usable() RETURNS text[] LANGUAGE plpgsql AS $$
BEGIN
	PERFORM steer('custom');
	RETURN ARRAY(SELECT name FROM unnest('{word, number, price}'::text[]) name WHERE NOT
		scan_node(format($q$SELECT id FROM docs WHERE tsv @@ 'w2' AND %I > '7'$q$, name)) ? 'Filter');
END $$;
VACUUM ANALYZE docs;
SELECT pg_relation_filenode('docs_index') AS file \gset
SELECT usable();

-- Changed and changed back, with nothing written in between
ALTER TABLE docs ALTER word TYPE text COLLATE "POSIX";
SELECT usable(), * FROM verdicts();
ALTER TABLE docs ALTER word TYPE citext, ALTER number TYPE oid;
SELECT usable(), * FROM verdicts();
ALTER TABLE docs ALTER word TYPE text COLLATE "C", ALTER number TYPE int;
SELECT usable(), * FROM verdicts();
SELECT inverted_check('docs_index', true);

-- Segments of both kinds, and pending rows
ALTER TABLE docs ALTER word TYPE bpchar, ALTER number TYPE oid;
CALL add(601, 700);
VACUUM docs;
CALL add(701, 720);
SELECT count(segment) AS segments, sum(rows) AS rows FROM inverted_segments('docs_index');
SELECT usable(), * FROM verdicts();

-- A merge loses the values, so that changing the column back does not restore it.
DELETE FROM docs WHERE id % 4 = 0;
VACUUM docs;
SELECT inverted_merge('docs_index');
SELECT count(segment) AS segments FROM inverted_segments('docs_index');
SELECT usable(), * FROM verdicts();
ALTER TABLE docs ALTER number TYPE int;
CALL add(721, 740);
SELECT inverted_merge('docs_index');
VACUUM docs;
SELECT usable(), * FROM verdicts();
SELECT pg_relation_filenode('docs_index') = :file AS same_file;
SELECT inverted_check('docs_index');

ALTER TABLE docs ALTER word TYPE text;
REINDEX INDEX docs_index;
SELECT usable(), * FROM verdicts();
SELECT inverted_check('docs_index', true);

DROP TABLE docs;
DROP ROUTINE add, verdicts, usable;
DROP EXTENSION citext;
