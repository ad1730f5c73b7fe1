-- What the scan stands in for needs EXECUTE, and neither scores nor EXPLAIN tell of hidden rows.
\set ECHO none
\i test/oracle.sql
\set VERBOSITY terse

CREATE ROLE regress_inverted_guest;
CREATE FUNCTION reveal(text) RETURNS text IMMUTABLE LANGUAGE plpgsql AS $$ BEGIN RETURN reverse($1); END $$;
CREATE TABLE docs AS SELECT * FROM documents(1, 2000);
CREATE INDEX docs_index ON docs USING inverted (tsv, price, note, reveal(note)) INCLUDE (id);
CREATE TABLE secrets AS SELECT 'note 7' AS token;
VACUUM ANALYZE docs, secrets;
GRANT SELECT ON docs TO regress_inverted_guest;

-- Runs a query as the guest, who may not execute one function.
CREATE FUNCTION without(function text, query text, OUT planned text[], OUT outcome text)
LANGUAGE plpgsql AS $$
BEGIN
	PERFORM steer('custom'), set_config('enable_sort', 'off', true);
	planned = scans(query);
	EXECUTE format('REVOKE EXECUTE ON ROUTINE %s FROM PUBLIC', function);
	SET LOCAL ROLE regress_inverted_guest;
	EXECUTE query;
	RAISE 'allowed';
EXCEPTION WHEN OTHERS THEN
	outcome = SQLERRM;
END $$;
SELECT run.* FROM (VALUES
	('reveal(text)', $$SELECT id FROM docs WHERE reveal(note) = '7 eton'$$),
	('reveal(text)', $$SELECT count(*) FROM docs WHERE reveal(note) IS NULL$$),
	('reveal(text)', $$SELECT reveal(note), count(*) FROM docs GROUP BY 1$$),
	('reveal(text)', $$SELECT max(reveal(note)), count(*) FROM docs$$),
	('reveal(text)', $$SELECT id FROM docs ORDER BY reveal(note) LIMIT 1$$),
	('ts_match_vq(tsvector, tsquery)', $$SELECT id FROM docs WHERE tsv @@ 'w3'$$),
	('int4eq(int, int)', $$SELECT id FROM docs WHERE price IN (1, 2)$$),
	('texteq(text, text)', $$SELECT note, count(*) FROM docs GROUP BY note$$),
	('count()', $$SELECT count(*) FROM docs$$),
	('sum(int)', $$SELECT sum(price) FROM docs$$),
	('inverted_score(tsvector, tsquery)', $$SELECT id FROM docs ORDER BY inverted_score(tsv, 'w3') DESC LIMIT 1$$),
	('reveal(text)', $$SELECT id FROM docs WHERE tsv @@ 'w3'$$)) cases (function, query),
	without(function, query) run;

-- Values and counters are shown only to those who could read every table of the statement.
CREATE VIEW by_subquery AS SELECT id FROM docs WHERE note = (SELECT token FROM secrets);
CREATE VIEW by_join AS SELECT s.id FROM secrets, LATERAL (SELECT id FROM docs WHERE note = token OFFSET 0) s;
CREATE VIEW barrier WITH (security_barrier) AS TABLE by_subquery;
GRANT SELECT ON by_subquery, by_join, barrier TO regress_inverted_guest;
CREATE VIEW shown AS
SELECT source, node::text ~ 'note 7' AS value, node::text ~ 'Calls|"Cost"|Segments' AS counters
FROM unnest('{by_subquery, by_join, barrier}'::text[]) source, scan_node('TABLE ' || source) node;
GRANT SELECT ON shown TO regress_inverted_guest;
BEGIN;
SELECT steer('custom');
TABLE shown;
SET ROLE regress_inverted_guest;
TABLE shown;
RESET ROLE;
GRANT SELECT ON secrets TO regress_inverted_guest;
SET ROLE regress_inverted_guest;
TABLE shown;
RESET ROLE;
ALTER TABLE secrets ENABLE ROW LEVEL SECURITY;
SET ROLE regress_inverted_guest;
TABLE shown;
ROLLBACK;

-- A sort key that overflows for any score above 0 would tell whether a hidden row has a word.
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY odd ON docs USING (id % 2 = 1);
SET ROLE regress_inverted_guest;
SELECT * FROM compare($$SELECT id FROM docs WHERE price < 500
	ORDER BY inverted_score(tsv, 'w2') * 1e9::real * 1e9::real * 1e9::real * 1e9::real * 1e9::real DESC, id
	LIMIT 3$$, ordered => true);
RESET ROLE;

-- A table of one's own, at the place that a hidden one has in the query around it
REVOKE ALL ON docs FROM regress_inverted_guest;
CREATE VIEW ids AS SELECT id FROM docs;
GRANT SELECT ON ids TO regress_inverted_guest;
SET ROLE regress_inverted_guest;
CREATE TEMP TABLE mine (id int, tsv tsvector);
INSERT INTO mine VALUES (1, 'w2'), (2, 'w1000'), (3, 'absent');
CREATE INDEX ON mine USING inverted (tsv);
SELECT count(*) AS with_own_statistics FROM ids WHERE id < 0 OR EXISTS (
	SELECT FROM (SELECT) a, (SELECT) b, (SELECT) c, mine
	WHERE mine.id = ids.id AND inverted_score(tsv, tsv::text::tsquery) BETWEEN 0.44 AND 0.45);
DROP TABLE mine;
RESET ROLE;

SET client_min_messages = warning;
DROP TABLE docs, secrets CASCADE;
DROP VIEW shown;
DROP FUNCTION reveal, without;
DROP ROLE regress_inverted_guest;
