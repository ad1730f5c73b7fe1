-- Ranked and sorted results are exact, and aggregates are PostgreSQL's own.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS SELECT * FROM documents(1, 9000);
-- The best match is a short document in a block of long ones that repeat the word more often.
UPDATE docs SET tsv = to_tsvector('simple', repeat('needle ', 4) || repeat('hay ', 200))
WHERE id BETWEEN 4000 AND 4600;
UPDATE docs SET tsv = 'needle:1' WHERE id = 4500;
UPDATE docs SET tsv = to_tsvector('simple', 'needle and some hay around it') WHERE id < 300;
CREATE INDEX docs_order ON docs (id);
CLUSTER docs USING docs_order;
DROP INDEX docs_order;
CREATE INDEX docs_index ON docs USING inverted (tsv, price) INCLUDE (id);
VACUUM ANALYZE docs;
INSERT INTO docs SELECT * FROM documents(9001, 9050);

\set best 'SELECT id, inverted_score(tsv, q) FROM docs, CAST(%s AS tsquery) q WHERE tsv @@ q'
SELECT * FROM compare(:'best' || ' ORDER BY 2 DESC, id LIMIT 10', ordered => true, cases => $$
	'needle'
	'w2 | w7 | w1000'
	'w2 & w3'
	'w2 <-> w3'
	'w5:* | needle'
	'w3 & !w2'
	'!w2'
	'w1000 | !w2'
	'missing'
$$);

-- Where a column rises or falls with the table's order, its best part is searched first.
SELECT * FROM compare($$SELECT id FROM docs WHERE tsv @@ 'w2 | w7' ORDER BY %s, id LIMIT 10$$,
	ordered => true, cases => $$
	inverted_score(tsv, 'w2 | w7'::tsquery) * exp(id / 1000.0::float8) DESC
	ts_rank(tsv, 'w2 | w7') * exp(id / 30000.0::float8) DESC
	ts_rank(tsv, 'w2 | w7') * abs(id - 6000)
	ts_rank(tsv, 'w2 | w7') - abs(id - 8000) * 0.00001 DESC
$$);

-- A sum may name one score twice.
SELECT * FROM compare($$SELECT id FROM docs, CAST(%s AS tsquery) q WHERE tsv @@ q
	ORDER BY inverted_score(tsv, q) * 2::real + inverted_score(tsv, q) DESC, id LIMIT 10$$,
	E'\'needle\'\n\'w2 | w7\'', true);

-- Factors whose product no bound can hold
SELECT * FROM compare($$SELECT id FROM docs, to_inverted_query('simple', '(w2 w7)^0.0000000001') q
	WHERE tsv ==> q ORDER BY inverted_score(tsv, q)$$ || repeat(' * 1e9::float8', 35) || ' DESC, id LIMIT 10',
	ordered => true);

-- Filters that few of the best rows pass, and limits of every kind
\set ranked 'SELECT id, inverted_score(tsv, ''w2 | w7'') AS score FROM docs WHERE tsv @@ ''w2 | w7'''
SELECT * FROM compare(:'ranked' || ' %s', ordered => true, cases => $$
	AND price < 5 ORDER BY score DESC, id LIMIT 10
	AND note = 'note 1' AND id % 11 = 0 ORDER BY score DESC, id LIMIT 10
	AND id IN (SELECT generate_series(1, 9000, 333)) ORDER BY score DESC, id LIMIT 10
	ORDER BY score DESC, id DESC LIMIT 10 OFFSET 3000
	ORDER BY score DESC, note, id LIMIT 10
	ORDER BY score DESC, id LIMIT 0
	ORDER BY score DESC, id LIMIT (SELECT 3)
	ORDER BY score DESC, id LIMIT 9223372036854775807 OFFSET 1
	ORDER BY score DESC, id
	ORDER BY score, id LIMIT 10
	ORDER BY price, score DESC, id LIMIT 10
$$);
SELECT * FROM compare(:'ranked' || ' ORDER BY score DESC FETCH FIRST 2 ROWS WITH TIES');

SELECT * FROM compare($$SELECT price, id FROM docs WHERE tsv @@ 'w3' %s LIMIT 12$$, ordered => true, cases => $$
	ORDER BY price, id
	ORDER BY price DESC, id
	ORDER BY price NULLS FIRST, id DESC
	ORDER BY price DESC NULLS LAST, id
	ORDER BY id DESC
	AND price > 500 ORDER BY price, id
	AND note = 'note 7' ORDER BY price, id
$$);

-- The scan itself delivers the order, in an ordinary plan.
SELECT plan(query) @? 'strict $.** ? (@."Node Type" like_regex "Sort")' AS sorts, scans(query)
FROM unnest(ARRAY[:'ranked' || ' ORDER BY score DESC LIMIT 10',
				  :'ranked' || ' ORDER BY score DESC, id LIMIT 10',
				  $$SELECT * FROM docs WHERE tsv @@ 'w2' ORDER BY price DESC LIMIT 10$$]) query;

