-- The tables and indexes whose files are stored in this folder.  The files depend on every line.

\if :{?release}
CREATE EXTENSION inverted VERSION :'release';
\else
CREATE EXTENSION inverted;
\endif

-- A stored enum value is an OID, so these must be the same in every cluster, as pg_upgrade has it.
CREATE TYPE size AS ENUM ('small', 'medium', 'large');
UPDATE pg_enum SET oid = 1000000 + 2 * enumsortorder::int WHERE enumtypid = 'size'::regtype;

CREATE TABLE docs (
	tsv tsvector, id int4, small int2, big int8, single float4, double float8, day date,
	hour time, stamp timestamp, instant timestamptz, flag bool, amount numeric, name text,
	code varchar(8), token uuid, size size, smalls int2[], ints int4[], bigs int8[], names text[],
	codes varchar[], tokens uuid[], place point,
	rating float4, constant int4, absent int4, label text COLLATE "C", spot point, list int4[],
	span interval, query inverted_query
) WITH (autovacuum_enabled = off);

CREATE INDEX docs_index ON docs USING inverted (
	tsv, id, small, big, single, double, day, hour, stamp, instant, flag, amount, name, code,
	token, size, smalls, ints, bigs, names, codes, tokens, place)
INCLUDE (rating, constant, absent, label, spot, list, span);

-- Enough rows for a second level of min/max.  Being of one size, they land in the same places on
-- every server, so only their index is stored.
CREATE TABLE runs WITH (autovacuum_enabled = off) AS SELECT 0 AS run WITH NO DATA;
INSERT INTO runs SELECT n / 1000 FROM generate_series(1, 70000) AS n;
CREATE INDEX runs_index ON runs USING inverted (run);

-- In a segment of rows 1 to 5000, each word has postings of another form.
CREATE FUNCTION words(n int) RETURNS tsvector LANGUAGE sql IMMUTABLE
RETURN concat_ws(' ',
	'all:1',											-- two groups, each one bitset
	format('a%s:2A', n % 2),							-- one label
	format('b%s:3%s', n % 7, chr(65 + n % 4)),			-- all labels
	format('c%s:4,9', n % 101),							-- one block
	format('only%s:5', n),								-- inline; two entries of the top index
	CASE WHEN n % 29 = 0 THEN 'gaps:6,300,16383' END,	-- blocks of gaps
	CASE WHEN n % 50 = 0 OR n < 1500 AND n % 3 = 0		-- bitset blocks, then gaps
		THEN 'burst:7' END,
	CASE WHEN n % 90 = 0 OR n BETWEEN 2000 AND 2600		-- gaps, and plain runs
		THEN 'run:8' END,
	CASE n % 11 WHEN 0 THEN 'bare' WHEN 1 THEN 'bare:10' END,	-- stripped in some rows
	CASE WHEN n % 500 = 0 THEN 'naïve' END,				-- stripped in all
	(SELECT 'filler:' || string_agg((20 + i)::text, ',') FROM generate_series(1, n % 5) AS i)
)::tsvector;

-- A table can hold an inverted_query, so its bytes are frozen too.
CREATE FUNCTION every_clause() RETURNS inverted_query LANGUAGE sql IMMUTABLE
RETURN '+a:AB^2 +(b* c?d /e+/ f~1)~2 "g h"~3 {i <2> (j | !k)} -l'::inverted_query;

