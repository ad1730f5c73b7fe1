-- The type of an indexed column can gain a field, or gain or lose a default operator class.
\set ECHO none
\i test/oracle.sql

CREATE SCHEMA own;
CREATE TYPE own.pair AS (a int, b text);
CREATE TABLE own.docs WITH (autovacuum_enabled = off) AS
	SELECT id, tsv, (id, 'x')::own.pair AS pair, (id, 'y')::own.pair AS borrowed,
		ARRAY[(id % 20, 'z')::own.pair] AS pairs, (id % 3, 'i')::own.pair AS included
	FROM documents(1, 300);
CREATE INDEX docs_index ON own.docs USING inverted (tsv, pair, borrowed inverted_btree_ops, pairs)
	INCLUDE (included);
VACUUM ANALYZE own.docs;

-- A new field changes the hash of every stored value, but not their order.
ALTER TYPE own.pair ADD ATTRIBUTE c int;
\c
SET search_path = public, oracle;
SELECT * FROM compare('SELECT id FROM own.docs WHERE %s', $$
	pairs @> ARRAY['(7,z,)'::own.pair]
	pair = '(7,x,)'::own.pair
	borrowed < '(7,y,)'::own.pair
$$);

-- With a field that cannot be compared, only comparisons that come as far as that field fail.
ALTER TYPE own.pair ADD ATTRIBUTE j json;
\c
SET search_path = public, oracle;
INSERT INTO own.docs SELECT id, tsv, (id, 'x', 1, '{}')::own.pair FROM documents(301, 320);
DELETE FROM own.docs WHERE id % 9 = 0;
VACUUM own.docs;
SELECT inverted_merge('own.docs_index'), inverted_check('own.docs_index', true);
SELECT * FROM compare('%s', $$
	SELECT count(*) FROM own.docs WHERE tsv @@ 'w5'
	SELECT pair, borrowed, included FROM own.docs WHERE tsv @@ 'w50'
	SELECT id FROM own.docs WHERE pair < '(7,a,,)'::own.pair
	SELECT id FROM own.docs WHERE borrowed IS NOT DISTINCT FROM NULL
$$);
\set VERBOSITY terse
SELECT run($$ SELECT id FROM own.docs WHERE pair = '(7,x,,)'::own.pair $$, false, 'custom');
CREATE INDEX ON own.docs USING inverted (pair);
CREATE INDEX ON own.docs USING inverted (pair inverted_btree_ops);
CREATE INDEX ON own.docs USING inverted (pairs);
CREATE INDEX ON own.docs USING inverted ((point(id, id)) inverted_btree_ops);
TRUNCATE own.docs;

-- A type that has a comparator, and no hash function yet
SET client_min_messages = warning;
CREATE TYPE own.level;
CREATE FUNCTION own.level_in(cstring) RETURNS own.level IMMUTABLE STRICT LANGUAGE internal AS 'int4in';
CREATE FUNCTION own.level_out(own.level) RETURNS cstring IMMUTABLE STRICT LANGUAGE internal AS 'int4out';
CREATE TYPE own.level (INPUT = own.level_in, OUTPUT = own.level_out, LIKE = int4);
CREATE FUNCTION own.same(own.level, own.level) RETURNS bool IMMUTABLE STRICT LANGUAGE internal AS 'int4eq';
CREATE FUNCTION own.cmp(own.level, own.level) RETURNS int IMMUTABLE STRICT LANGUAGE internal AS 'btint4cmp';
CREATE FUNCTION own.hash(own.level) RETURNS int IMMUTABLE STRICT LANGUAGE internal AS 'hashint4';
CREATE OPERATOR own.= (LEFTARG = own.level, RIGHTARG = own.level, FUNCTION = own.same);
CREATE OPERATOR CLASS own.level_ops DEFAULT FOR TYPE own.level USING btree AS
	OPERATOR 3 own.=, FUNCTION 1 own.cmp;
CREATE VIEW own.source AS SELECT id, tsv, (id % 9)::text::own.level AS level,
	ARRAY[(id % 9)::text::own.level] AS levels FROM documents(1, 90);
CREATE TABLE own.levels WITH (autovacuum_enabled = off) AS TABLE own.source;
CREATE INDEX levels_index ON own.levels USING inverted (tsv, level, levels);
CREATE INDEX level_index ON own.levels USING inverted (level);

CREATE OPERATOR CLASS own.level_ops DEFAULT FOR TYPE own.level USING hash AS
	OPERATOR 1 own.=, FUNCTION 1 own.hash;
\c
SET search_path = public, oracle;
INSERT INTO own.levels TABLE own.source;
SELECT inverted_merge('own.levels_index'), inverted_check('own.levels_index', true);
SELECT * FROM compare($$ SELECT id FROM own.levels WHERE levels @> '{4}' $$);

-- Without the comparator, the other columns can still be searched, and nothing is stored unsorted.
DROP OPERATOR FAMILY own.level_ops USING btree;
\c
SET search_path = public, oracle;
SELECT * FROM compare($$ SELECT id FROM own.levels WHERE tsv @@ 'w5' $$);
SELECT run($$ SELECT id FROM own.levels WHERE levels @> '{4}' $$, false, 'custom');
REINDEX INDEX own.level_index;

SET client_min_messages = warning;
DROP SCHEMA own CASCADE;