-- Deleted rows would fill the top: before VACUUM, and after
DELETE FROM docs WHERE tsv @@ 'w2 & w7' OR price < 50;
SELECT * FROM compare(:'ranked' || ' ORDER BY %s, id LIMIT 10', E'score DESC\nprice', true);
VACUUM docs;
SELECT * FROM compare(:'ranked' || ' ORDER BY %s, id LIMIT 10', E'score DESC\nprice', true);

-- Writes between two passes neither repeat a row nor move a score.
BEGIN;
SELECT steer('custom'), set_config('enable_sort', 'off', true);
SELECT :'ranked' || ' ORDER BY score DESC, id' AS query \gset
SELECT expected(:'query', true) AS before, scans(:'query') \gset
DECLARE c CURSOR FOR :query;
SELECT result('FETCH 5 c', true) AS head \gset
UPDATE docs SET tsv = 'w2:1 w7:2' WHERE id % 2 = 0;
SELECT :'scans' AS scans, :'head' || result('FETCH ALL c', true) = :'before' AS same;
ROLLBACK;

-- A decay by days, in zones near to and far from UTC.  The table is long enough for its old rows
-- to be searched with a threshold of their own, and some of them are among the best.
CREATE TABLE news AS
SELECT id, to_tsvector('simple', repeat('hit ', CASE WHEN id % 7001 = 0 THEN 9 WHEN id % 90 = 0 THEN 2 ELSE 1 END)) AS tsv,
	timestamptz '2024-01-01 00:00+00' + id * interval '20 min' AS at, timestamp '2024-01-01' + id * interval '20 min' AS local
FROM generate_series(1, 30000) id;
CREATE INDEX ON news USING inverted (tsv) INCLUDE (id, at, local);
VACUUM ANALYZE news;
CREATE FUNCTION pg_temp.in_zone(zone text, OUT same bool, OUT pruned bool) LANGUAGE sql AS $f$
	SELECT set_config('TimeZone', zone, true);
	SELECT bool_and(result(query, true) = expected(query, true)),
		bool_and(scan_node(query) ?& '{Order By}' AND NOT scan_node(query) ? 'Not Pruned')
	FROM unnest(ARRAY[$$power(0.999::float8, date '2025-03-01' - at::date)$$, $$power(0.5::float8, date '2025-03-01' - at::date)$$,
			$$exp(-date_part('epoch', timestamptz '2025-03-01' - local) / 1e8)$$,
			$$1e9::float8 / date_part('epoch', timestamp '2025-03-01' - local::date::timestamp)$$,
			$$coalesce(nullif(id, 30000), 0)$$]) factor,
		format($$SELECT id FROM news WHERE tsv @@ 'hit' ORDER BY ts_rank(tsv, 'hit') * %s DESC, id LIMIT 5$$, factor) query;
$f$;
SELECT * FROM unnest('{UTC, Pacific/Kiritimati, UTC+100, AAA-90BBB}'::text[]) zone, pg_temp.in_zone(zone);
DROP TABLE news;

-- A rank beside other scores: exact, and with few of the 6,000 matches looked at.  Some rows lack
-- a title, and the best ones are best in one field only, or middling in both.
CREATE TABLE fields WITH (autovacuum_enabled = off) AS
SELECT id, id % 500 AS votes,
	CASE WHEN id % 1999 > 0 THEN to_tsvector('simple', 'title ' || repeat('hit ', CASE
		WHEN id % 701 = 0 THEN 9 WHEN id % 997 = 0 THEN 4 WHEN id % 5 = 0 THEN 1 ELSE 0 END)) END AS title,
	to_tsvector('simple', repeat('pad ', id % 13) || repeat('hit ', CASE
		WHEN id % 802 = 0 THEN 12 WHEN id % 997 = 0 THEN 5 WHEN id % 98 = 0 THEN 2 WHEN id % 2 = 0 THEN 1 ELSE 0 END)) AS body
