-- Indexes and operator classes that were made under release 0.1.0's SQL, before and after an update.
\set ECHO none
\i test/oracle.sql
SET client_min_messages = warning;
BEGIN;
DROP EXTENSION inverted CASCADE;
CREATE EXTENSION inverted VERSION '0.1.0';
CREATE EXTENSION citext;

-- The update would make a class of this name, and another default class for interval.
CREATE OPERATOR CLASS inet_ops FOR TYPE inet USING inverted AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>, FUNCTION 1 network_cmp;
CREATE OPERATOR CLASS my_interval_ops DEFAULT FOR TYPE interval USING inverted AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >, OPERATOR 6 <>, FUNCTION 1 interval_cmp;
CREATE TABLE items AS
SELECT i AS id, ('{Mira, mira, Abe}'::citext[])[i % 3 + 1] AS owner, inet '10.0.0.0' + i AS host,
	i * interval '1 hour' AS age, ARRAY[i % 3, nullif(i % 4, 0)] AS tags
FROM generate_series(1, 600) i;
CREATE INDEX old_index ON items USING inverted (owner, host inet_ops, age, tags);

CREATE VIEW searches AS SELECT * FROM compare('SELECT id FROM items WHERE %s', $$
	owner::text = 'mira'
	owner = 'mira'
	host < '10.0.0.9' AND age > '2 hours'
	tags @> '{1, 2}'
	tags <@ '{1, 2}'
$$);
TABLE searches;

ALTER EXTENSION inverted UPDATE;
INSERT INTO items TABLE items;
TABLE searches;

-- A new index orders citext as citext.  The old one goes on ordering it as text, and says so.
CREATE INDEX new_index ON items USING inverted (owner);
SELECT pg_get_indexdef(indexrelid), inverted_check(indexrelid, true) FROM pg_index
WHERE indrelid = 'items'::regclass ORDER BY 1;
TABLE searches;
ROLLBACK;
