-- Comparisons of scalars at the edges of their types, in a segment and in a pending row.
\set ECHO none
\i test/oracle.sql

SET TimeZone = 'America/New_York';

-- Indexes these values, and compares each with each constant by every operator.
-- Every line of the result must say "same" for the custom scan.
CREATE FUNCTION cross_compare(type text, stored text[], constant_type text, constants text[])
RETURNS TABLE (comparisons bigint, rows bigint, custom text, bitmap text) LANGUAGE plpgsql AS $$
BEGIN
	EXECUTE format('CREATE TABLE edges AS SELECT unnest($1::%s[] || ''{NULL}'') AS v', type) USING stored;
	CREATE INDEX ON edges USING inverted (v);
	INSERT INTO edges TABLE edges;
	RETURN QUERY
		SELECT count(*), sum(c.rows), c.custom, c.bitmap
		FROM unnest(constants) constant, unnest('{<, <=, =, >=, >, <>}'::text[]) operator,
			compare('SELECT v, ctid FROM edges WHERE %s',
					format('v %s %L::%s', operator, constant, constant_type)) c
		GROUP BY c.custom, c.bitmap ORDER BY c.custom, c.bitmap;
	DROP TABLE edges;
END $$;

CREATE TABLE samples (family text, type text, edges text[]);
INSERT INTO samples VALUES
	('integer', 'int2', '{-32768, -1, 0, 32767}'),
	('integer', 'int4', '{-2147483648, -32769, 0, 32767, 32768, 2147483647}'),
	('integer', 'int8', '{-9223372036854775808, -2147483649, 0, 3000000000, 9223372036854775807}'),
	('float', 'float4', '{-Infinity, -0, 0, 1e-45, 4.1, 3.4028235e38, Infinity, NaN}'),
	('float', 'float8', '{-Infinity, -1e300, -5e-324, -0, 0, 4.1, 4.099999904632568, 1e39, Infinity, NaN}'),
	('moment', 'date', '{-infinity, 4714-11-24 BC, 1999-12-31, 2024-03-10, 5874897-12-31, infinity}'),
	('moment', 'timestamp', '{-infinity, 4714-11-24 BC, 1999-12-31 12:00, 2024-03-10, 294276-12-31 23:59, infinity}'),
	('moment', 'timestamptz', '{-infinity, 4714-11-24 00:00+00 BC, 2024-03-10, 294276-12-31 23:59+00, infinity}'),
	('time', 'time', '{00:00, 23:59:59.999999, 24:00}'),
	('numeric', 'numeric', '{-Infinity, -1e100, 0, 0.00, 1.0, 1, Infinity, NaN}'),
	('string', 'text', '{"", " ", A, a, "a ", é}'),
	('string', 'varchar', '{"", a, ab}'),
	('uuid', 'uuid', '{00000000000000000000000000000000, 80000000000000000000000000000000}');
SELECT stored.type, constant.type AS constant, c.*
FROM samples stored JOIN samples constant USING (family),
	cross_compare(stored.type, stored.edges, constant.type, constant.edges) c
ORDER BY family, stored.type COLLATE "C", constant.type COLLATE "C";

-- The hour that daylight saving skips maps onto the next, so later timestamps can be earlier
-- instants.  The hour that it repeats has two instants for one timestamp.
SELECT '{2024-03-10 01:59:59, 2024-03-10 02:00, 2024-03-10 02:30, 2024-03-10 02:59:59,
		 2024-03-10 03:00, 2024-03-10 03:15, 2024-03-10 03:30, 2024-03-10 04:00,
		 2024-11-03 00:59:59, 2024-11-03 01:30-04, 2024-11-03 01:30-05, 2024-11-03 02:00}' AS hours \gset
SELECT * FROM cross_compare('timestamp', :'hours', 'timestamptz', :'hours');
SELECT * FROM cross_compare('timestamptz', :'hours', 'timestamp', :'hours');

-- Samoa skipped a whole day, and Brazil a midnight.
SET TimeZone = 'Pacific/Apia';
\set days '{2011-12-29, 2011-12-30, 2011-12-30 12:00, 2011-12-31, 2011-12-31 12:00, 2012-01-01}'
SELECT * FROM cross_compare('date', :'days', 'timestamptz', :'days');
SELECT * FROM cross_compare('timestamp', :'days', 'timestamptz', :'days');
SELECT * FROM cross_compare('timestamptz', :'days', 'date', :'days');
SET TimeZone = 'America/Sao_Paulo';
\set days '{2018-11-03 23:30, 2018-11-04, 2018-11-04 00:30, 2018-11-04 01:00, 2018-11-05}'
SELECT * FROM cross_compare('date', :'days', 'timestamptz', :'days');
SELECT * FROM cross_compare('timestamptz', :'days', 'date', :'days');

