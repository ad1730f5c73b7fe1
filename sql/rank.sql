-- ts_rank() and ts_rank_cd() come from the index, with the server's own values.
\set ECHO none
\i test/oracle.sql

-- Labels, stripped and empty vectors, NULLs, many words with one prefix, and three kinds of row:
-- in the first segment, in a later one, and pending.
CREATE FUNCTION pg_temp.rows(first int, last int)
RETURNS TABLE (id int, tsv tsvector, price int, note text, day date, amount numeric) LANGUAGE sql AS $$
	SELECT id, CASE WHEN id % 501 = 0 THEN NULL WHEN id % 499 = 0 THEN ''
		WHEN id % 41 = 0 THEN strip(tsv)
		ELSE setweight(to_tsvector('simple', 'w' || id % 11), 'A') || tsv ||
			setweight(to_tsvector('simple', 'p' || id % 300 || repeat(' w3 x', id % 4)), 'C') END,
		price, note, date '2020-01-01' + id * 7 % 1500, id % 97 / 4.0
	FROM documents(first, last) $$;
CREATE TABLE ranked WITH (autovacuum_enabled = off) AS SELECT * FROM pg_temp.rows(1, 2500);
CREATE INDEX ranked_index ON ranked USING inverted (tsv, price, day, amount) INCLUDE (id);
INSERT INTO ranked SELECT * FROM pg_temp.rows(2501, 3000);
DELETE FROM ranked WHERE id % 83 = 0;
VACUUM ANALYZE ranked;
INSERT INTO ranked SELECT * FROM pg_temp.rows(3001, 3030);
UPDATE ranked SET note = 'changed' WHERE id % 1000 = 6;

-- Values, for a query that is not the condition's
CREATE FUNCTION pg_temp.values_for(call text) RETURNS text LANGUAGE sql AS $f$
	SELECT format('SELECT md5(string_agg(r, %L ORDER BY id)) FROM (SELECT id, concat_ws(%1$L, %s) r
		FROM ranked WHERE price < 90 OFFSET 0) s', ' ', string_agg(format(call, q), ', '))
	FROM unnest('{w3, w2 & w3, w2 | w7 | nothing, w3 <-> x, w:*, p1:* & w3:C, w2 & !w5, !w2,
		w3:* | w3, w5:A & w5}'::text[]) q $f$;
SELECT f, n, (compare(pg_temp.values_for(f || '(tsv, %L, ' || n || ')'))).custom
FROM unnest('{ts_rank, ts_rank_cd}'::text[]) f, unnest('{0, 1, 2, 4, 8, 16, 32, 63}'::int[]) n;
SELECT (compare(pg_temp.values_for(f || $$('{0.9, 0, -1, 0.3}', tsv, %L)$$))).custom
FROM unnest('{ts_rank, ts_rank_cd}'::text[]) f;

-- The best rows
SELECT * FROM compare($$SELECT id, ts_rank(tsv, q) r FROM ranked, CAST(%s AS tsquery) q
	WHERE tsv @@ q ORDER BY r DESC, id LIMIT 10$$, ordered => true, cases => $$
	'w2'
	'w3'
	'w2 & w3'
	'w2 | w7 | w1000'
	'w3 <-> x'
	'w:*'
	'p1:*'
	'w3 & !w2'
	'!w2'
	'missing'
$$);
SELECT * FROM compare($$SELECT %s r FROM ranked WHERE tsv @@ 'w2 | all' ORDER BY r DESC LIMIT 7$$,
	ordered => true, cases => $$
	ts_rank(tsv, 'all')
	ts_rank(tsv, 'w50')
	ts_rank_cd(tsv, 'w50')
	ts_rank(tsv, 'w2', 1)
	ts_rank(tsv, 'w2 & w3', 2 | 32)
	ts_rank_cd(tsv, 'w2 & w3', 4)
	ts_rank_cd(tsv, 'w2 | w7', 8)
	ts_rank('{1, 0.1, 0.1, 0.1}', tsv, 'w2', 16)
	ts_rank(tsv, 'nothing')
	ts_rank(tsv, 'w2') * 3 + ts_rank_cd(tsv, 'w7')
	ts_rank(tsv, 'w2') + inverted_score(tsv, 'w7'::tsquery)
$$);

-- Ties are broken by keys that the index has or lacks, and a NULL rank sorts first.
SELECT * FROM compare($$SELECT id FROM ranked WHERE price > 100 ORDER BY ts_rank(tsv, 'w2') %s$$,
	ordered => true, cases => $$
	DESC, id DESC LIMIT 20
	DESC NULLS LAST, day, id LIMIT 20 OFFSET 30
	DESC NULLS LAST, price DESC NULLS LAST, id LIMIT 20
	DESC NULLS LAST, note, id LIMIT 20
	DESC, id
	ASC, id LIMIT 20
$$);

