-- The event trigger that chooses the class of a key whose type is from another extension.
\set ECHO none
\i test/oracle.sql
SET client_min_messages = warning;
CREATE SCHEMA types;
CREATE EXTENSION citext SCHEMA types;
CREATE EXTENSION hstore SCHEMA types;
CREATE ROLE regress_owner;
CREATE ROLE regress_stranger;
CREATE SCHEMA own AUTHORIZATION regress_owner;
GRANT USAGE ON SCHEMA types, own TO PUBLIC;
CREATE VIEW classes AS
SELECT indexrelid::regclass::text AS index, opcnamespace::regnamespace AS schema, opcname
FROM pg_index JOIN pg_opclass c ON c.oid = indclass[0] JOIN pg_am a ON a.oid = opcmethod
WHERE amname = 'inverted' AND indrelid::regclass::text LIKE '%people%' ORDER BY 1;
SELECT count(*) AS before FROM pg_opclass \gset

-- A class of the same name that comes earlier on the search path is not taken.
CREATE OPERATOR CLASS own.inverted_btree_ops FOR TYPE types.citext USING inverted AS STORAGE types.citext;

-- The table's owner has no privilege on the schemas of the extensions but USAGE.
SET ROLE regress_owner;
SET search_path = own, types, public, oracle;
CREATE TABLE people (id int, name citext, attributes hstore) PARTITION BY RANGE (id);
CREATE TABLE people_1 PARTITION OF people FOR VALUES FROM (0) TO (100);
INSERT INTO people SELECT i, ('{Mira, mira, Abe}'::citext[])[i % 3 + 1] FROM generate_series(0, 99) i;
CREATE INDEX parted ON people USING inverted (name);
CREATE TABLE people_2 PARTITION OF people FOR VALUES FROM (100) TO (200);
CREATE INDEX CONCURRENTLY computed ON people_1 USING inverted ((id::text::citext));
CREATE INDEX named ON people_1 USING inverted (name text_ops);
SELECT * FROM compare($$ SELECT id FROM people WHERE name = 'MIRA' $$);

-- A default class of GIN has to be imported, and not by anyone.
CREATE INDEX ON people USING inverted (attributes);
SELECT inverted_import_operator_class('gin_hstore_ops');

-- The trigger does nothing for one who does not own the table.
SET ROLE regress_stranger;
CREATE INDEX ON people USING inverted (attributes, (1 / 0));
RESET ROLE;

-- It leaves a cached statement as it was, and fires in a session that replicates.
CREATE PROCEDURE index_people() LANGUAGE plpgsql AS $$
BEGIN
	CREATE INDEX ON own.people_2 USING inverted (name);
END $$;
SET session_replication_role = replica;
CALL index_people();
RESET session_replication_role;
CALL index_people();
RESET search_path;
TABLE classes;
SELECT count(*) - :before AS new_classes FROM pg_opclass;
SET search_path = public, oracle;

-- A comparator that has been replaced is noticed.
CREATE TYPE own.level AS (n int);
CREATE FUNCTION own.ascending(own.level, own.level) RETURNS int IMMUTABLE RETURN btint4cmp(($1).n, ($2).n);
CREATE FUNCTION own.descending(own.level, own.level) RETURNS int IMMUTABLE RETURN btint4cmp(($2).n, ($1).n);
CREATE FUNCTION own.same(own.level, own.level) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql
	AS 'BEGIN RETURN ($1).n = ($2).n; END';
CREATE OPERATOR === (LEFTARG = own.level, RIGHTARG = own.level, FUNCTION = own.same);
CREATE OPERATOR CLASS own.level_ops DEFAULT FOR TYPE own.level USING btree AS
	OPERATOR 3 ===, FUNCTION 1 own.ascending;
CREATE TABLE own.levels AS SELECT ROW(i % 9)::own.level AS level FROM generate_series(1, 90) i;
CREATE INDEX levels_index ON own.levels USING inverted (level);
CREATE VIEW own.search AS SELECT * FROM compare($$ SELECT level FROM own.levels WHERE level === '(2)' $$);
TABLE own.search;
DROP OPERATOR FAMILY own.level_ops USING btree;
CREATE OPERATOR CLASS own.level_ops DEFAULT FOR TYPE own.level USING btree AS
	OPERATOR 3 ===, FUNCTION 1 own.descending;
\c
SET search_path = public, oracle;
\set SHOW_CONTEXT never
TABLE own.search;
REINDEX INDEX own.levels_index;
TABLE own.search;

CREATE TABLE own.notes (note json);
CREATE INDEX ON own.notes USING inverted (note inverted_btree_ops);

-- Nothing is left that would hold on to the extensions.
SET client_min_messages = warning;
DROP SCHEMA own CASCADE;
DROP VIEW classes;
DROP EXTENSION citext, hstore;
DROP SCHEMA types;
DROP ROLE regress_owner, regress_stranger;
