-- Buckets, grouping sets, FILTER, DISTINCT and array elements, computed by the scan.
\set ECHO none
\i test/oracle.sql

SET TimeZone = 'America/New_York';
-- The tables are small for their numbers of groups, so the scan is chosen only if it saves on rows.
SET cpu_operator_cost = 0.00001;
CREATE FUNCTION goods(first int, last int)
RETURNS TABLE (id int, tsv tsvector, price int, note text, created timestamptz, rating real,
	amount numeric, tags text[], sizes int[])
BEGIN ATOMIC
	SELECT *, CASE WHEN id % 97 > 0 THEN timestamptz '2023-10-20' + id * interval '101 min' END,
		(CASE id % 45 WHEN 0 THEN 'NaN' WHEN 1 THEN '-Infinity' ELSE id % 45 / 9.0::real END)::real,
		nullif(id % 700, 6) / 4.0,
		CASE id % 11 WHEN 0 THEN NULL WHEN 1 THEN '{}' WHEN 2 THEN '{{a, a}, {NULL, b}}'
			ELSE ARRAY['t' || id % 7, 't' || id % 1300] END,
		ARRAY[id % 3, nullif(id % 5, 0), -1]
	FROM documents(first, last);
END;
CREATE TABLE docs WITH (autovacuum_enabled = off) AS SELECT * FROM goods(1, 5000);
ALTER TABLE docs ALTER id SET NOT NULL;
CREATE INDEX docs_index ON docs USING inverted (tsv, price, created, rating, amount, sizes)
	INCLUDE (note, tags);
INSERT INTO docs SELECT * FROM goods(5001, 6000);
VACUUM ANALYZE docs;
INSERT INTO docs SELECT * FROM goods(6001, 6040);
DELETE FROM docs WHERE id % 1000 BETWEEN 100 AND 130;

-- For each line of cases: whether the scan aggregates, and whether the rows are those of a
-- sequential scan, with the usual memory and with the least.  A child that has no index must be
-- allowed its sequential scan, whose penalty would drown all other costs.
CREATE FUNCTION trial(query text, cases text DEFAULT '-', has_unindexed bool DEFAULT false)
RETURNS TABLE (rows int, taken_over bool, same bool, "case" text) LANGUAGE plpgsql AS $$
DECLARE
	statement text;
	expected text[];
BEGIN
	FOR "case", statement IN SELECT * FROM each_case(query, cases) LOOP
		expected = expected(statement);
		rows = cardinality(expected);
		PERFORM steer('custom'), set_config('enable_seqscan', has_unindexed::text, true);
		taken_over = plan(statement) @? 'strict $.** ? (@."Custom Plan Provider" == "Inverted Scan")
			? (exists (@."Group Key") || exists (@.Aggregates))';
		same = result(statement) = expected;
		SET LOCAL work_mem = '64kB';
		SET LOCAL enable_hashagg = off;
		SET LOCAL enable_sort = off;
		same = same AND result(statement) = expected;
		RESET work_mem;
		RESET enable_hashagg;
		RESET enable_sort;
		RETURN NEXT;
	END LOOP;
END $$;

-- Buckets, and other expressions of one column
SELECT * FROM trial($$SELECT %s, count(*), max(price) FROM docs WHERE tsv @@ 'w2' GROUP BY 1$$, $$
	date_trunc('month', created)
	date_trunc('hour', created)
	date_trunc('day', created, 'Asia/Kathmandu')
	date_trunc('week', created AT TIME ZONE 'Europe/Berlin')
	date_trunc('day', created AT TIME ZONE 'EST')
	date_bin('36 hours', created, '2024-01-01')
	created::date
	to_char(date_trunc('quarter', created), 'YYYY "Q"Q')
	extract(year FROM created)
	extract(month FROM created)
	extract(dow FROM created)::int
	date_part('hour', created)
	price / 100
	(price - 450) / -100 * 100
	floor(price / 250.0)
	100 / (price + 1)
	price % 7
	width_bucket(price, 0, 1000, 4)
	width_bucket(rating, '{1, 2.5, 4}'::real[])
	floor(rating * 2)
	floor(rating * 0)
	round(amount, -1)
	CASE WHEN price < 100 THEN 'low' WHEN price BETWEEN 400 AND 600 THEN 'mid' ELSE 'low' END
	CASE WHEN amount IS NULL THEN -1 WHEN 50 > amount THEN 0 END
	CASE price WHEN 74 THEN price END
	coalesce(price / 500, 0)
	upper(note)
$$);

