-- Any type with a default B-tree class as a key, and prefixes of text as ranges.
\set ECHO none
\i test/oracle.sql
SET client_min_messages = warning;
BEGIN;
CREATE EXTENSION citext;
CREATE EXTENSION ltree;
CREATE DOMAIN span AS int4range;
CREATE TYPE pair AS (a int, b text);
CREATE TABLE items (id int, owner citext, path text, code char(4), host inet, age interval, data bytea,
					sizes span, pair pair, label name, title varchar COLLATE "C");
CREATE PROCEDURE add_items(first int, last int) BEGIN ATOMIC
	INSERT INTO items
	SELECT i, ('{Mira, mira, MIRA, Abe, zoe, NULL}'::text[])[i % 6 + 1], 'top.n' || i % 9, 'c' || i % 7,
		inet '10.0.0.0' + i % 300, CASE WHEN i % 2 = 0 THEN i % 5 * interval '1 day' ELSE i % 5 * interval '24 hours' END,
		int4send(i % 40), int4range(i % 4, i % 4 + i % 3), (i % 3, 'p' || i % 2)::pair, 'n' || i % 11,
		('{"", a, ab, abc, ab%c, ab_, "ab\\", ac, b, NULL}'::text[])[i % 10 + 1]
	FROM generate_series(first, last) i;
END;
CALL add_items(1, 2000);

-- citext and ltree borrow their classes, which takes no privilege and adds nothing to the catalogs.
CREATE ROLE regress_indexer;
ALTER TABLE items OWNER TO regress_indexer;
GRANT CREATE ON SCHEMA public TO regress_indexer;
SET ROLE regress_indexer;
CREATE INDEX items_index ON items
	USING inverted (owner, text2ltree(path), code, host, age, data, sizes, pair, label, title, path text_pattern_ops);
RESET ROLE;
SELECT pg_get_indexdef('items_index'::regclass);
SELECT count(*) AS imported FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod
WHERE amname = 'inverted' AND opcintype IN ('citext'::regtype, 'ltree'::regtype);
CALL add_items(2001, 2040);
SELECT inverted_check('items_index', true);

CREATE VIEW searches AS SELECT * FROM compare('SELECT id FROM items WHERE %s', $$
	owner = 'mIRa'
	owner > 'B'
	owner <> 'mIRa'
	owner < 'b' OR owner IS NULL OR code IN ('c1', 'c2  ')
	owner IS NULL
	owner NOT IN ('ABE', 'Zoe')
	owner::text = 'mira'
	text2ltree(path) >= 'top.n7'
	code = 'c3  '
	host BETWEEN '10.0.0.250' AND '10.0.1.4'
	host << '10.0.1.0/24'
	age = '2 days'
	data < '\x00000003'
	sizes = '[1,2]'
	sizes <> 'empty'
	pair > (1, 'p0')::pair
	label = 'n3'::text
	title LIKE 'ab%'
	title LIKE 'ab\%%%'
	title LIKE 'ab\\%'
	title LIKE '%'
	title NOT LIKE 'ab%'
	NOT title ^@ 'a' OR title = 'ac'
	title ^@ (SELECT 'ab')
	title LIKE 'ab_%'
	title LIKE 'a%c'
	path LIKE 'top.n3%'
	path ~<~ 'top.n2'
$$);
TABLE searches;
SELECT * FROM compare('%s', ordered => true, cases => $$
	SELECT lower(owner), count(*) FROM items WHERE code < 'c3' GROUP BY owner ORDER BY owner
	SELECT extract(epoch FROM age), count(*) FROM items WHERE code < 'c3' GROUP BY age ORDER BY age
	SELECT min(host), max(code), lower(max(owner)), extract(epoch FROM sum(age)) FROM items WHERE label < 'n3'
	SELECT id, host, sizes, pair, label FROM items WHERE owner = 'mira' ORDER BY host DESC, id LIMIT 5
$$);

SELECT steer('custom');
EXPLAIN (COSTS OFF) SELECT * FROM items WHERE owner = 'mira' AND title LIKE 'ab%' AND title NOT LIKE 'abc%';

-- In INCLUDE, they answer the same conditions.  The column data has more values than are remembered.
DROP INDEX items_index;
UPDATE items SET data = int4send(id) WHERE id > 100;
CREATE INDEX items_index ON items USING inverted (id)
	INCLUDE (owner, code, host, age, data, sizes, pair, label, title);
CALL add_items(2041, 2060);
TABLE searches;
SELECT * FROM compare('%s', ordered => true, cases => $$
	SELECT count(*) FROM items WHERE data >= '\x00000500' AND owner = 'mira'
	SELECT id FROM items WHERE owner = 'ZOE' AND age = '2 days' ORDER BY id DESC LIMIT 5
	SELECT lower(owner), count(*) FROM items WHERE code < 'c3' GROUP BY owner ORDER BY owner
	SELECT id FROM items WHERE code < 'c3' ORDER BY host DESC, id LIMIT 5
$$);
SET LOCAL inverted.filter_cache_size = 0;
EXPLAIN (COSTS OFF) SELECT * FROM items
WHERE id < 100 AND owner = 'mira' AND code <> 'c1' AND host > '10.0.0.9' AND age < '3 days' AND data > '\x00'
	AND sizes <> 'empty' AND pair > (1, 'p0')::pair AND label IN ('n1', 'n2');

-- An imported class takes the place of the borrowed one, and serves bitmap scans too.
DROP INDEX items_index;
SELECT inverted_import_operator_class('citext_ops', 'btree');
CREATE INDEX items_index ON items USING inverted (owner);
SELECT pg_get_indexdef('items_index'::regclass), * FROM compare($$ SELECT id FROM items WHERE owner = 'mIRa' $$);

-- A comparison that would fail at a flush is refused at once.
CREATE TYPE opaque_pair AS (a int, b json);
CREATE TABLE odd (pair opaque_pair);
\set VERBOSITY sqlstate
CREATE INDEX ON odd USING inverted (pair);
ROLLBACK;

-- A class that orders vectors has no text search among its operators.
BEGIN;
CREATE OPERATOR CLASS vector_order FOR TYPE tsvector USING btree AS
	OPERATOR 1 <, OPERATOR 3 =, FUNCTION 1 tsvector_cmp;
SELECT inverted_import_operator_class('vector_order', 'btree');
CREATE TABLE vectors AS SELECT id, tsv FROM documents(1, 100);
CREATE INDEX ON vectors USING inverted (tsv vector_order);
SELECT * FROM compare($$ SELECT id FROM vectors WHERE tsv = 'all:1' $$);
ROLLBACK;

-- btree_gin has a default class for varchar, which does not replace ours.
BEGIN;
CREATE EXTENSION btree_gin;
CREATE TABLE labelled AS SELECT ('k' || i % 7)::varchar AS label FROM generate_series(1, 100) i;
CREATE INDEX labelled_index ON labelled USING inverted (label);
SELECT opcname FROM pg_index JOIN pg_opclass c ON c.oid = indclass[0]
WHERE indexrelid = 'labelled_index'::regclass;
ROLLBACK;
