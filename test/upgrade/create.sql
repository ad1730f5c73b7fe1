-- A database for verify.sql to check after a restore or an upgrade.  The extension lives in a
-- schema that is on no search path, and was moved there after it was put to use.
CREATE SCHEMA first_home;
CREATE EXTENSION inverted SCHEMA first_home;
SET search_path = public, first_home;
SET inverted.background_merge = off;

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
CREATE DOMAIN cents AS int;
CREATE COLLATION bytewise (locale = 'C');
CREATE TABLE docs (
	id int, body text, tsv tsvector GENERATED ALWAYS AS (to_tsvector('simple', body)) STORED,
	price cents, created timestamptz, amount numeric, mood mood, title text,
	code text COLLATE ucs_basic, shelf text COLLATE bytewise, tags text[], place point, rating real
) WITH (autovacuum_enabled = off);

CREATE PROCEDURE add_docs(first int, last int) LANGUAGE sql AS $$
	INSERT INTO docs (id, body, price, created, amount, mood, title, code, shelf, tags, place, rating)
	SELECT i, format('all w%s x%s%s', i % 7, i % 11, repeat(' fox', i % 4)), nullif(i % 100, 99),
		'2020-01-01 00:00+00'::timestamptz + i * interval '1 hour', i / 8.0,
		(enum_range(NULL::mood))[i % 3 + 1], 't' || i % 13, 'c' || i % 17, 's' || i % 19,
		ARRAY['a' || i % 5, 'b' || i % 6], point(i % 40, i % 30), i % 5
	FROM generate_series(first, last) i
$$;

CALL add_docs(1, 2000);
CREATE INDEX docs_all ON docs
	USING inverted (tsv, price, created, amount, mood, title, code, shelf, tags, place)
	INCLUDE (rating) WITH (k1 = 1.5);
CREATE INDEX docs_expression ON docs
	USING inverted (to_tsvector('english', body), inverted_within(place, '(0, 0)', 900000));
CREATE INDEX docs_partial ON docs USING inverted (id) WHERE tsv ==> to_inverted_query('simple', 'w1*');
CREATE INDEX docs_btree ON docs (to_inverted_query('simple', title));

CREATE TABLE parts (id int, tsv tsvector) PARTITION BY HASH (id);
CREATE TABLE part0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE part1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
CREATE INDEX ON parts USING inverted (tsv);
INSERT INTO parts SELECT id, tsv FROM docs;

-- Two classes are imported, and citext borrows its own from B-tree.
CREATE EXTENSION pg_trgm;
CREATE EXTENSION hstore;
CREATE EXTENSION citext;
SELECT inverted_import_operator_class('gin_trgm_ops'), inverted_import_operator_class('gin_hstore_ops');
CREATE TABLE extras AS
SELECT id, body, jsonb_build_object(code, price) AS meta, hstore(shelf, title) AS attributes,
	ARRAY[mood] AS moods, ARRAY[amount] AS amounts, title::citext AS owner, id * interval '1 hour' AS age
FROM docs;
CREATE INDEX ON extras USING inverted (body gin_trgm_ops, meta, attributes, moods, amounts, owner, age);

CREATE TABLE saved AS
SELECT query, inverted_stats('docs_all', query) AS stats
FROM to_inverted_query('simple', '+"all w3"~1 fxo~1 x1*') query;

-- Several segments, deletions and pending rows.
CALL add_docs(2001, 2500);
DELETE FROM docs WHERE id % 10 = 0;
VACUUM ANALYZE;
CALL add_docs(2501, 2510);

-- Each view here must be answered by the custom scan.
CREATE SCHEMA searches;
CREATE VIEW searches.phrase AS SELECT id FROM docs WHERE tsv @@ 'all <-> w3' AND price < 50;
CREATE VIEW searches.scalars AS SELECT id, rating FROM docs
	WHERE created > '2020-01-10' AND amount < 300 AND mood > 'sad' AND title < 't5' AND code > 'c2'
		AND shelf <> 's3';
CREATE VIEW searches.shapes AS SELECT id FROM docs
	WHERE tags @> '{a1}' AND inverted_within(place, '(10, 10)', 1000000);
CREATE VIEW searches.expression AS SELECT id, inverted_highlight('english', body, 'fox'::tsquery)
	FROM docs WHERE to_tsvector('english', body) ==> to_inverted_query('english', '+foxes +x3');
CREATE VIEW searches.partial AS SELECT id FROM docs
	WHERE id < 100 AND tsv ==> to_inverted_query('simple', 'w1*');
CREATE VIEW searches.facets AS SELECT mood, count(*) FROM docs WHERE tsv @@ 'fox' GROUP BY mood;
CREATE VIEW searches.imported AS SELECT id FROM extras
	WHERE body LIKE '%w3 x1%' AND meta ? 'c2' OR attributes ? 's4' AND moods && '{glad}'
		OR amounts @> '{2.5}' OR owner = 'T7' AND age < '9 days';
CREATE VIEW searches.partitions AS SELECT id FROM parts WHERE tsv @@ 'w2 & x2';
CREATE VIEW searches.stored_query AS SELECT id, round(inverted_score(tsv, query, stats)::numeric, 3)
	FROM saved, docs WHERE tsv ==> query;

-- A new index has not counted the deleted rows, so scores are left out of what is compared.
CREATE VIEW searches.ranked AS SELECT id FROM docs WHERE tsv @@ 'fox & w5'
	ORDER BY inverted_score(tsv, 'fox'::tsquery) DESC, id LIMIT 5;
CREATE VIEW searches.ranked_by_name AS SELECT id FROM docs WHERE tsv @@ 'fox & w6'
	ORDER BY inverted_score(tsv, 'fox'::tsquery, 'docs_all') DESC, id LIMIT 5;
CREATE MATERIALIZED VIEW best AS TABLE searches.ranked;

CREATE SCHEMA "Search Tools";
ALTER EXTENSION inverted SET SCHEMA "Search Tools";
DROP SCHEMA first_home;
RESET search_path;

\ir ../oracle.sql
\set ECHO none
CREATE TABLE answers AS
SELECT viewname::text AS name, oracle.expected(format('TABLE searches.%I', viewname)) AS rows
FROM pg_views WHERE schemaname = 'searches';
CREATE TABLE segments AS SELECT * FROM "Search Tools".inverted_segments('docs_all');
SET client_min_messages = warning;
DROP SCHEMA oracle CASCADE;
