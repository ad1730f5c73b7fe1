-- Totals and ranks beside a page of rows do not make the scan return every match.
\set ECHO none
\i test/oracle.sql

CREATE TABLE pages WITH (autovacuum_enabled = off) AS SELECT * FROM documents(1, 9000);
CREATE INDEX ON pages USING inverted (tsv, price, id);
VACUUM ANALYZE pages;
DELETE FROM pages WHERE id % 101 = 0;
INSERT INTO pages SELECT * FROM documents(9001, 9050);

-- Whether an InitPlan scans the index, and whether every other scan of the pages stops within 100
-- rows.  The planner has a free choice.
CREATE FUNCTION oracle.shortcuts(query text, OUT detached bool, OUT stops bool)
BEGIN ATOMIC
	WITH RECURSIVE nodes (node, is_total) AS (
		SELECT oracle.plan(query, 'ANALYZE, TIMING OFF'), false
		UNION ALL
		SELECT child, is_total OR child ->> 'Parent Relationship' = 'InitPlan'
		FROM nodes, jsonb_array_elements(node -> 'Plans') child)
	SELECT count(*) FILTER (WHERE is_total AND node ->> 'Custom Plan Provider' = 'Inverted Scan') > 0,
		count(*) FILTER (WHERE NOT is_total AND (node -> 'Actual Rows')::numeric > 100) = 0
	FROM nodes WHERE node ->> 'Relation Name' <> 'shops';
END;

-- Those, and whether the result is the sequential scan's, for each line of cases.
CREATE FUNCTION oracle.paged(query text, cases text DEFAULT '-')
RETURNS TABLE (same bool, detached bool, stops bool, "case" text)
BEGIN ATOMIC
	SELECT result(statement, true) = expected(statement, true), detached, stops, line
	FROM each_case(query, cases), shortcuts(statement);
END;

-- Totals
\set score 'inverted_score(tsv, ''w2 | w7'')'
\set matches 'FROM pages WHERE tsv @@ ''w2 | w7'''
SELECT * FROM paged(format('SELECT id, %s AS score, count(*) OVER () AS total %s %%s', :'score', :'matches'), $$
	ORDER BY score DESC, id LIMIT 10
	ORDER BY price DESC, id LIMIT 10 OFFSET 20
	ORDER BY total, id LIMIT 10
	ORDER BY id FETCH FIRST 3 ROWS WITH TIES
	ORDER BY id LIMIT (SELECT 3)
	ORDER BY id LIMIT 0
	ORDER BY note, id LIMIT 10
	AND price < (SELECT 500) AND id NOT IN (2, 4, 6, 8, 10, 12, 14, 16, 18, 20) ORDER BY id LIMIT 10
$$);
SELECT * FROM paged(format('SELECT id, %%s %s WINDOW w AS () ORDER BY id LIMIT 5', :'matches'), $$
	count(price) OVER w, sum(price) OVER w, avg(price) OVER (), min(id) OVER w, max(price) OVER w
	max(price) OVER ()
	ceil(count(*) OVER () / 5.0), count(*) OVER () > id, (SELECT price + 1)
	count(*) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING), sum(id) OVER ()
	count(*) OVER (), row_number() OVER (ORDER BY id)
	count(*) OVER (), count(*) OVER (PARTITION BY price)
	count(1) OVER (), count('x') OVER ()
	count(*) FILTER (WHERE price < 100) OVER (), count(price) FILTER (WHERE tsv @@ 'w3') OVER ()
	count(note) OVER (), max(note) OVER (), count(*) FILTER (WHERE note = 'note 2') OVER ()
$$);