-- These are left to the server.
SELECT * FROM trial($$SELECT %s, count(*) FROM docs WHERE tsv @@ 'w50' GROUP BY 1$$, $$
	price + rating
	price + id
	price / 100 + (random() * 0)::int
	(SELECT max(i) FROM generate_series(1, 3) i WHERE i < price)
	generate_series(0, price / 400)
$$);

-- At one minute past midnight these clocks went back into the day before.  The others moved by half
-- an hour, and by a whole day.
CREATE TABLE moments AS SELECT start + i * interval '29 s' AS created
FROM unnest('{2006-10-28 20:00Z, 2024-04-06 10:00Z, 2011-12-30 00:00Z}'::timestamptz[]) start,
	generate_series(1, 2000) i;
INSERT INTO moments VALUES ('infinity'), ('-infinity'), ('4000-01-01 BC'), ('200000-01-01');
CREATE INDEX ON moments USING inverted (created);
VACUUM ANALYZE moments;
CREATE FUNCTION zone_trial(zone text, OUT taken_over bool, OUT same bool) LANGUAGE sql AS $f$
	SELECT set_config('TimeZone', zone, true);
	SELECT bool_and(taken_over), bool_and(same)
	FROM trial('SELECT %s, count(*) FROM moments GROUP BY 1', $$
		created::date
		date_trunc('day', created)
		date_trunc('hour', created)
		extract(day FROM created)
		extract(hour FROM created)
		(created AT TIME ZONE 'America/St_Johns')::date
		date_trunc('day', created, 'America/St_Johns') $$)
$f$;
SELECT * FROM unnest('{America/St_Johns, Australia/Lord_Howe, Pacific/Apia, Asia/Kathmandu, UTC+30}'::text[]) zone,
	zone_trial(zone);

-- Several keys, and grouping sets
SELECT * FROM trial($$SELECT count(*), sum(amount), %s$$, $$
	note, price / 100 FROM docs WHERE tsv @@ 'w3' GROUP BY 3, 4
	note, rating, created::date FROM docs WHERE tsv @@ 'w3' GROUP BY 3, 4, 5
	note, rating FROM docs WHERE tsv @@ 'w3' GROUP BY GROUPING SETS (note, rating)
	price, price / 10, GROUPING(price / 10, price) FROM docs GROUP BY GROUPING SETS (3, 4, ())
	note, amount FROM docs WHERE tsv @@ 'w3' GROUP BY CUBE (note, amount) HAVING GROUPING(note) = 0
	note FROM docs WHERE price > (SELECT 5000) GROUP BY ROLLUP (note)
	note FROM docs WHERE tsv @@ 'w3' GROUP BY GROUPING SETS (note, note, (), ())
	1 FROM docs WHERE tsv @@ 'w3' GROUP BY GROUPING SETS ((), ())
	note FROM docs WHERE note = 'note 3' GROUP BY ROLLUP (note) ORDER BY note
$$);