FROM generate_series(1, 10000) id;
CREATE INDEX fields_index ON fields USING inverted (title, body) INCLUDE (id, votes);
VACUUM ANALYZE fields;
INSERT INTO fields SELECT -id, votes, body, title FROM fields WHERE id % 997 = 0;
DELETE FROM fields WHERE id IN (802, 1402);
CREATE FUNCTION pg_temp.looked_at(query text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
	before bigint = pg_stat_get_xact_tuples_returned('fields_index'::regclass);
BEGIN
	PERFORM run(query, true, 'custom', 'index');
	RETURN pg_stat_get_xact_tuples_returned('fields_index'::regclass) - before;
END $$;
SELECT rows, custom, pg_temp.looked_at(query) BETWEEN 1 AND 2000 AS few, key
FROM unnest(ARRAY['T + B DESC', 'T + B DESC NULLS LAST', '3 * coalesce(T, 0) + B DESC', '0 * T + B DESC',
		'greatest(T, B) DESC', 'least(T, B) DESC', 'T * B DESC NULLS LAST', 'B / (B + 1) DESC',
		'coalesce(T, 1) + B + S DESC', 'greatest(20 * T, S) DESC', 'B - T DESC NULLS LAST', 'T + B',
		'(T + B) * ln(1000 + votes) DESC NULLS LAST', '(T + B) * (20000 + id) DESC NULLS LAST']) key,
	format($$SELECT id FROM fields WHERE title @@ 'hit' OR body @@ 'hit' ORDER BY %s, id LIMIT 4$$,
		regexp_replace(regexp_replace(regexp_replace(key, '\mT\M', 'ts_rank(title, ''hit'')', 'g'),
			'\mB\M', 'ts_rank(body, ''hit'')', 'g'), '\mS\M', 'inverted_score(body, ''hit''::tsquery)')) query,
	compare(query, ordered => true);
SELECT * FROM compare($$SELECT id FROM fields WHERE (title @@ 'hit' OR body @@ 'hit') AND %s
	ORDER BY ts_rank(title, 'hit') + ts_rank_cd(body, 'hit', 1) DESC, id LIMIT 12$$, ordered => true, cases => $$
	id % 300 = 0
	id IN (SELECT generate_series(1, 9000, 333))
$$);
DROP TABLE fields;

-- Scoring and matching on an expression index never compute the vector again.
CREATE FUNCTION to_vector(text) RETURNS tsvector IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF current_setting('test.forbid', true) = 'on' THEN
		RAISE 'the vector was computed again';
	END IF;
	RETURN to_tsvector('simple', $1);
END $$;
CREATE TABLE posts AS SELECT id, repeat('note ', id % 7) || note AS body FROM documents(1, 2000);
CREATE INDEX ON posts USING inverted (to_vector(body), id);
INSERT INTO posts VALUES (0, 'note 3 3');
ANALYZE posts;
SELECT $$SELECT id, body, inverted_score(to_vector(body), 'note <-> 3') FROM posts
	WHERE to_vector(body) @@ 'note <-> 3' ORDER BY 3 DESC, id LIMIT 5$$ AS query \gset
SELECT expected(:'query', true) AS before \gset
SET test.forbid = on;
SELECT result(:'query', true) = :'before' AS same;
DROP TABLE posts;
DROP FUNCTION to_vector;

-- Aggregates keep their types, and their behaviour at the limits.
CREATE TABLE figures AS
SELECT tsv, id % 3 AS kind, 32767::int2 AS small, 9223372036854775807 - id AS big, (price / 4.0)::real AS quarter,
	price / 8.0::float8 AS eighth, price / 100.0 AS exact, NULL::int AS nothing
FROM documents(1, 2000);
CREATE INDEX ON figures USING inverted (tsv, kind, small, big) INCLUDE (quarter, eighth, exact, nothing);
INSERT INTO figures SELECT * FROM figures LIMIT 20;
VACUUM ANALYZE figures;
SELECT * FROM compare($$SELECT count(*), count(%s), min(%s), max(%s), sum(%s), avg(%s)
	FROM figures WHERE tsv @@ 'w3 | w7'$$, E'small\nbig\nquarter\neighth\nexact\nnothing');
SELECT * FROM compare($$SELECT %s, count(*), sum(big), pg_typeof(sum(small)), avg(quarter)
	FROM figures WHERE tsv @@ 'w50' GROUP BY 1$$, E'kind\nexact\nnothing\nkind + 1');
SELECT * FROM compare($$SELECT %s FROM figures WHERE tsv @@ 'w5' GROUP BY kind$$, $$
	count(*)
	count(DISTINCT exact)
	sum(small) FILTER (WHERE exact < 5)
	kind, rank() OVER (ORDER BY count(*), kind)
$$);

DROP TABLE docs, figures;

-- A filter of several terms lists a row once, however many of them it has.
CREATE TABLE twice AS SELECT i AS id, to_tsvector('simple', 'red lamp') AS tsv,
	to_tsvector('simple', CASE i % 400 WHEN 0 THEN 'aa ab' WHEN 1 THEN 'aa' ELSE 'z' END) AS tags
FROM generate_series(1, 5000) i;
CREATE INDEX ON twice USING inverted (tsv, tags);
ANALYZE twice;
SELECT * FROM compare($$SELECT id, inverted_score(tsv, 'red <-> lamp'::tsquery) FROM twice
	WHERE tsv @@ 'red <-> lamp' AND tags @@ %s ORDER BY 2 DESC, id LIMIT 2$$, $$
	'a:*'
	'aa | ab'
$$, ordered => true);
DROP TABLE twice;