-- Totals of a score.  The best one comes from a top 1.
SELECT same, detached, stops, score, "case"
FROM unnest(ARRAY[:'score', 'ts_rank(tsv, ''w2 | w7'')']) score,
	paged(format('SELECT id, %%s %s ORDER BY %s DESC, id LIMIT 5', :'matches', score), format($$
	%1$s / max(%1$s) OVER (), count(*) OVER ()
	max(%1$s * price) OVER (), max(2 * %1$s) OVER ()
	min(%1$s) OVER (), avg(%1$s::numeric) OVER ()
	max(%1$s) FILTER (WHERE price < 0) OVER ()
$$, score));
SELECT jsonb_path_query_array(plan(format('SELECT max(%s) OVER () %s LIMIT 5', :'score', :'matches'), 'ANALYZE'),
	'strict $.** ? (@."Custom Plan Provider" == "Inverted Scan")."Actual Rows".floor()') AS rows;

-- Totals that read the table are computed apart only if the page can stop early.
SELECT * FROM paged(format('SELECT id, count(*) OVER () %s AND note <> ''note 2'' %%s', :'matches'), $$
	ORDER BY price, id LIMIT 5
	ORDER BY note, id LIMIT 5
	ORDER BY price, id LIMIT 5000
$$);

-- Totals over joins
CREATE TABLE shops AS SELECT i AS shop, 'shop ' || i AS name FROM generate_series(0, 899) i;
ALTER TABLE shops ADD PRIMARY KEY (shop);
VACUUM ANALYZE shops;
SELECT same, detached, stops, score, "case"
FROM unnest(ARRAY[:'score', 'ts_rank(tsv, ''w2 | w7'')']) score,
	paged(format('SELECT id, count(*) OVER (), %%s tsv @@ ''w2 | w7'' ORDER BY %s DESC, id LIMIT 5', score), $$
	name FROM pages JOIN shops ON shop = price WHERE
	name FROM shops RIGHT JOIN pages ON shop = price WHERE
	name, max(name) OVER () FROM pages, shops WHERE shop = price AND shop > 100 AND
	name FROM pages LEFT JOIN shops ON shop = price WHERE name > 'shop 2' AND
	name FROM pages JOIN (SELECT shop AS price, name FROM shops) s USING (price) WHERE
	0 FROM pages JOIN shops ON shop IN (price, price + 1) WHERE
	0 FROM pages WHERE price IN (SELECT shop FROM shops WHERE name LIKE '%1') AND
	0 FROM pages WHERE NOT EXISTS (SELECT FROM shops WHERE shop = price AND shop > 800) AND
	one FROM pages LEFT JOIN (SELECT shop, 1 AS one FROM shops) s ON shop = price WHERE
	n FROM pages, generate_series(1, 2) n WHERE n = id % 2 AND
$$);

-- The LIMIT may stand in the query around the window.
SELECT same, detached, stops, score, "case"
FROM unnest(ARRAY[:'score', 'ts_rank(tsv, ''w2 | w7'')']) score, paged(format($$
	WITH hits AS (SELECT id, price, %1$s AS score, count(*) OVER () AS total %2$s),
		sorted AS (SELECT id, %1$s AS score, count(*) OVER () AS total %2$s ORDER BY score DESC, id),
		placed AS (SELECT id, row_number() OVER (ORDER BY %1$s DESC, id) AS place, count(*) OVER () AS total %2$s)
	SELECT %%s$$, score, :'matches'), $$
	* FROM hits ORDER BY score DESC, id LIMIT 10 OFFSET 20
	total, id FROM hits ORDER BY price DESC NULLS LAST, id LIMIT (SELECT 3)
	* FROM hits WHERE (score, id) < (100, 0) ORDER BY score DESC, id DESC LIMIT 10
	id, total, name FROM hits JOIN shops ON shop = price ORDER BY score DESC, id LIMIT 10
	* FROM hits ORDER BY id + 0 LIMIT 10
	* FROM hits WHERE total < 100 ORDER BY id LIMIT 10
	* FROM hits WHERE total > 100 ORDER BY id LIMIT 10
	DISTINCT price, total FROM hits ORDER BY price LIMIT 10
	* FROM sorted LIMIT 10
	* FROM sorted ORDER BY score DESC, id LIMIT 10
	* FROM sorted ORDER BY id LIMIT 10
	* FROM placed ORDER BY place LIMIT 10
	id, place FROM placed ORDER BY place LIMIT 10
	* FROM placed WHERE place BETWEEN 11 AND 20 ORDER BY place
	* FROM placed WHERE place <= 20 ORDER BY id LIMIT 30
$$);
SELECT * FROM paged(format($$SELECT * FROM (SELECT id, count(*) OVER (),
	rank() OVER (PARTITION BY note ORDER BY id) AS r %s) s WHERE r <= 1 ORDER BY id LIMIT 30$$, :'matches'));
