-- GIN's operator classes: the server's own, those of contrib, and GIN's contract through them.
\set ECHO none
\i test/oracle.sql
SET client_min_messages = warning;
BEGIN;
CREATE EXTENSION pg_trgm;
CREATE EXTENSION hstore;

-- An import happens once.  The built-in classes need none.
SELECT name, inverted_import_operator_class(name) AS first, inverted_import_operator_class(name) AS again
FROM unnest('{gin_trgm_ops, gin_hstore_ops, jsonb_ops, jsonb_path_ops, array_ops, tsvector_ops}'::text[]) name;

CREATE FUNCTION rows_from(first int, last int)
RETURNS TABLE (id int, tsv tsvector, title text, meta jsonb, attributes hstore) BEGIN ATOMIC
	SELECT id, tsv,
		CASE id % 101 WHEN 0 THEN NULL WHEN 1 THEN '' ELSE
			format('%s %s %s', ('{Red, green, BLUE}'::text[])[id % 3 + 1],
				('{lamp, lampshade, clamp, table, stable}'::text[])[id % 5 + 1], left(md5(id::text), 6)) END,
		CASE id % 53 WHEN 0 THEN NULL WHEN 1 THEN '{}' WHEN 2 THEN '[1, "size", null]' WHEN 3 THEN '7' ELSE
			jsonb_build_object('size', id % 7, 'k' || id % 4, jsonb_build_object('size', id % 5),
				'tags', jsonb_build_array(id % 3, 't' || id % 11)) END,
		CASE id % 47 WHEN 0 THEN NULL WHEN 1 THEN '' WHEN 2 THEN hstore(repeat('long', 900), 'x') ELSE
			hstore('k' || id % 9, nullif(id % 4, 0)::text) || hstore('size', (id % 7)::text) END
	FROM documents(first, last);
END;
CREATE TABLE items AS SELECT * FROM rows_from(1, 5000);

-- The copy of hstore's default class is a default too.
CREATE INDEX items_index ON items USING inverted (tsv, id, title gin_trgm_ops, meta, attributes);
INSERT INTO items SELECT * FROM rows_from(5001, 5110);
DELETE FROM items WHERE id % 29 = 0;
ANALYZE items;
SELECT inverted_check('items_index', true);

SELECT * FROM compare('SELECT id FROM items WHERE %s', $$
	title LIKE '%lamp%'
	title LIKE 'Red lamp %'
	title ILIKE '%blue STABLE%'
	title LIKE '%a%'
	title LIKE '%zebra%'
	title LIKE ANY ('{%shade%, %stable 1%, NULL}')
	title = ''
	title ~ '(clamp|table) [0-3]f'
	title ~* '^blue .*ade a'
	title % 'green lampshades'
	'lampshde' <% title
	'stable' <<% title
	meta @> '{"size": 3}'
	meta @> '{"k1": {"size": 2}, "tags": [1]}'
	meta @> '{}'
	meta ? 'size'
	meta ?| '{k1, k2, nothing}'
	meta ?& '{k1, tags}'
	meta ?& '{}'
	meta ?| '{}'
	meta @? '$.tags[*] ? (@ == "t3" || @ == "t4")'
	meta @@ '$.size == 3 && $.k2.size == 1'
	meta @@ '$.size > 3'
	meta IS NULL
	attributes ? 'k3'
	attributes ? repeat('long', 900)
	attributes ? repeat('long', 901)
	attributes ?| '{k3, k4}'
	attributes @> 'k3 => NULL, size => 2'
	attributes @> ''
	NOT meta @> '{"size": 3}'
	NOT meta @@ '$.tags[1] > 3'
	NOT attributes ? 'k3'
	title NOT LIKE '%lamp%'
	title NOT LIKE ALL ('{%shade%, %stable 1%}')
	title !~ ANY ('{clamp, Red, NULL}')
	NOT meta @@ '$.tags[1] > 3' OR id < 9
	title NOT ILIKE '%lamp%' OR id < 9
	(meta @@ '$.tags[1] > 3') IS UNKNOWN
	(title LIKE '%lamp%') IS NOT TRUE
	tsv @@ 'w7' AND title ILIKE '%lamp%' AND meta @> '{"tags": [1]}' AND id > 900
	tsv @@ 'w1000' OR title LIKE '%shade 1%' AND attributes ? 'k1' OR meta @> '7'
$$);
SELECT * FROM compare('%s', ordered => true, cases => $$
	SELECT count(*) FROM items WHERE title LIKE '% lamp %'
	SELECT count(*) FROM items WHERE attributes ? 'k3'
	SELECT id FROM items WHERE title ILIKE '%clamp%' ORDER BY id DESC LIMIT 20
	SELECT id FROM items WHERE title LIKE '%lamp 1%' OR meta @> '{"k1": {"size": 2}}' OR tsv @@ 'w50' ORDER BY id LIMIT 70 OFFSET 5
	SELECT id FROM items WHERE title NOT ILIKE '%lamp%' AND NOT meta @@ '$.tags[1] > 3' ORDER BY id DESC LIMIT 20
	SELECT id FROM items WHERE (attributes @> 'size => 2' OR title % 'red clamp') IS NOT TRUE ORDER BY id LIMIT 20
	SELECT id FROM items WHERE attributes ? 'k3' AND title ~ 'lamp [a-c]' AND id % 2 = 0 ORDER BY id DESC LIMIT 9
	SELECT id, ts_rank(tsv, 'w2') FROM items WHERE title ILIKE '%clamp%' AND tsv @@ 'w2' ORDER BY id DESC LIMIT 20
	SELECT id FROM items WHERE meta @> '{"size": 3}' AND tsv @@ 'w2 | w3' ORDER BY inverted_score(tsv, 'w2 | w3') DESC, id LIMIT 10
$$);

