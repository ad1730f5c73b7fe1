-- Totals and ranks beside a page of rows do not make the scan return every match.
\set ECHO none
\i test/oracle.sql

CREATE TABLE pages WITH (autovacuum_enabled = off) AS SELECT * FROM documents(1, 9000);
CREATE INDEX ON pages USING inverted (tsv, price, id);
VACUUM ANALYZE pages;
DELETE FROM pages WHERE id % 101 = 0;
INSERT INTO pages SELECT * FROM documents(9001, 9050);

-- Whether an InitPlan aggregates in the index, and whether every scan of a table stops within 100
-- rows.  The planner has a free choice.
CREATE FUNCTION oracle.shortcuts(query text, OUT detached bool, OUT stops bool)
BEGIN ATOMIC
	SELECT plan @? 'strict $.** ? (@."Parent Relationship" == "InitPlan").**
			? (@."Custom Plan Provider" == "Inverted Scan")',
		NOT plan @? 'strict $.** ? (exists (@."Relation Name") && @."Actual Rows" > 100)'
	FROM (SELECT oracle.plan(query, 'ANALYZE, TIMING OFF') OFFSET 0) explained (plan);
END;

-- Those, and whether the result is the sequential scan's, for each line of cases.
CREATE FUNCTION oracle.paged(query text, cases text DEFAULT '-')
RETURNS TABLE (same bool, detached bool, stops bool, "case" text)
BEGIN ATOMIC
	SELECT result(statement, true) = expected(statement, true), detached, stops, line
	FROM regexp_split_to_table(btrim(cases, E' \t\n'), '\s*\n\s*') line,
		replace(query, '%s', line) statement, shortcuts(statement);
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
$$);

-- These are not totals, or not ones that the index can compute alone.
SELECT * FROM paged(format('SELECT id, %%s %s ORDER BY id LIMIT 5', :'matches'), $$
	count(*) OVER (PARTITION BY note)
	count(*) OVER (ROWS BETWEEN CURRENT ROW AND CURRENT ROW)
	count(*) OVER (ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW)
	count(*) OVER (), rank() OVER ()
	count(*) OVER (), max(note) OVER ()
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
DROP TABLE unranked;