-- FILTER, DISTINCT and NOT NULL, alone and in groups
\set aggregates 'count(*) FILTER (WHERE price < 100), count(*) FILTER (WHERE tsv @@ $q$w3$q$ OR rating > 4)\ncount(*), min(note) FILTER (WHERE price IS NULL), avg(price) FILTER (WHERE created < now())\ncount(DISTINCT price), count(DISTINCT note), count(*)\ncount(DISTINCT created::date) FILTER (WHERE price > 900)\ncount(id), count(1)'
SELECT * FROM trial($$SELECT %s FROM docs WHERE tsv @@ 'w2'$$, :'aggregates');
SELECT rows, taken_over, same
FROM trial($$SELECT amount, %s FROM docs WHERE tsv @@ 'w2' GROUP BY ROLLUP (1)$$, :'aggregates');
SELECT * FROM trial($$SELECT %s FROM docs GROUP BY 1$$, $$
	note, count(DISTINCT rating), count(DISTINCT note), sum(price)
	note, count(DISTINCT rating) FILTER (WHERE price < 10)
	rating, count(DISTINCT note)
$$);
SELECT * FROM trial($$SELECT %s FROM docs WHERE tsv @@ 'w2'$$, $$
	count(*) FILTER (WHERE id < 100)
	count(*) FILTER (WHERE price > 2000 AND price < 1 / (now() IS NULL)::int)
	sum(DISTINCT price)
	count(NULL::int)
$$);
ALTER TABLE docs ALTER id DROP NOT NULL;
SELECT * FROM trial($$SELECT count(id) FROM docs WHERE tsv @@ 'w2'$$);
ALTER TABLE docs ALTER id SET NOT NULL;

-- Array elements count as often as they occur, from an INCLUDE column or from the heap.
SELECT * FROM trial($$SELECT %s$$, $$
	tag, count(*), min(price) FROM docs, unnest(tags) tag WHERE tsv @@ 'w2' GROUP BY 1
	size, note, count(*) FROM docs, unnest(sizes) size WHERE tsv @@ 'w2' GROUP BY ROLLUP (1, 2)
	unnest(tags), count(*) FILTER (WHERE price < 500) FROM docs WHERE tsv @@ 'w2' GROUP BY 1
	count(*), count(DISTINCT left(tag, 2)) FROM docs CROSS JOIN unnest(tags) tag
	tag, count(*) FROM docs LEFT JOIN unnest(tags) tag ON true WHERE tsv @@ 'w50' GROUP BY 1
	tag, count(*) FROM docs, unnest(tags) tag WHERE tag < 't2' GROUP BY 1
	tag, count(*) FROM docs, unnest(tags) tag WHERE tag <> note AND tsv @@ 'w50' GROUP BY 1
	count(*) FILTER (WHERE tag = 'a') FROM docs, unnest(tags) tag
	unnest(tags), unnest(sizes), count(*) FROM docs WHERE tsv @@ 'w50' GROUP BY 1, 2
$$);

-- Nothing is evaluated for a row that is deleted or does not match.  Those rows have the price 0.
DELETE FROM docs WHERE price = 0 AND id < 3000;
SELECT * FROM trial($$SELECT %s$$, $$
	1000 / price, count(*) FROM docs WHERE created < '2024-04-01' GROUP BY 1
	CASE WHEN price > 0 THEN 1000 / price / 10 END, count(*) FROM docs GROUP BY 1
	count(DISTINCT 1000 / price) FILTER (WHERE price > 0) FROM docs
	count(*) FILTER (WHERE price < 1 / (now() IS NULL)::int) FROM docs WHERE price > (SELECT 5000)
$$);

-- A bucket's expression runs for few of the rows, and any other once for each value.
CREATE SEQUENCE calls;
CREATE FUNCTION counted(value int) RETURNS int IMMUTABLE LANGUAGE plpgsql
AS $$ BEGIN PERFORM nextval('calls'); RETURN value; END $$;
CREATE FUNCTION calls(key text) RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
	PERFORM steer('custom'), setval('calls', 1);
	EXECUTE format('SELECT %s, count(*) FROM docs WHERE created < %L GROUP BY 1', key, '2024-06-01');
	RETURN currval('calls') - 1;
END $$;
SELECT calls('counted(price / 100)') AS bucket, calls('counted(price % 10)') AS other;