SELECT * FROM paged(format($$SELECT * FROM (SELECT id, count(*) OVER () %s OFFSET %%s) s
	ORDER BY id DESC LIMIT 3$$, :'matches'), $$
	0
	5
$$);
DROP TABLE shops;

-- These are not totals, or not ones that can be computed apart.
SELECT * FROM paged(format('SELECT id, %%s %s ORDER BY id LIMIT 5', :'matches'), $$
	count(*) OVER (PARTITION BY note)
	count(*) OVER (ROWS BETWEEN CURRENT ROW AND CURRENT ROW)
	count(*) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW)
	count(*) OVER (), rank() OVER ()
	sum((SELECT price)) OVER ()
	count(*) OVER (), generate_series(1, 2)
$$);
SELECT count(*) OVER (ROWS UNBOUNDED PRECEDING) :matches LIMIT 3;
SELECT * FROM paged(format('SELECT id, count(*) OVER () %s %%s', :'matches'), $$
	ORDER BY id
	ORDER BY id LIMIT ALL
	GROUP BY id ORDER BY id LIMIT 5
	AND note = 'note 2' ORDER BY id LIMIT 5
	AND random() < 2 ORDER BY id LIMIT 5
	AND id NOT IN (SELECT generate_series(1, 10)) ORDER BY id LIMIT 5
	AND id IN (SELECT 2 * generate_series(1, 10)) ORDER BY id LIMIT 5
	AND false ORDER BY id LIMIT 5
$$);

-- Views, outer queries and rescans
CREATE VIEW cheap_pages AS SELECT id, tsv, price + 1 AS gross FROM pages WHERE price < 500;
\set page 'SELECT id, count(*) OVER () AS total FROM pages WHERE tsv @@ q ORDER BY id LIMIT 2'
\set queries 'unnest(''{w2, w3, missing, w2}''::tsquery[]) q'
SELECT * FROM paged('%s', format($$
	SELECT gross, count(*) OVER () FROM cheap_pages WHERE tsv @@ 'w3' ORDER BY id LIMIT 5
	SELECT id, count(*) OVER () FROM CAST('w3' AS tsquery) q, pages WHERE tsv @@ q ORDER BY id LIMIT 5
	SELECT id, count(*) OVER () FROM pages, to_tsquery('w3') q WHERE tsv @@ q ORDER BY ts_rank(tsv, q) DESC, id LIMIT 5
	SELECT id, row_number() OVER (ORDER BY ts_rank_cd(tsv, q) DESC, id) FROM to_tsquery('w3') q, pages WHERE tsv @@ q ORDER BY 2 LIMIT 5
	SELECT id, count(*) OVER () FROM pages ORDER BY id LIMIT 5
	SELECT * FROM %2$s, LATERAL (%1$s) page
	SELECT * FROM %2$s, LATERAL (%1$s) page WHERE total < 4000
	SELECT (SELECT sum(total) FROM (%1$s) page) FROM %2$s
	SELECT (WITH page AS MATERIALIZED (%1$s) SELECT sum(total) FROM page) FROM %2$s
$$, :'page', :'queries'));

