-- inverted_score(): the formula, finding the index, privileges, statistics that hold still
\pset format unaligned
\pset tuples_only on
SET inverted.background_merge = off;
CREATE SCHEMA score;
SET search_path = score, public;

CREATE TABLE docs (id int, body text, tsv tsvector);
INSERT INTO docs SELECT id, body, to_tsvector('simple', body)
FROM unnest(ARRAY['a b a', 'b c', 'a b c a b d', '', NULL]) WITH ORDINALITY t(body, id);
CREATE INDEX docs_tsv ON docs USING inverted (tsv);
INSERT INTO docs VALUES (6, 'a d', 'a d');

-- The formula, from the table alone
CREATE VIEW frequencies AS
SELECT id, lexeme, coalesce(cardinality(positions), 1) AS tf FROM docs, unnest(tsv);
CREATE FUNCTION bm25(doc int, tf float8, VARIADIC words text[]) RETURNS float8 LANGUAGE sql AS $$
	SELECT sum(ln(1 + (n - df + 0.5) / (df + 0.5))) * tf / (tf + 1.2 * (0.25 + 0.75 * dl / avgdl))
	FROM (SELECT count(DISTINCT id) n, sum(tf)::float8 / count(DISTINCT id) avgdl,
			sum(tf) FILTER (WHERE id = doc) dl FROM frequencies) totals,
		unnest(words) word, LATERAL (SELECT count(*) df FROM frequencies WHERE lexeme = word) counts
	GROUP BY dl, avgdl
$$;
SELECT id, q, round(inverted_score(tsv, q::tsquery)::numeric, 4), round(expected::numeric, 4)
FROM docs JOIN (VALUES
	(1, 'a', bm25(1, 2, 'a')),
	(6, 'a', bm25(6, 1, 'a')),
	(3, 'a & c & !x', bm25(3, 2, 'a') + bm25(3, 1, 'c')),
	(1, 'a | a | (b & c)', 2 * bm25(1, 2, 'a')),
	(1, '!!a', bm25(1, 2, 'a')),
	(3, 'a <-> b', bm25(3, 2, 'a', 'b')),
	(3, 'b <-> (c | d)', bm25(3, 2, 'b', 'c', 'd')),
	(3, 'b <-> !c', bm25(3, 1, 'b')),
	(1, 'a & c', 0), (1, '!c', 0), (4, 'a', 0), (5, 'a', NULL)) t(id, q, expected) USING (id)
ORDER BY id, q COLLATE "C";

-- Every shape of query finds the index, and gives the same number
CREATE VIEW plain AS SELECT id, tsv AS v FROM docs;
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM plain WHERE id < 9;
SELECT DISTINCT abs(score - bm25(1, 2, 'a')) < 1e-6, count(*) OVER () FROM (
	SELECT inverted_score(v, 'a') FROM barrier WHERE id = 1
	UNION ALL SELECT inverted_score(v, 'a'::inverted_query) FROM plain WHERE id = 1
	UNION ALL SELECT inverted_score(v, 'a') FROM (SELECT * FROM plain ORDER BY id LIMIT 1) s
	UNION ALL (WITH c AS MATERIALIZED (TABLE plain), d AS MATERIALIZED (TABLE c)
		SELECT (SELECT inverted_score(v, 'a') FROM d WHERE id = 1))
	UNION ALL SELECT inverted_score(v, 'a') FROM (SELECT * FROM (VALUES (1)) t(id) LEFT JOIN plain USING (id) OFFSET 0) s
	UNION ALL SELECT (SELECT inverted_score(tsv, 'a')) FROM docs WHERE id = 1
	UNION ALL SELECT s FROM docs, LATERAL (SELECT * FROM inverted_score(tsv, 'a') s) l WHERE id = 1
	UNION ALL SELECT max(inverted_score(v, 'a')) FROM (TABLE plain UNION ALL TABLE barrier) s WHERE id = 1
	UNION ALL SELECT max(inverted_score(tsv, 'a')) OVER () FROM docs WHERE id = 1 GROUP BY tsv
	UNION ALL SELECT inverted_score('a:1,3 b:2', 'a'::tsquery, 'docs_tsv')
	UNION ALL SELECT inverted_score(tsv, 'a', i) FROM docs, unnest('{docs_tsv}'::regclass[]) i WHERE id = 1
) t(score);

-- The call prints as it was written
EXPLAIN (VERBOSE, COSTS OFF)
SELECT inverted_score(v, 'a'), inverted_score(v, 'a'::inverted_query) FROM (TABLE plain OFFSET 0) s;

-- No index fits, or several do and the oldest complete one counts; a cached plan notices
PREPARE best AS SELECT id FROM docs WHERE tsv @@ $1 ORDER BY inverted_score(tsv, $1) DESC LIMIT 1;
PREPARE first AS SELECT inverted_score(tsv, $1) FROM docs WHERE tsv @@ $1 AND id = 1;
SET plan_cache_mode = force_generic_plan;
EXECUTE first('a');
CREATE INDEX docs_partial ON docs USING inverted (tsv) WHERE id < 3;
EXECUTE first('a');
ALTER INDEX docs_tsv SET (k1 = 0);
EXECUTE first('a');
ALTER INDEX docs_tsv RESET (k1);
CREATE INDEX docs_both ON docs USING inverted (to_tsvector('english', body), tsv);
EXECUTE best('a');
SELECT inverted_score(tsv, 'a', 'docs_both') = inverted_score(tsv, 'a', 'docs_tsv'),
	inverted_score(to_tsvector('english', body), 'b') = inverted_score(to_tsvector('english', body), 'b', 'docs_both'),
	inverted_score(to_tsvector('english', body), 'b') <> inverted_score(tsv, 'b', 'docs_both')