-- Parameters that change from one scan to the next
SELECT * FROM trial($$SELECT * FROM unnest('{100, NULL, -300}'::int[]) width, LATERAL (%s) facet$$, $$
	SELECT price / width, count(*) FROM docs WHERE tsv @@ 'w5' GROUP BY 1
	SELECT count(*) FILTER (WHERE price < width), count(DISTINCT price / width) FROM docs
$$);

-- Partitions, and children of which one has no index
CREATE TABLE parts (LIKE docs) PARTITION BY RANGE (price);
CREATE TABLE parts_low PARTITION OF parts FOR VALUES FROM (0) TO (300);
CREATE TABLE parts_high PARTITION OF parts FOR VALUES FROM (300) TO (1000) PARTITION BY HASH (id);
CREATE TABLE parts_even PARTITION OF parts_high FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_odd PARTITION OF parts_high FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT * FROM docs WHERE price IS NOT NULL;
CREATE INDEX ON parts USING inverted (tsv, price, created, rating, note) INCLUDE (tags, amount);
CREATE TABLE parent (LIKE docs);
CREATE TABLE child (extra int, LIKE docs);
ALTER TABLE child INHERIT parent;
INSERT INTO parent SELECT * FROM docs WHERE id < 100;
INSERT INTO child SELECT 0, * FROM docs WHERE id >= 100;
CREATE INDEX ON child USING inverted (tsv, price, created, rating, note) INCLUDE (tags, amount);
VACUUM ANALYZE parts, parent, child;
CREATE VIEW shapes AS SELECT $$
	date_trunc('month', created), note, count(id), avg(price) FROM t WHERE tsv @@ 'w2' GROUP BY 1, 2
	count(*) FILTER (WHERE price < 500), count(*) FROM t WHERE tsv @@ 'w2'
	count(DISTINCT note), count(DISTINCT rating) FROM t WHERE tsv @@ 'w2'
	note, count(DISTINCT floor(rating)) FROM t WHERE tsv @@ 'w2' GROUP BY 1
	count(DISTINCT note), count(*) FROM t WHERE tsv @@ 'w2'
	note, created::date, GROUPING(note), count(*) FROM t GROUP BY GROUPING SETS (1, 2, ())
	note, count(*) FROM t WHERE price > (SELECT 5000) GROUP BY ROLLUP (1)
	tag, count(*) FROM t, unnest(tags) tag WHERE tsv @@ 'w2' GROUP BY 1
	unnest(tags), count(*) FROM t WHERE tsv @@ 'w2' GROUP BY 1
	left(tag, 2), note, GROUPING(note), count(*) FILTER (WHERE price < 500) FROM t, unnest(tags) tag WHERE tsv @@ 'w2' GROUP BY CUBE (1, 2)
	count(DISTINCT tag), count(*) FROM t, unnest(tags) tag WHERE tsv @@ 'w2'
	count(DISTINCT note) FILTER (WHERE price < 3), count(DISTINCT note), count(*) FILTER (WHERE price < 0) FROM t
	count(DISTINCT 1000 / price) FILTER (WHERE price > 0) FROM t
	price < 500, count(DISTINCT note), count(price), sum(price), avg(price), min(note), max(created) FROM t GROUP BY 1
	note, price < 500, GROUPING(note), count(DISTINCT note), count(DISTINCT price < 500), count(*) FROM t GROUP BY CUBE (1, 2)
	note, count(DISTINCT price < 500), count(*), sum(price) FROM t WHERE price > (SELECT 5000) GROUP BY ROLLUP (1)
	count(DISTINCT note), count(*), avg(price) FROM t WHERE price > (SELECT 5000)
	note, count(DISTINCT price < 500) FROM t WHERE note = 'note 3' GROUP BY 1
	note, count(*) * 2 FROM t GROUP BY 1 HAVING count(DISTINCT price < 500) > (SELECT 1) AND avg(price) > 500 ORDER BY count(*), 1 LIMIT 3
	note, GROUPING(note), sum(amount), avg(amount) FILTER (WHERE price < 500) FROM t GROUP BY 1 $$ AS cases;