-- A condition leads or follows, and is checked on the row if the others leave few candidates.
SELECT steer('custom');
EXPLAIN (COSTS OFF) SELECT id FROM items WHERE title ILIKE '%lampshade%' AND tsv @@ 'w2';
EXPLAIN (COSTS OFF) SELECT id FROM items WHERE title % 'green lampshades' AND id = 31 AND tsv @@ 'all';
EXPLAIN (COSTS OFF) SELECT id FROM items WHERE meta ? 'k1' AND (NOT attributes ? 'k1' OR id < 9);
SELECT plan($$ SELECT id FROM items WHERE meta ? (SELECT 'k1') $$)::text LIKE '%"meta ? %' AS is_shown;

-- Newest first rechecks the ten rows that it returns, of a thousand matches, and the deleted ones
-- among them.  What needs no recheck reads no row.
SELECT scan_node(format('SELECT id FROM items WHERE %s AND id <= 4500 ORDER BY id DESC LIMIT 10', condition))
	-> 'Heap Fetches' AS fetches
FROM unnest(ARRAY[$$ title ILIKE '%clamp%' $$, $$ (title LIKE '%clamp%' OR meta @> '{"size": 3}') $$,
				  $$ title NOT LIKE '%clamp%' $$]) condition;
SELECT scan_node($$ SELECT id FROM items WHERE attributes ?| '{k3, k4}' $$) -> 'Match Order';

-- A leakproof filter spares rechecks.  One that can fail sees only the rows that have passed them.
CREATE TABLE filtered AS
SELECT i AS id, i % 10 AS tenant, CASE WHEN i % 4 = 0 THEN 'abc bcd' ELSE 'abcd' END AS title
FROM generate_series(1, 1000) i;
CREATE INDEX ON filtered USING inverted (title gin_trgm_ops);
SELECT * FROM compare('SELECT id FROM filtered WHERE %s', $$
	title LIKE '%abcd%' AND tenant = 2
	title NOT LIKE '%abcd%' AND tenant = 2
	(title LIKE '%abcd%' OR title LIKE '% bcd') AND tenant IN (2, 3) AND id % 3 = 0
$$);
SELECT (node -> 'Actual Rows')::int AS rows, node -> 'Clause Order' -> 0 -> 'Matches Calls' AS rechecks
FROM scan_node($$ SELECT id FROM filtered WHERE title LIKE '%abcd%' AND tenant = 2 AND 9 / (id % 4) > 0 $$) node;