-- A generic plan follows its parameters, and the changes to the table.
SET plan_cache_mode = force_generic_plan;
PREPARE page(tsquery, int, int) AS SELECT id, count(*) OVER () FROM pages
	WHERE tsv @@ $1 AND ($2 IS NULL OR price < $2) ORDER BY id DESC LIMIT $3;
SELECT * FROM shortcuts($$EXECUTE page('w2', NULL, 2)$$);
EXECUTE page('w2', NULL, 2);
SELECT count(*) FROM pages WHERE id % 2 = 0;
BEGIN;
DELETE FROM pages WHERE id < 1000;
EXECUTE page('w3', 100, 1);
SELECT count(*) FROM pages WHERE id % 3 = 0 AND price + 0 < 100;

-- A cursor counts the rows of its own snapshot.
DECLARE early SCROLL CURSOR FOR SELECT id, count(*) OVER () :matches ORDER BY id LIMIT 3;
SELECT count(*) FROM pages WHERE id % 2 = 0 OR id % 7 = 0;
DELETE FROM pages;
FETCH LAST FROM early;
FETCH PRIOR FROM early;
ROLLBACK;
RESET plan_cache_mode;

-- Both scans read one view, although a merge comes between their starts.
SELECT jsonb_path_query_array(plan($$SELECT inverted_merge('pages_tsv_price_id_idx'), count(*) OVER ()
	FROM pages WHERE tsv @@ 'w2' ORDER BY id LIMIT 1$$, 'ANALYZE'), 'strict $.**."Pending Rows"') AS pending;
SELECT scan_node($$SELECT count(*) FROM pages WHERE tsv @@ 'w2'$$) -> 'Pending Rows' AS afterwards;

-- Ranks in ORDER BY
SELECT * FROM paged(format('SELECT id, row_number() OVER (ORDER BY %s DESC, id) AS r %s %%s', :'score', :'matches'), $$
	ORDER BY r LIMIT 40
	ORDER BY r NULLS FIRST, note DESC LIMIT 10 OFFSET 5
	ORDER BY r DESC LIMIT 10
	ORDER BY note, r LIMIT 10
$$);
SELECT * FROM paged(format('SELECT id, %%s %s WINDOW w AS (ORDER BY price) ORDER BY 2, id DESC LIMIT 12', :'matches'), $$
	rank() OVER w
	dense_rank() OVER w, rank() OVER w
	rank() OVER w, count(*) OVER ()
	-rank() OVER w
	rank() OVER (PARTITION BY note ORDER BY price)
	rank() OVER w, rank() OVER (ORDER BY id)
	percent_rank() OVER w
$$);
SELECT * FROM paged(format($$SELECT row_number() OVER (ORDER BY id), generate_series(1, 3) %s
	ORDER BY 1, 2 DESC LIMIT 5$$, :'matches'));

-- Ranks in an outer WHERE
\set ranked 'SELECT * FROM (SELECT id, row_number() OVER (ORDER BY ' :score ' DESC, id) AS r ' :matches ') ranked'
SELECT * FROM paged(:'ranked' || ' WHERE %s ORDER BY r', $$
	r <= 40
	40::int8 > r
	r = 7::int2
	r BETWEEN 21 AND 30
	r <= (SELECT 5)
	r <= -1
	r <= 9223372036854775807
	r > 5000
	r <= 5 OR id = 2
$$);
SELECT * FROM paged(format('SELECT * FROM (SELECT id, %%s AS r %s) ranked WHERE r <= 3 ORDER BY id', :'matches'), $$
	rank() OVER (ORDER BY price)
	dense_rank() OVER (ORDER BY price)
	count(*) OVER () AS total, rank() OVER (ORDER BY price)
	rank() OVER (PARTITION BY note ORDER BY price)
$$);
SET plan_cache_mode = force_generic_plan;
PREPARE best(int) AS :ranked WHERE r <= $1;
SELECT * FROM shortcuts('EXECUTE best(3)');
EXECUTE best(NULL);
SELECT result('EXECUTE best(300)') = expected(:'ranked' || ' WHERE r <= 300') AS same;
RESET plan_cache_mode;