CREATE TYPE size AS ENUM ('small', 'large');
ALTER TYPE size ADD VALUE 'medium' BEFORE 'large';
CREATE TABLE mixed (n int, r real, flag bool, size size, extra int);
INSERT INTO mixed
SELECT n, n + 0.1, flag, size, n
FROM unnest('{1, 2, 3, 4, NULL}'::int[]) n, unnest('{true, false, NULL}'::bool[]) flag,
	unnest('{small, medium, large}'::size[]) size;
CREATE INDEX ON mixed USING inverted (n, r, flag, size) INCLUDE (extra);
INSERT INTO mixed TABLE mixed;

-- Lists, empty ranges, and three-valued logic
SELECT * FROM compare($$SELECT *, ctid FROM mixed WHERE %s$$, $$
	n < 3000000000
	r >= 4.1
	r >= 4.1::real
	n < 2.5 AND n IS NOT NULL
	n BETWEEN 3 AND 2
	n BETWEEN SYMMETRIC 3 AND 2
	n NOT BETWEEN 2 AND 3
	n > 2 AND n < 3
	n >= 1 AND n > 1 AND n <= 4 AND n <> 3
	n = 1 AND n IN (2, 3)
	n IN (1, NULL, 3, 3)
	n NOT IN (1, 3)
	n NOT IN (1, NULL)
	NOT (n IN (1, NULL) AND r < 3)
	n = ANY ('{}')
	n <> ALL ('{}')
	n = ANY ('{{1, 2}, {9, 4}}')
	n = ANY ('{2, 3000000000}'::int8[])
	n < ANY ('{2, 3, NULL}') AND r > 0
	n = ANY ((SELECT NULL::int[])::int[])
	n < (SELECT NULL::int) OR r < 2
	NOT (n < (SELECT NULL::int) AND r < 2)
	n IS NULL
	n IS NULL AND n < 3
	n IS NULL OR n < 3
	flag > false
	flag IS NULL
	flag IS NOT TRUE AND n = 1
	NOT (flag OR n < 3)
	size = 'medium'
	size < 'large'
	size BETWEEN 'medium' AND 'large' AND extra > 2
	extra = 2 OR n = 3
	extra IS NULL
$$);

-- Newer servers give a bare boolean to a bitmap scan.
SELECT rows, custom, bitmap IN ('same', 'unused') AS bitmap_agrees, "case"
FROM compare($$SELECT *, ctid FROM mixed WHERE %s$$, $$
	flag
	NOT flag
	NOT (flag AND n < 3)
$$);

-- A label that is added after the index was built
ALTER TYPE size ADD VALUE 'petite' AFTER 'small';
INSERT INTO mixed (size) VALUES ('petite');
SELECT * FROM compare($$SELECT *, ctid FROM mixed WHERE %s$$, $$
	size <= 'petite'
	size > 'petite'
	size = 'petite'
$$);

-- The index serves only comparisons in its own collation.
CREATE TABLE names AS SELECT unnest('{a, B, c, D}'::text[]) COLLATE "C" AS name;
CREATE INDEX ON names USING inverted (name);
SELECT * FROM compare($$SELECT * FROM names WHERE %s$$, $$
	name < 'b'
	name < 'b' COLLATE "POSIX"
$$);

-- Included columns of types that have no operator class, or no order
CREATE TABLE oddities AS
SELECT n, n * interval '12 hours' AS span, n::text::char(3) AS padded,
	repeat(md5(n::text), 400)::bytea AS bytes, ARRAY[n] AS list, point(n, -n) AS spot, ROW(n)::text::name AS name,
	to_tsvector('simple', 'w' || n) AS tsv, (n - 2)::oid AS oid, n::money AS money
FROM unnest('{1, 2, 3, NULL}'::int[]) n;
CREATE INDEX ON oddities USING inverted (n) INCLUDE (span, padded, bytes, list, spot, name, tsv, oid, money);
INSERT INTO oddities TABLE oddities;
VACUUM oddities;
INSERT INTO oddities TABLE oddities;
SELECT * FROM compare($$SELECT %s FROM oddities WHERE n > 0$$, 'span, padded, md5(bytes), list, spot, name, tsv, oid, money');
SELECT * FROM compare($$SELECT n FROM oddities WHERE n > 0 AND %s$$, $$
	span = '1 day'
	padded = '1 '
	bytes IS NOT NULL
	list && '{1}'
	spot <@ box '(0,0),(2,-2)'
	tsv @@ 'w2'
	oid > 1
	name < '(2)'
$$);
SELECT * FROM compare($$SELECT %s, count(*) FROM oddities WHERE n > 0 GROUP BY 1 ORDER BY 1 DESC LIMIT 2$$,
	E'span\npadded\nlist\noid\nmoney\ntsv', true);

DROP TABLE samples, mixed, names, oddities;
DROP TYPE size;
DROP FUNCTION cross_compare;