-- A scan that filters by ILIKE pays for the length of the text, unless our scans are off.
CREATE FUNCTION filter_cost(enabled bool) RETURNS float8 SET enable_seqscan = on BEGIN ATOMIC
	SELECT set_config('inverted.enable_custom_scan', enabled::text, true);
	SELECT (plan($$ SELECT id FROM items WHERE title ILIKE '%clamp%' OR id % 2 = 0 $$, 'COSTS')
		->> 'Total Cost')::float8;
END;
SELECT filter_cost(true) - filter_cost(false) > 50 AS is_charged;

-- The sort key of the rechecked rows has NULLs, ties, and equal values that can be told apart.
CREATE TABLE priced AS
SELECT id, title, round(nullif(id % 13, 0), id % 3) AS amount, id % 2 = 0 AS is_even FROM items;
CREATE INDEX ON priced USING inverted (title gin_trgm_ops, amount, is_even);
SELECT * FROM compare($$ SELECT %s $$, ordered => true, cases => $$
	id FROM priced WHERE title LIKE '% lamp %' ORDER BY amount, id LIMIT 30
	id FROM priced WHERE title LIKE '% lamp %' ORDER BY amount DESC, id LIMIT 100
	id FROM priced WHERE title LIKE '%lamp 1a%' ORDER BY amount DESC NULLS LAST, id LIMIT 100
	id FROM priced WHERE title LIKE '%lamp 1%' ORDER BY amount NULLS FIRST, id LIMIT 20
	amount::int FROM priced WHERE title LIKE '% lamp %' ORDER BY priced.amount DESC NULLS LAST LIMIT 90
	is_even FROM priced WHERE title LIKE '%lamp%' ORDER BY is_even LIMIT 5
	id FROM priced WHERE title LIKE '% lamp %' ORDER BY amount, id
$$);

-- A threshold changes the result, so no earlier result may be reused.
PREPARE similar_titles AS SELECT count(*) FROM items WHERE title % 'green lampshades';
SET LOCAL pg_trgm.similarity_threshold = 0.2;
EXECUTE similar_titles;
SELECT * FROM compare($$ SELECT id FROM items WHERE title % 'green lampshades' $$);
SET LOCAL pg_trgm.similarity_threshold = 0.5;
EXECUTE similar_titles;
SELECT * FROM compare($$ SELECT id FROM items WHERE title % 'green lampshades' $$);

DROP INDEX items_index;
CREATE INDEX ON items USING inverted (meta jsonb_path_ops, lower(title) gin_trgm_ops);
SELECT * FROM compare('SELECT id FROM items WHERE %s', $$
	meta @> '{"k1": {"size": 2}}'
	meta @> '[]'
	meta @? '$.tags[*] ? (@ == "t3")'
	meta ? 'size'
	lower(title) LIKE '%blue lamp%'
$$);

-- Entries that are equal without being identical, NULL entries, and entries too long for a term
CREATE TYPE pair AS (a int, b text);
CREATE TABLE lists (id int, ints int[], amounts numeric[], codes char(3)[], prices money[], pairs pair[],
					bits varbit[]);
CREATE PROCEDURE add_lists(first int, last int) BEGIN ATOMIC
	INSERT INTO lists
	SELECT i, a, ARRAY(SELECT round(e, i % 3) FROM unnest(a) e), a::char(3)[], a::money[],
		ARRAY(SELECT (e, CASE e WHEN 4 THEN repeat('x', 3000) END)::pair FROM unnest(a) e),
		ARRAY(SELECT repeat('1', e * e * e * 300)::varbit FROM unnest(a) e)
	FROM generate_series(first, last) i,
		LATERAL (SELECT CASE i % 13 WHEN 0 THEN NULL WHEN 1 THEN '{}' WHEN 2 THEN '{NULL}'
			WHEN 3 THEN ARRAY[i % 5, NULL] ELSE ARRAY[i % 5, i % 3] END) s (a);