-- Expressions of scores and columns
SELECT * FROM compare($$SELECT id FROM ranked WHERE tsv @@ 'w2 | w7' OR price = 537 ORDER BY %s, id LIMIT 10$$,
	ordered => true, cases => $$
	inverted_score(tsv, 'w2 | w7'::tsquery) * ln(2 + price) DESC
	inverted_score(tsv, 'w2 | w7'::tsquery) * ln(2 + price) DESC NULLS LAST
	ts_rank(tsv, 'w2') * exp((day - date '2024-01-01') / 365.0) DESC NULLS LAST
	ts_rank(tsv, 'w2') * (price - 500) DESC NULLS LAST
	ts_rank(tsv, 'w2') * -amount
	ts_rank(tsv, 'w2')::numeric / (1 + amount) DESC NULLS LAST
	1 - ts_rank_cd(tsv, 'w2 & w7')
	greatest(inverted_score(tsv, 'w2'::tsquery), inverted_score(tsv, 'w7'::tsquery)) DESC NULLS LAST
	coalesce(ts_rank(tsv, 'w7'), 9) * coalesce(price, 2000) DESC
	CASE WHEN price < 100 THEN 2 ELSE 1 END * ts_rank(tsv, 'w2') DESC NULLS LAST
	ts_rank(tsv, 'w2') * CASE WHEN id = 14 THEN 'NaN'::float8 ELSE 1 END DESC NULLS LAST
	ts_rank(tsv, 'w2') * length(note) DESC NULLS LAST
	round(ts_rank(tsv, 'w2') * 10)::int DESC NULLS LAST
$$);

-- A key is not computed for a row that the filter or a join removes.
CREATE TABLE allowed AS SELECT g AS price FROM generate_series(501, 900) g;
CREATE UNIQUE INDEX ON allowed (price);
ANALYZE allowed;
SELECT * FROM compare($$SELECT id FROM ranked %s AND tsv @@ 'w2'
	ORDER BY ts_rank(tsv, 'w2') * ln(ranked.price - 500) DESC, id LIMIT 10$$, ordered => true, cases => $$
	WHERE ranked.price + 0 > 500
	JOIN allowed ON allowed.price = ranked.price + 0 WHERE true
	LEFT JOIN allowed ON allowed.price = ranked.price + 0 WHERE coalesce(allowed.price, 0) > 0
$$);
SELECT * FROM compare($$SELECT id FROM ranked WHERE tsv @@ 'missing'
	ORDER BY ts_rank(tsv, to_tsquery((SELECT 'not a query'))) DESC LIMIT 1$$);

-- A floor on the rank, and later pages
SELECT * FROM compare($$SELECT id FROM ranked WHERE %s$$, $$
	ts_rank(tsv, 'w7') >= 0.3
	0.05 < ts_rank(tsv, 'w7 & w5', 1)
	ts_rank_cd(tsv, 'w50 | p29:*') > 0.1::real
	ts_rank(tsv, '!w7') > 0.3
	ts_rank(tsv, 'w7 & w5') > 0
	ts_rank(tsv, 'w7') >= 0
	ts_rank(tsv, 'w7') >= 'NaN'
$$);
SELECT jsonb_path_query_array(scan_node($$SELECT id FROM ranked WHERE ts_rank(tsv, 'w7') >= 0.3$$),
	'strict $.**.Clause') AS clauses;
SELECT * FROM compare($$SELECT id FROM ranked WHERE tsv @@ 'w2' AND %s
	ORDER BY ts_rank(tsv, 'w2') DESC, id DESC LIMIT 300$$, ordered => true, cases => $$
	ts_rank(tsv, 'w2') >= 0.62
	(ts_rank(tsv, 'w2'), id) < (0.082745634::real, 2000)
$$);

-- Wherever the rank stands, no vector is read.
VACUUM ranked;
CREATE TEMP VIEW places (q) AS VALUES
	($$SELECT max(ts_rank(tsv, 'w2')) FROM ranked WHERE tsv @@ 'w2'
		GROUP BY price / 100 HAVING min(ts_rank_cd(tsv, 'w3')) < 1$$),
	($$SELECT id, ts_rank(tsv, 'w2') * a.price FROM ranked
		JOIN allowed a ON a.price = id JOIN allowed b ON b.price = id + 1 WHERE tsv @@ 'w2'$$),
	($$SELECT id, sum(ts_rank(tsv, 'w2')::numeric) OVER (PARTITION BY price) FROM ranked WHERE tsv @@ 'w2'$$),
	($$SELECT ts_rank(tsv, 'w2'), count(*) FROM ranked WHERE tsv @@ 'w2' GROUP BY 1$$),
	($$SELECT sum(inverted_score(tsv, 'w2'::tsquery)::numeric) FROM ranked WHERE tsv @@ 'w2'$$),
	($$SELECT id FROM ranked WHERE ts_rank(tsv, 'w2', 8) > 0.01$$),
	($$SELECT a.price, ts_rank(tsv, 'w2') FROM allowed a LEFT JOIN ranked ON id = a.price AND tsv @@ 'w2'$$),
	($$SELECT a.price, count(ts_rank(tsv, 'w2')) FROM allowed a
		FULL JOIN (SELECT * FROM ranked WHERE tsv @@ 'w2') r ON id = a.price GROUP BY 1$$),
	($$SELECT price / 100, max(ts_rank(tsv, q)) FROM ranked, to_tsquery('w2') q WHERE tsv @@ q GROUP BY ROLLUP (1)$$),
	($$SELECT id, ts_rank(tsv, to_tsquery('w2')) * a.price FROM ranked JOIN allowed a ON a.price = id
		WHERE tsv @@ to_tsquery('w2') OR ranked.price < 50$$),
	($$SELECT max(ts_rank(tsv, 'w2')) FROM ranked WHERE price < 300$$),
	($$SELECT CASE WHEN price > 5 THEN ts_rank(tsv, 'w3') END FROM ranked WHERE tsv @@ 'w2'
		ORDER BY price, id LIMIT 9$$);
