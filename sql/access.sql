-- Row-level security, security barriers and privileges.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS SELECT * FROM documents(1, 2000);
CREATE INDEX docs_index ON docs USING inverted (tsv, price) INCLUDE (id);
VACUUM ANALYZE docs;
INSERT INTO docs SELECT * FROM documents(2001, 2020);
CREATE ROLE regress_inverted_reader;

-- Fails if it is ever shown a row that the reader may not see.
CREATE FUNCTION peek(note text) RETURNS bool COST 0.0001 LANGUAGE plpgsql AS $$
BEGIN
	IF note <> 'note 0' THEN
		RAISE 'saw a hidden row';
	END IF;
	RETURN true;
END $$;

CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM docs WHERE note = 'note 0' AND price < 900;
GRANT SELECT ON barrier TO regress_inverted_reader;

-- Without privileges on the table
SET ROLE regress_inverted_reader;
SELECT count(*) FROM docs WHERE tsv @@ 'w3';
SELECT inverted_score('w3:1'::tsvector, 'w3', 'docs_index');
SELECT * FROM compare($$SELECT id FROM barrier WHERE %s$$, $$
	price < 300
	tsv @@ 'w3'
	peek(note) AND price < 300
$$);

-- @@ is not leakproof, so it stays out of the index, and no count of its terms is shown.
BEGIN;
SELECT steer('custom');
SELECT jsonb_path_query_array(scan_node($$SELECT id FROM barrier WHERE tsv @@ 'w3' AND price < 300$$),
	'strict $.**.Clause ? (@ like_regex "w3")') AS text_clauses;
ROLLBACK;
RESET ROLE;

-- A column privilege covers only its column, even where no heap row is read.
GRANT SELECT (price) ON docs TO regress_inverted_reader;
SET ROLE regress_inverted_reader;
SELECT * FROM compare($$SELECT price FROM docs WHERE price < 10$$);
SELECT id FROM docs WHERE price < 10;
SELECT count(*) FROM docs WHERE tsv @@ 'w3';
RESET ROLE;

GRANT SELECT, UPDATE ON docs TO regress_inverted_reader;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY visible ON docs USING (note = 'note 0');
SET ROLE regress_inverted_reader;
SELECT * FROM compare('%s', $$
	SELECT id FROM docs WHERE price < 300
	SELECT id FROM docs WHERE price < 300 AND peek(note)
	SELECT id FROM docs WHERE tsv @@ 'w3'
	SELECT id FROM docs WHERE tsv @@ 'w3' AND price < 300
	SELECT id FROM docs WHERE tsv @@ 'w3' OR price < 300
	SELECT count(*) FROM docs WHERE price < 300
	SELECT price, count(*) FROM docs WHERE price < 300 GROUP BY price
	SELECT id FROM docs WHERE price < 300 ORDER BY price, id LIMIT 5
	UPDATE docs SET price = 0 WHERE price < 300 RETURNING id
$$);
BEGIN;
SELECT steer('custom');
SELECT jsonb_path_query_array(scan_node($$SELECT id FROM docs WHERE tsv @@ 'w3' AND price < 300$$),
	'strict $.**.Clause ? (@ like_regex "w3")') AS text_clauses;
ROLLBACK;
RESET ROLE;

-- A policy's own clauses may use the index.
ALTER POLICY visible ON docs USING (tsv @@ 'w2 & w5');
SET ROLE regress_inverted_reader;
SELECT * FROM compare('%s', $$
	SELECT id FROM docs WHERE peek(note)
	SELECT count(*) FROM docs WHERE tsv @@ 'w3'
$$);
RESET ROLE;

DROP TABLE docs CASCADE;
DROP FUNCTION peek;
DROP ROLE regress_inverted_reader;