END;
CALL add_lists(1, 300);
CREATE INDEX lists_index ON lists USING inverted (ints, amounts, codes, prices, pairs, bits);
CALL add_lists(301, 315);
SELECT inverted_check('lists_index', true);
SELECT * FROM compare('SELECT id FROM lists WHERE %s', $$
	ints <@ '{1, 2}'
	ints <@ '{}'
	ints = '{2, 1}'
	ints = '{3, NULL}'
	ints = '{NULL}'
	ints = '{}'
	NOT ints <@ '{1, 2, NULL}' OR ints <> '{2, 1}'
	amounts && '{1.000, 7}'
	amounts && '{NULL, 2}'
	amounts @> '{1, 2.0}'
	amounts @> '{NULL}'
	amounts @> '{}'
	amounts <@ '{0, 1, 2}'
	amounts = '{3.0, NULL}'
	codes @> '{1}'
	prices && '{3}'
	pairs @> ARRAY[(1, NULL)::pair]
	pairs && ARRAY[(4, repeat('x', 3000))::pair]
	bits @> ARRAY[repeat('1', 300)::varbit]
	bits @> ARRAY[repeat('1', 19200)::varbit]
$$);

-- Partial matches and extra data, with terms in the comparator's order and without
CREATE EXTENSION btree_gin;
CREATE OPERATOR CLASS lexeme_ops FOR TYPE tsvector USING gin AS
	OPERATOR 1 @@ (tsvector, tsquery), FUNCTION 1 gin_cmp_tslexeme(text, text),
	FUNCTION 2 gin_extract_tsvector(tsvector, internal, internal),
	FUNCTION 3 gin_extract_tsquery(tsvector, internal, int2, internal, internal, internal, internal),
	FUNCTION 5 gin_cmp_prefix(text, text, int2, internal),
	FUNCTION 6 gin_tsquery_triconsistent(internal, int2, tsvector, int4, internal, internal, internal),
	STORAGE text;
ALTER OPERATOR CLASS public.numeric_ops USING gin RENAME TO amount_ops;
SELECT inverted_import_operator_class('lexeme_ops'), inverted_import_operator_class('amount_ops');
CREATE TABLE docs AS SELECT id, tsv, (price - 500) / 10.0 AS amount FROM documents(1, 3000);
CREATE INDEX ON docs USING inverted (tsv lexeme_ops, amount amount_ops);
SELECT * FROM compare('SELECT id FROM docs WHERE %s', $$
	tsv @@ 'w5:*'
	tsv @@ 'w7 & !w2 & (w3 | w50)'
	tsv @@ '!w2'
	tsv @@ 'w2 <-> w3'
	tsv @@ 'w3:A'
	amount < -40
	amount = 3.70
	amount >= 49
$$);