FROM (SELECT * FROM docs ORDER BY id LIMIT 1) s;
SELECT inverted_score('a', 'a'::tsquery, 'docs_both');
DROP INDEX docs_both, docs_partial;
EXECUTE best('a');
RESET plan_cache_mode;
SELECT inverted_score(to_tsvector('simple', body), 'a') FROM docs;
SELECT inverted_score('a'::tsvector, 'a');
SELECT inverted_score(tsv, 'a', 'docs') FROM docs;

-- Privileges
CREATE ROLE regress_score_reader;
GRANT USAGE ON SCHEMA score TO regress_score_reader;
GRANT SELECT ON barrier TO regress_score_reader;
GRANT SELECT (id) ON docs TO regress_score_reader;
SET ROLE regress_score_reader;
SELECT inverted_score(v, 'a'), inverted_score(v, 'a', 'docs_tsv') FROM barrier WHERE id = 1;
SELECT inverted_score(tsv, 'a') FROM docs;
SELECT inverted_score('a', 'a'::tsquery, 'docs_tsv');
SELECT inverted_score(v, 'a', 'docs_tsv') FROM (SELECT v FROM barrier UNION ALL SELECT 'a') s;
RESET ROLE;
GRANT SELECT (tsv) ON docs TO regress_score_reader;
SET ROLE regress_score_reader;
SELECT inverted_score('a:1,3 b:2', 'a'::tsquery, 'docs_tsv');
RESET ROLE;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY only_first ON docs USING (id = 1);
SET ROLE regress_score_reader;
SELECT inverted_score(tsv, 'a'), inverted_score(tsv, 'a', 'docs_tsv') FROM docs;
SELECT inverted_score('a', 'a'::tsquery, 'docs_tsv');
RESET ROLE;

-- A cursor keeps its statistics, even for terms that it meets after a write
BEGIN;
SELECT inverted_score(tsv, 'a'), inverted_score(tsv, 'b') FROM docs WHERE id = 1;
DECLARE scores CURSOR FOR
SELECT q, (SELECT inverted_score(tsv, q) FROM docs WHERE id = 1) FROM unnest('{a,b,a}'::tsquery[]) q;
FETCH scores;
INSERT INTO docs SELECT i, '', 'b x y z' FROM generate_series(10, 19) i;
SELECT inverted_score(tsv, 'a'), inverted_score(tsv, 'b') FROM docs WHERE id = 1;
FETCH ALL scores;
ROLLBACK;

-- So does a statement that writes, in the functions that it calls too
CREATE FUNCTION score_of(v tsvector) RETURNS real STABLE LANGUAGE plpgsql
	AS $$ BEGIN RETURN inverted_score(v, 'a', 'docs_tsv'); END $$;
CREATE FUNCTION score_in_loop(v tsvector) RETURNS real STABLE LANGUAGE plpgsql AS $$
DECLARE
	score real;
BEGIN
	FOR score IN SELECT inverted_score(v, 'a', 'docs_tsv') LOOP END LOOP;
	RETURN score;
END $$;
WITH added AS (INSERT INTO docs SELECT i, '', 'a' FROM generate_series(40, 49) i
	RETURNING score_in_loop(tsv) AS looped)
SELECT count(DISTINCT looped) FROM added;
WITH added AS (INSERT INTO docs SELECT i, '', 'a' FROM generate_series(20, 29) i
	RETURNING inverted_score(tsv, 'a') AS direct, score_of(tsv) AS called, score_in_loop(tsv) AS looped)
SELECT count(DISTINCT direct), bool_and(direct = called AND direct = looped) FROM added;

-- It keeps them while its functions write, and take statistics of their own, many times over
CREATE FUNCTION write_and_score() RETURNS bool LANGUAGE plpgsql AS $$
BEGIN
	FOR i IN 1..50 LOOP
		INSERT INTO docs VALUES (100, '', 'a');
		PERFORM score_of('a');
	END LOOP;
	RETURN true;
END $$;
SELECT count(DISTINCT score), bool_and(wrote)
FROM (SELECT inverted_score(tsv, 'a') AS score, write_and_score() AS wrote FROM docs WHERE id BETWEEN 20 AND 23) s;

-- But the next statement sees the change
DO $$
DECLARE
	before real := score_of('a');
BEGIN
	INSERT INTO docs VALUES (30, '', 'a');
	RAISE NOTICE 'a commoner term scores less: %', score_of('a') < before;
END $$;

-- An empty index
TRUNCATE docs;
SELECT round(score_of('a')::numeric, 4), round(ln(2.0) / 2.2, 4);

SET client_min_messages = warning;
DROP SCHEMA score CASCADE;
DROP ROLE regress_score_reader;