BEGIN;
SELECT steer('custom');
SELECT scan_node(q) ->> 'Heap Fetches' AS fetches FROM places;
COMMIT;
SELECT c.* FROM places, compare(q) c;

-- Bounds spare most matches from being ranked, and EXPLAIN says when they cannot.
CREATE FUNCTION pg_temp.looked_at(key text, OUT few bool, OUT why text, OUT heap text) LANGUAGE plpgsql AS $f$
DECLARE
	before bigint = pg_stat_get_xact_tuples_returned('ranked_index'::regclass);
	node jsonb = scan_node(format($$SELECT id FROM ranked WHERE tsv @@ 'w2' ORDER BY %s LIMIT 3$$, key));
BEGIN
	few = pg_stat_get_xact_tuples_returned('ranked_index'::regclass) - before < 750;
	why = node ->> 'Not Pruned';
	heap = node ->> 'Heap For Candidates';
END $f$;
BEGIN;
SELECT steer('custom'), set_config('enable_sort', 'off', true);
SELECT l.* FROM unnest(ARRAY[$$ts_rank(tsv, 'w50') DESC$$, $$ts_rank(tsv, 'w50') DESC, note$$,
	$$ts_rank(tsv, 'w50') * ln(2 + id) DESC$$, $$ts_rank(tsv, 'w50') * length(note) DESC$$,
	$$ts_rank(tsv, 'w50') + ts_rank(tsv, 'w7') DESC$$]) key, pg_temp.looked_at(key) l;
SELECT scan_node($$SELECT id, note FROM ranked WHERE tsv @@ 'w2'$$) ->> 'Heap For Matches' AS heap;
COMMIT;

SELECT ts_rank('{2, 1, 1, 1}', tsv, 'w2') FROM ranked WHERE tsv @@ 'w2' ORDER BY 1 DESC LIMIT 1;

-- The query in FROM
SET default_text_search_config = simple;
SELECT * FROM compare($$SELECT id, q::text FROM %s ORDER BY ts_rank(tsv, q) DESC, id LIMIT 5$$,
	ordered => true, cases => $$
	ranked, to_tsquery('w2 & w7') q WHERE tsv @@ q
	to_tsquery('w2 & w7') q, ranked WHERE q @@ tsv
	ranked JOIN to_tsquery('w7') q ON tsv @@ q
	to_tsquery('w7') q CROSS JOIN ranked LEFT JOIN allowed USING (price) WHERE tsv @@ q
	ranked, to_tsquery('w7') q, to_tsquery('w5') other WHERE tsv @@ q AND NOT tsv @@ other
	ranked, to_tsquery((SELECT 'w7')) q WHERE tsv @@ q AND EXISTS (SELECT WHERE numnode(q) < id OFFSET 0)
	ranked, to_tsquery((SELECT NULL::text)) q WHERE tsv @@ q
	ranked LEFT JOIN to_tsquery('w7') q ON tsv @@ q WHERE tsv @@ 'w50'
	ranked, to_tsquery('w7') q, LATERAL (SELECT numnode(q) OFFSET 0) s WHERE tsv @@ q
$$);
\set with 'WITH s AS MATERIALIZED (SELECT 7 AS n, to_tsquery(''w7'') AS q) SELECT id, n FROM ranked, s WHERE tsv @@ q ORDER BY ts_rank(tsv, q) DESC, id LIMIT 5'
SELECT * FROM compare(:'with', ordered => true);
SELECT * FROM compare($$SELECT w, (SELECT count(*) FROM ranked, to_tsquery(w) q WHERE tsv @@ q)
	FROM unnest('{w2, w7, w50}'::text[]) w$$);
SET plan_cache_mode = force_generic_plan;
PREPARE best(text) AS SELECT id FROM ranked, to_tsquery($1) q WHERE tsv @@ q
ORDER BY ts_rank_cd(tsv, q) DESC, id LIMIT 3;
SET enable_sort = off;
SELECT scan_node(q) ? 'Order By' AS sorts FROM unnest(ARRAY[$$EXECUTE best('w2')$$, :'with']) q;
SELECT result(format('EXECUTE best(%L)', w), true) = expected(format($$SELECT id FROM ranked
	WHERE tsv @@ %L ORDER BY ts_rank_cd(tsv, %1$L) DESC, id LIMIT 3$$, w), true) AS same
FROM unnest('{w2, w7}'::text[]) w;

DROP TABLE ranked, allowed;