SELECT trial.* FROM shapes, trial('SELECT %s', replace(cases, 'FROM t', 'FROM parts'));
SELECT rows, taken_over, same FROM shapes, trial('SELECT %s', replace(cases, 'FROM t', 'FROM parent'), true)
WHERE "case" NOT LIKE 'note, count(DISTINCT floor%' OR NOT same;

-- The same for partitions of which one has no index, and which are still pruned at run time.
DROP INDEX parts_tsv_price_created_rating_note_tags_amount_idx;
CREATE INDEX ON parts_high USING inverted (tsv, price, created, rating, note) INCLUDE (tags, amount);
SELECT rows, taken_over, same FROM shapes, trial('SELECT %s', replace(cases, 'FROM t', 'FROM parts'), true)
WHERE "case" NOT LIKE 'note, count(DISTINCT floor%' OR NOT same;
BEGIN;
SELECT steer('custom');
SELECT query, jsonb_path_query_array(plan(query, 'VERBOSE, ANALYZE'),
	'strict $.** ? (@."Actual Loops" > 0)."Relation Name"') AS scanned
FROM unnest('{count(*), count(DISTINCT note)}'::text[]) call,
	format('SELECT %s FROM parts WHERE price < (SELECT 9) GROUP BY ROLLUP (note)', call) query;
ROLLBACK;
CREATE INDEX ON parent USING inverted (tsv, price, created, rating, note) INCLUDE (tags, amount);
SELECT rows, taken_over, same FROM shapes, trial('SELECT %s', replace(cases, 'FROM t', 'FROM parent'))
WHERE "case" NOT LIKE 'note, count(DISTINCT floor%' OR NOT same;

SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF)
SELECT note, price / 100, count(*) FILTER (WHERE rating > 4) FROM docs WHERE tsv @@ 'w2'
GROUP BY GROUPING SETS (1, 2);

-- EXECUTE is checked on keys, filters and unnest, and a policy comes before a FILTER.
CREATE ROLE regress_inverted_shopper;
GRANT SELECT ON docs TO regress_inverted_shopper;
BEGIN;
REVOKE EXECUTE ON FUNCTION int4div, float48gt, unnest(anyarray) FROM PUBLIC;
SET LOCAL ROLE regress_inverted_shopper;
\set ON_ERROR_ROLLBACK on
SELECT price / 100, count(*) FROM docs WHERE price > (SELECT 5000) GROUP BY 1;
SELECT count(*) FILTER (WHERE rating > 4) FROM docs WHERE price > (SELECT 5000);
SELECT tag, count(*) FROM docs, unnest(tags) tag WHERE tsv @@ 'w1000' GROUP BY 1;
\set ON_ERROR_ROLLBACK off
ROLLBACK;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY dear ON docs USING (price > 0);
SET ROLE regress_inverted_shopper;
SELECT * FROM trial($$SELECT %s$$, $$
	1000 / price, count(*) FILTER (WHERE price < 100) FROM docs GROUP BY 1
	count(*) FILTER (WHERE tsv @@ 'w2') FROM docs
$$);
RESET ROLE;

DROP VIEW shapes;
DROP TABLE docs, moments, parts, parent, child;
DROP FUNCTION goods, trial, zone_trial, counted, calls;
DROP SEQUENCE calls;
DROP ROLE regress_inverted_shopper;

-- Through a view, a key of grouping sets is a placeholder, and may be counted with DISTINCT too.
CREATE TABLE elder AS SELECT * FROM documents(1, 3000);
CREATE TABLE younger () INHERITS (elder);
INSERT INTO younger SELECT * FROM documents(1, 9);
CREATE INDEX ON elder USING inverted (tsv, note);
VACUUM ANALYZE elder, younger;
CREATE VIEW family AS SELECT * FROM elder;
SELECT * FROM compare($$SELECT note, count(DISTINCT note) FROM family WHERE tsv @@ 'w2' GROUP BY ROLLUP (note)$$);
DROP VIEW family;
DROP TABLE elder, younger;
