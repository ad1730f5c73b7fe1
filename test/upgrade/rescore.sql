-- Release 0.1.0 scored fuzzy terms and phrases with slop by other formulas.  The stored query must
-- find the rows that it found then, and from here on is expected to give today's scores.
\ir ../oracle.sql
\set ECHO none

DO $$
DECLARE
	today answers.rows%TYPE := oracle.expected('TABLE searches.stored_query');
BEGIN
	ASSERT ARRAY(SELECT split_part(unnest(today), ',', 1) ORDER BY 1) =
		ARRAY(SELECT split_part(unnest(rows), ',', 1) FROM answers WHERE name = 'stored_query' ORDER BY 1),
		'the stored query finds other rows';
	UPDATE answers SET rows = today WHERE name = 'stored_query';
END $$;

SET client_min_messages = warning;
DROP SCHEMA oracle CASCADE;