-- The scan does the work of one pass, as it would for a LIMIT.
SELECT scan_node(:'ranked' || ' WHERE r <= 300') -> 'Clause Order' =
	scan_node(format('SELECT id %s ORDER BY %s DESC, id LIMIT 302', :'matches', :'score')) -> 'Clause Order' AS same;

-- Partitions
CREATE TABLE split_pages (LIKE pages) PARTITION BY RANGE (id);
CREATE TABLE split_low PARTITION OF split_pages FOR VALUES FROM (0) TO (4000);
CREATE TABLE split_high PARTITION OF split_pages FOR VALUES FROM (4000) TO (10000);
INSERT INTO split_pages SELECT * FROM pages;
CREATE INDEX ON split_pages USING inverted (tsv, price, id);
VACUUM ANALYZE split_pages;
SELECT * FROM paged('%s', $$
	SELECT id, count(*) OVER () FROM split_pages WHERE tsv @@ 'w2' ORDER BY price, id LIMIT 10
	SELECT id, count(*) OVER () FROM split_pages WHERE tsv @@ 'w2' AND id > 5000 ORDER BY inverted_score(tsv, 'w2') DESC, id LIMIT 10
	SELECT id, row_number() OVER (ORDER BY price, id) FROM split_pages WHERE tsv @@ 'w2' ORDER BY 2 LIMIT 10
	SELECT * FROM (SELECT id, row_number() OVER (ORDER BY price, id) r FROM split_pages WHERE tsv @@ 'w2') s WHERE r <= 10
$$);

-- A total counts only the rows that the policies pass, and needs no privilege of its own.
CREATE ROLE regress_pager;
GRANT SELECT ON cheap_pages TO regress_pager;
SET ROLE regress_pager;
SELECT * FROM paged($$SELECT id, count(*) OVER () FROM cheap_pages WHERE tsv @@ 'w3' ORDER BY id LIMIT 5$$);
SELECT count(*) OVER () :matches LIMIT 1;
RESET ROLE;
GRANT SELECT ON pages TO regress_pager;
ALTER TABLE pages ENABLE ROW LEVEL SECURITY;
CREATE POLICY cheap ON pages USING (price < (SELECT 500) AND id > 10);
\set secured 'SELECT id, count(*) OVER () ' :matches ' ORDER BY id LIMIT 5'
SET ROLE regress_pager;
SELECT * FROM paged(:'secured');
RESET ROLE;
SET inverted.leakproof_match = on;
SET ROLE regress_pager;
SELECT * FROM paged(:'secured');
RESET ROLE;
CREATE POLICY listed ON pages AS RESTRICTIVE USING (id NOT IN (SELECT generate_series(1, 100)));
SET ROLE regress_pager;
SELECT * FROM paged(:'secured');
RESET ROLE;

DROP VIEW cheap_pages;
DROP TABLE pages, split_pages;
DROP ROLE regress_pager;

-- The bound of a rank is not computed if there is no row.
CREATE TABLE unranked AS SELECT * FROM documents(1, 500);
CREATE INDEX ON unranked USING inverted (tsv, id);
SELECT * FROM compare($$SELECT * FROM (SELECT id, row_number() OVER (ORDER BY id) n FROM unranked
	WHERE tsv @@ 'missing') s WHERE n <= current_setting('no.such_setting')::int$$);

-- A sublink is not taken for the subquery in FROM that refers to it, and whose order is wanted.
SELECT * FROM compare($$SELECT l.* FROM generate_series(1, 3) g
	LEFT JOIN (SELECT h, coalesce((SELECT count(*) OVER () FROM unranked WHERE tsv @@ 'w1' AND id = h), 0) n
		FROM generate_series(2, 4) h) s ON h = g,
	LATERAL (SELECT g, n, -g AS last OFFSET 0) l ORDER BY last LIMIT 2$$);
DROP TABLE unranked;