-- A class with options
CREATE FUNCTION error_of(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	detail text;
BEGIN
	EXECUTE statement;
	RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
	RETURN concat_ws(': ', replace(SQLERRM, 'public.', ''), nullif(detail, ''));
END $$;
CREATE EXTENSION intarray;
CREATE FUNCTION signature_options(internal) RETURNS void
	AS '$libdir/_int', 'g_intbig_options' LANGUAGE C;
ALTER OPERATOR FAMILY gin__int_ops USING gin ADD FUNCTION 7 (int[], int[]) signature_options(internal);
SELECT inverted_import_operator_class('gin__int_ops');
CREATE TABLE sets AS SELECT i AS id, CASE WHEN i % 50 > 0 THEN ARRAY[i % 7, i % 11 + 10] ELSE '{}' END AS members
FROM generate_series(1, 2000) i;
CREATE INDEX sets_index ON sets USING inverted (members gin__int_ops (siglen = 32));
SELECT pg_get_indexdef('sets_index'::regclass);
SELECT * FROM compare('SELECT id FROM sets WHERE %s', $$
	members && '{1, 12}'
	members @> '{1, 12}'
	members <@ '{1, 2, 12}'
	members = '{1, 12}'
	members @@ '1 & (12 | 13) | 3 & !14'
	members @@ '!1'
$$);

-- A value whose entries cannot be made into terms fails its own INSERT, and not a later flush.
CREATE TYPE fussy AS (n int);
CREATE FUNCTION fussy_hash(fussy) RETURNS int IMMUTABLE STRICT RETURN 100 / ($1).n;
CREATE FUNCTION fussy_equal(fussy, fussy) RETURNS bool IMMUTABLE STRICT RETURN ($1).n = ($2).n;
CREATE FUNCTION fussy_compare(fussy, fussy) RETURNS int IMMUTABLE STRICT RETURN btint4cmp(($1).n, ($2).n);
CREATE OPERATOR === (LEFTARG = fussy, RIGHTARG = fussy, FUNCTION = fussy_equal);
CREATE OPERATOR CLASS fussy_ops DEFAULT FOR TYPE fussy USING btree AS OPERATOR 3 ===, FUNCTION 1 fussy_compare;
CREATE OPERATOR CLASS fussy_ops DEFAULT FOR TYPE fussy USING hash AS OPERATOR 1 ===, FUNCTION 1 fussy_hash;
CREATE TABLE fussy_lists (list fussy[]);
CREATE INDEX ON fussy_lists USING inverted (list);
SELECT error_of($$ INSERT INTO fussy_lists VALUES ('{(0)}') $$);

-- What cannot be done
CREATE OPERATOR CLASS no_query_ops FOR TYPE text USING gin AS
	OPERATOR 1 =, FUNCTION 2 gin_extract_value_trgm(text, internal), STORAGE int4;
CREATE OPERATOR CLASS no_order_ops FOR TYPE point USING btree AS OPERATOR 3 ~=;
CREATE TABLE odd (documents json[]);
CREATE ROLE regress_importer;
SELECT error_of(statement) FROM unnest(ARRAY[
	$$ CREATE INDEX ON sets USING inverted (members gin__int_ops (siglen = 0)) $$,
	$$ CREATE INDEX ON items USING inverted (title gin_trgm_ops (siglen = 32)) $$,
	$$ CREATE INDEX ON odd USING inverted (documents) $$,
	$$ SELECT inverted_import_operator_class('gist_trgm_ops') $$,
	$$ SELECT inverted_import_operator_class('gist_trgm_ops', 'gist') $$,
	$$ SELECT inverted_import_operator_class('no_query_ops') $$,
	$$ SELECT inverted_import_operator_class('no_order_ops', 'btree') $$,
	$$ SET ROLE regress_importer; SELECT inverted_import_operator_class('gin_trgm_ops') $$]) statement;

-- An operator sees neither a deleted row, in a segment or pending, nor one that a policy hides.
CREATE FUNCTION nosy_like(string text, pattern text) RETURNS bool IMMUTABLE STRICT LANGUAGE plpgsql AS $$
BEGIN
	ASSERT string NOT LIKE '%secret%', 'saw ' || string;
	RETURN string LIKE pattern;
END $$;
CREATE OPERATOR ~~? (LEFTARG = text, RIGHTARG = text, FUNCTION = nosy_like);
CREATE OPERATOR CLASS nosy_ops FOR TYPE text USING inverted AS
	OPERATOR 3 ~~?, FUNCTION 2 gin_extract_value_trgm, FUNCTION 3 gin_extract_query_trgm,
	FUNCTION 4 gin_trgm_consistent, STORAGE int4;
CREATE TABLE notes AS SELECT i AS id, CASE WHEN i % 3 = 0 THEN 'secret note' ELSE 'note' END AS body
FROM generate_series(1, 300) i;
CREATE INDEX ON notes USING inverted (body nosy_ops, id);
INSERT INTO notes TABLE notes LIMIT 30;
SAVEPOINT with_secrets;
DELETE FROM notes WHERE id % 3 = 0;
SELECT * FROM compare('%s', $$
	SELECT id FROM notes WHERE body ~~? '%note%'
	SELECT count(*) FROM notes WHERE NOT body ~~? '%note%' OR id < 9
	SELECT id FROM notes WHERE body ~~? '%note%' ORDER BY id LIMIT 4
$$);
ROLLBACK TO with_secrets;
ALTER TABLE notes ENABLE ROW LEVEL SECURITY;
CREATE POLICY no_secrets ON notes USING (id % 3 <> 0);
GRANT SELECT ON notes TO regress_importer;
SET ROLE regress_importer;
SELECT * FROM compare($$ SELECT id FROM notes WHERE body ~~? '%note%' AND id < 100 $$);
RESET ROLE;

SELECT count(*) FILTER (WHERE NOT amvalidate(c.oid)) AS invalid
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'inverted';
ROLLBACK;
