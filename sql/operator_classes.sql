-- The operator classes that ship, one of a user's own, and broken ones.
\set ECHO none
\i test/oracle.sql

SELECT opcname, opcintype::regtype, amvalidate(c.oid)
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'inverted' ORDER BY opcname;

BEGIN;
-- Its operators compare by absolute value, so the index's order is not the column's.
CREATE FUNCTION abs_cmp(int, int) RETURNS int IMMUTABLE STRICT LANGUAGE plpgsql
	AS 'BEGIN RETURN btint4cmp(abs($1), abs($2)); END';
DO $$
DECLARE
	name text;
BEGIN
	FOREACH name IN ARRAY '{<, <=, =, >=, >, <>}'::text[] LOOP
		EXECUTE format('CREATE FUNCTION %1$I(int, int) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql
							AS ''BEGIN RETURN abs($1) %1$s abs($2); END'';
						CREATE OPERATOR |%1$s| (LEFTARG = int, RIGHTARG = int, FUNCTION = %1$I)', name);
	END LOOP;
END $$;
CREATE OPERATOR CLASS abs_ops FOR TYPE int USING inverted AS
	OPERATOR 1 |<|, OPERATOR 2 |<=|, OPERATOR 3 |=|, OPERATOR 4 |>=|, OPERATOR 5 |>|, OPERATOR 6 |<>|,
	FUNCTION 1 abs_cmp(int, int);
SELECT amvalidate(oid) FROM pg_opclass WHERE opcname = 'abs_ops';

CREATE TABLE numbers AS SELECT generate_series(-5, 5) AS n;
CREATE INDEX ON numbers USING inverted (n abs_ops);
INSERT INTO numbers TABLE numbers;
SELECT * FROM compare('%s', ordered => true, cases => $$
	SELECT n FROM numbers WHERE n |=| 2 ORDER BY n
	SELECT n FROM numbers WHERE n |<| -3 ORDER BY n LIMIT 3
	SELECT n FROM numbers WHERE n |>=| 4 AND n < 0 ORDER BY n DESC LIMIT 3
	SELECT n, count(*) FROM numbers WHERE n |<=| 1 GROUP BY n ORDER BY n
	SELECT min(n), max(n), sum(n) FROM numbers WHERE n |<>| 5
	SELECT n FROM numbers WHERE n = 2
$$);

CREATE OPERATOR CLASS broken_comparator FOR TYPE int USING inverted AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>,
	FUNCTION 1 (int, int) int4lt(int, int);
CREATE OPERATOR CLASS broken_no_comparator FOR TYPE int USING inverted AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>;
CREATE OPERATOR CLASS broken_one_operator FOR TYPE int USING inverted AS
	OPERATOR 3 =, FUNCTION 1 btint4cmp(int, int);
CREATE OPERATOR CLASS broken_strategy FOR TYPE tsvector USING inverted AS
	OPERATOR 3 @@ (tsvector, tsquery);
CREATE OPERATOR CLASS broken_type FOR TYPE text USING inverted AS
	OPERATOR 7 @@ (tsvector, tsquery);
SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcname LIKE 'broken%' ORDER BY opcname;
ROLLBACK;