-- To keep the files small, most columns are NULL in three rows of four.
CREATE PROCEDURE add_docs(first int, last int) LANGUAGE sql
BEGIN ATOMIC
	INSERT INTO docs
	SELECT CASE n % 997 WHEN 0 THEN NULL WHEN 1 THEN '' ELSE words(n) END, n,
		k - 50, (k - 50) * 100000000000000000,
		CASE k WHEN 0 THEN 'NaN' WHEN 1 THEN '-Infinity' WHEN 2 THEN '-0' ELSE (k - 50) / 4::float4 END,
		CASE k WHEN 0 THEN 'NaN' WHEN 1 THEN 'Infinity' ELSE (k - 50) / 8::float8 END,
		CASE k WHEN 0 THEN 'infinity' ELSE date '1999-12-01' + k END,
		time '00:00' + k * interval '10 min',
		timestamp '1999-12-31' + k * interval '1 hour',
		timestamptz '2020-01-01 00:00+00' + (n + k) * interval '1 min',
		k % 3 = 0, CASE k WHEN 0 THEN 'NaN' ELSE (k - 50) * 1.25 END,
		'name' || k, 'c' || k % 5, md5(k::text)::uuid, (enum_range(NULL::size))[k % 3 + 1],
		CASE WHEN k > 0 THEN ARRAY[k % 7, -k] END,
		CASE WHEN k = 0 THEN '{}' WHEN k > 0 THEN ARRAY[k, NULL, k, -1] END,
		CASE WHEN k > 0 THEN ARRAY[k * -10000000000] END,
		CASE WHEN k > 0 THEN ARRAY['n' || k % 9, ''] END,
		CASE WHEN k > 0 THEN ARRAY['c' || k % 4] END,
		CASE WHEN k > 0 THEN ARRAY[md5((k % 6)::text)::uuid] END,
		point(k - 50, n % 41 - 20),
		n % 9 / 2.0, 7, NULL, 'L' || k % 13, point(k, -k),
		CASE WHEN k > 0 THEN ARRAY[k % 3] END, k * interval '1 day',
		CASE WHEN n = 2 THEN every_clause() END
	FROM generate_series(first, last) AS n,
		LATERAL (SELECT CASE WHEN n % 4 = 0 THEN n * 37 % 101 END) AS s (k);
END;

-- The rest needs SQL that release 0.1.0 lacks.
\if :{?release}
\quit
\endif

-- Columns with GIN's operator classes, in each encoding of entries; B-tree classes that are built
-- in, imported and borrowed; and an INCLUDE column in the order of its bytes
CREATE EXTENSION citext;
CREATE EXTENSION hstore;
CREATE EXTENSION ltree;
CREATE EXTENSION pg_trgm;
SELECT inverted_import_operator_class('gin_trgm_ops') \gset
SELECT inverted_import_operator_class('gin_hstore_ops') \gset
SELECT inverted_import_operator_class('citext_ops', 'btree') \gset
CREATE TABLE extras (
	id int4, title text, meta jsonb, attributes hstore, amounts numeric[], prices money[],
	owner citext, host inet, path ltree, editor citext, query inverted_query
) WITH (autovacuum_enabled = off);
CREATE INDEX extras_index ON extras USING inverted (
	title gin_trgm_ops, meta, meta jsonb_path_ops, attributes, amounts, prices, owner, host, path)
INCLUDE (editor);

-- The kinds of query that 0.1.0 lacks: variants, a fuzzy term in a phrase, and a contradiction
CREATE FUNCTION later_clause(n int) RETURNS inverted_query LANGUAGE sql IMMUTABLE
RETURN (ARRAY['~(a b* | c~1)^2', '{a <-> b~1 <-> ~(c | d*)}', '-*:*'])[n]::inverted_query;

CREATE PROCEDURE add_extras(first int, last int) LANGUAGE sql
BEGIN ATOMIC
	INSERT INTO extras
	SELECT n, nullif('Item ' || n % 40, 'Item 0'),
		CASE WHEN n % 9 = 0 THEN '{}' ELSE jsonb_build_object('k' || n % 3, n % 5) END,
		hstore(CASE WHEN n % 50 = 0 THEN repeat('long', 600) ELSE 'k' || n % 4 END, NULL),
		ARRAY[round(n % 6, n % 2), nullif(n % 3, 0)], ARRAY[n % 4 - 2]::money[],
		(ARRAY['Mira', 'mira', 'Abe'])[n % 3 + 1], inet '10.0.0.0' + n % 70,
		text2ltree('top.n' || nullif(n % 30, 0)), (ARRAY['Mira', 'mira', 'abe'])[n % 4],
		later_clause(n)
	FROM generate_series(first, last) AS n;
END;
