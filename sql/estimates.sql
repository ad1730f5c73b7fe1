-- Text conditions are estimated from the index, and the estimates choose the plan.
\set ECHO none
\i test/oracle.sql

-- The statistics are made useless, so that only the index can know the right numbers.
CREATE TABLE mail (id int PRIMARY KEY, sent date, team int, body text, tsv tsvector)
	WITH (autovacuum_enabled = off);
ALTER TABLE mail ALTER tsv SET STATISTICS 0;
INSERT INTO mail SELECT i, date '2000-01-01' + i / 10, i % 10, body, to_tsvector('simple', body)
FROM generate_series(1, 20000) i,
	concat(repeat('report ', 9), 'w', i % 1000, ' m', i % 7,
		CASE WHEN i <= 4000 THEN ' old' WHEN i > 16000 THEN ' new' END) body;
CREATE INDEX mail_dated ON mail USING inverted (tsv, sent);
CREATE INDEX mail_body ON mail USING inverted (to_tsvector('simple', body));
CREATE INDEX mail_sent ON mail (sent);
CREATE TABLE teams AS SELECT generate_series(0, 9) AS team;
VACUUM ANALYZE mail, teams;

CREATE FUNCTION estimate(query text, OUT estimated int, OUT actual int) LANGUAGE sql AS $$
	SELECT (node -> 'Plan Rows')::numeric, (node -> 'Actual Rows')::numeric
	FROM plan(query, 'ANALYZE') node $$;

SET default_text_search_config = simple;
SELECT estimate.*, condition FROM unnest(ARRAY[
	$$tsv @@ 'w7'$$,
	$$tsv @@ 'old'$$,
	$$tsv @@ 'missing'$$,
	$$'w7' @@ tsv$$,
	$$tsv ==> 'w7 OR w8'$$,
	$$tsv @@ 'w12:*'$$,
	$$tsv ==> 'w12?'$$,
	$$tsv @@ 'old & m3'$$,
	$$tsv @@ '!old'$$,
	$$NOT tsv @@ 'old'$$,
	$$tsv @@ 'old' AND team = 3$$,
	$$tsv @@ 'w7' OR (tsv @@ 'old' AND team = 3)$$,
	$$to_tsvector('simple', body) @@ 'w7'$$,
	$$tsv @@ plainto_tsquery('w7')$$,
	$$tsv @@ (SELECT plainto_tsquery('w7'))$$,
	$$tsv @@ (SELECT NULL::tsquery)$$,
	$$tsv @@ (SELECT 'w7'::tsquery FROM teams LIMIT 1)$$]) condition,
	estimate('SELECT FROM mail WHERE ' || condition);

-- Joins and other scans get the same numbers, whichever table comes first.
SELECT * FROM estimate($$SELECT FROM mail JOIN teams USING (team) WHERE tsv @@ 'old'$$);
SELECT * FROM estimate($$SELECT FROM teams JOIN mail USING (team) WHERE tsv @@ 'old'$$);
BEGIN;
SELECT steer('sequential');
SELECT * FROM estimate($$SELECT FROM mail WHERE tsv @@ 'old'$$);
ROLLBACK;

-- A generic plan does not know its query.
PREPARE search(tsquery) AS SELECT FROM mail WHERE tsv @@ $1;
SELECT * FROM estimate($$EXECUTE search('old')$$);
SET plan_cache_mode = force_generic_plan;
SELECT * FROM estimate($$EXECUTE search('old')$$);
RESET plan_cache_mode;

-- A query of many terms is left to the statistics.
SELECT estimated <> actual AS differs FROM estimate(format('SELECT FROM mail WHERE tsv @@ %L',
	(SELECT string_agg('w' || i, '|') FROM generate_series(1, 100) i)));

-- A B-tree is walked only if it will soon meet the matches, and no sorted scan is as good.
SELECT indexes('SELECT * FROM mail WHERE ' || query), query FROM unnest(ARRAY[
	$$tsv @@ 'old' ORDER BY sent DESC LIMIT 20$$,
	$$tsv @@ 'old' ORDER BY id DESC LIMIT 20$$,
	$$tsv @@ 'old' ORDER BY id LIMIT 20$$,
	$$tsv @@ 'new' ORDER BY id DESC LIMIT 20$$,
	$$tsv @@ 'ne:* & report' ORDER BY id LIMIT 20$$,
	$$tsv @@ 'm3' ORDER BY id DESC LIMIT 20$$,
	$$tsv @@ 'w7' ORDER BY id DESC LIMIT 10$$,
	$$to_tsvector('simple', body) @@ 'old' ORDER BY id DESC LIMIT 20$$,
	$$to_tsvector('simple', body) @@ 'report' ORDER BY id DESC LIMIT 20$$,
	$$tsv @@ 'old' AND id = 7$$,
	$$to_tsvector('simple', body) @@ 'old' AND id = 7$$,
	$$to_tsvector('simple', body) @@ 'm3' AND id < 3000$$]) query;

-- Partitions add up, and a partial index speaks for its own rows.
CREATE TABLE parts (LIKE mail) PARTITION BY LIST (team);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES IN (0, 1, 2);
CREATE TABLE parts_1 PARTITION OF parts DEFAULT PARTITION BY HASH (id);
CREATE TABLE parts_1_0 PARTITION OF parts_1 FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1_1 PARTITION OF parts_1 FOR VALUES WITH (MODULUS 2, REMAINDER 1);
ALTER TABLE parts ALTER tsv SET STATISTICS 0;
INSERT INTO parts SELECT * FROM mail;
CREATE INDEX ON parts USING inverted (tsv) WHERE id <= 10000;
ANALYZE parts;
SELECT abs(estimated - actual) < 10 AS close, actual
FROM estimate($$SELECT FROM parts JOIN teams USING (team) WHERE tsv @@ 'old' AND id <= 10000$$);

-- A few matches are not worth parallel workers, and are joined by look-ups.
CREATE TABLE threads WITH (autovacuum_enabled = off) AS
	SELECT id, repeat('x', 900) AS subject FROM mail;
ALTER TABLE threads ADD PRIMARY KEY (id);
CREATE INDEX ON parts USING inverted (tsv);
ANALYZE threads;
SET min_parallel_table_scan_size = 0;
SET parallel_setup_cost = 100;
SELECT plan(query) @? '$.**."Workers Planned"' AS parallel,
	plan(query) @? '$.**."Index Name" ? (@ == "threads_pkey")' AS looks_up, query
FROM unnest(ARRAY[
	$$SELECT max(subject) FROM mail JOIN threads USING (id) WHERE tsv @@ 'w12:*'$$,
	$$SELECT max(subject) FROM parts JOIN threads USING (id) WHERE tsv @@ 'w12:*'$$,
	$$SELECT max(body) FROM parts WHERE tsv @@ 'w12:*'$$,
	$$SELECT max(md5(md5(body))) FROM parts WHERE tsv @@ 'report'$$]) query;
RESET min_parallel_table_scan_size;
RESET parallel_setup_cost;

-- In a loop, a B-tree finds one row sooner than a search does.  And a join looks up a few rows,
-- rather than have the index return thousands, even without the heap.
CREATE INDEX mail_keyed ON mail USING inverted (tsv, id, team);
DO $$ BEGIN
	PERFORM set_config(name, 'off', false) FROM pg_settings WHERE name = 'enable_self_join_elimination';
END $$;
SELECT indexes(query), query FROM unnest(ARRAY[
	$$SELECT (SELECT id FROM mail WHERE id = t.id AND tsv @@ 'm:*') FROM threads t$$,
	$$SELECT count(*) FROM mail a JOIN mail b USING (id) WHERE a.tsv @@ 'w7|w8|w9' AND b.team < 5$$,
	$$SELECT count(subject) FROM threads JOIN mail USING (id) WHERE tsv @@ 'report' AND threads.id < 80$$]) query;
DROP INDEX mail_keyed;

-- A prepared top k keeps its plan, though its first words were rare, unless it has more to plan.
PREPARE best (tsquery) AS SELECT id FROM mail WHERE tsv @@ $1 ORDER BY ts_rank(tsv, $1) DESC LIMIT 40;
PREPARE filtered (tsquery) AS SELECT id FROM mail WHERE tsv @@ $1 AND team < 9 ORDER BY ts_rank(tsv, $1) DESC LIMIT 40;
PREPARE nested (tsquery) AS SELECT (SELECT count(*) FROM teams WHERE team < id) FROM mail WHERE tsv @@ $1 ORDER BY ts_rank(tsv, $1) DESC LIMIT 40;
SELECT count(result(format('EXECUTE %s(''w%s & m1'')', name, i))) FROM generate_series(1, 8) i, unnest('{best, filtered, nested}'::text[]) name;
SELECT name, generic_plans, custom_plans FROM pg_prepared_statements WHERE name IN ('best', 'filtered', 'nested') ORDER BY name;

-- A sorted scan stops early below a nested loop, also through a subquery.
SELECT jsonb_path_query_array(plan(query, 'ANALYZE'),
	'strict $.** ? (exists (@."Order By"))."Actual Rows".floor()') AS sorted_rows, query
FROM unnest(ARRAY[
	$$SELECT * FROM mail JOIN threads USING (id) WHERE tsv @@ 'm3' ORDER BY sent DESC LIMIT 20$$,
	$$SELECT * FROM mail JOIN threads t USING (id) WHERE tsv @@ 'm3' AND t.id < 19000 ORDER BY sent DESC LIMIT 20$$,
	$$SELECT * FROM (SELECT sent, subject FROM mail JOIN threads USING (id) WHERE tsv @@ 'm3' ORDER BY sent OFFSET 0) s LIMIT 20$$]) query;

-- The same bitmap is not made again for each row of a join.
CREATE TABLE days AS SELECT date '2000-01-01' + i * 40 AS sent FROM generate_series(1, 40) i;
ANALYZE days;
SELECT scans($$SELECT * FROM days JOIN mail USING (sent) WHERE to_tsvector('simple', body) @@ 'w1:*'$$);

-- The first table's look-ups are costed for the true number of matches too.
SELECT jsonb_path_query_first(plan(format(query, 'threads, mail'), 'COSTS'), path) =
	jsonb_path_query_first(plan(format(query, 'mail, threads'), 'COSTS'), path) AS same
FROM concat($$SELECT subject FROM %s WHERE threads.id = mail.id AND tsv @@ 'w12:*'$$) query,
	CAST('$.** ? (@."Index Name" == "threads_pkey")."Total Cost"' AS jsonpath) path;

-- Pending rows are taken to be like the others.
INSERT INTO mail SELECT i, NULL, 0, '', 'late' FROM generate_series(20001, 21000) i;
SELECT FROM inverted_merge('mail_dated');
INSERT INTO mail VALUES (0, NULL, 0, '', 'late');
ANALYZE mail;
SELECT * FROM estimate($$SELECT FROM mail WHERE tsv @@ 'late'$$);

-- Whoever may not read every row gets the same estimate for each word.
CREATE ROLE regress_inverted_estimator;
CREATE FUNCTION tells_words_apart(relation text) RETURNS bool
RETURN (SELECT count(DISTINCT plan(format('SELECT FROM %s WHERE tsv @@ %L', relation, word), 'COSTS')
	-> 'Plan Rows') > 1 FROM unnest('{old, w7, missing}'::text[]) word);
CREATE VIEW barrier WITH (security_barrier) AS SELECT * FROM mail WHERE tsv @@ 'w7';
GRANT SELECT ON mail, barrier TO regress_inverted_estimator;
SET ROLE regress_inverted_estimator;
SELECT tells_words_apart('mail');
RESET ROLE;
ALTER TABLE mail ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON mail USING (team < 8);
DO $$ BEGIN
	PERFORM set_config(name, 'on', false) FROM pg_settings WHERE name = 'enable_self_join_elimination';
END $$;
CREATE VIEW all_ids AS SELECT id FROM mail;
GRANT SELECT ON all_ids TO regress_inverted_estimator;
SET ROLE regress_inverted_estimator;
SELECT tells_words_apart('mail'), tells_words_apart('mail JOIN all_ids USING (id)') AS by_self_join;
RESET ROLE;
SET ROLE regress_inverted_estimator;
SELECT * FROM estimate('SELECT FROM barrier');
RESET ROLE;

DROP TABLE mail, teams, threads, days, parts CASCADE;
DROP FUNCTION estimate, tells_words_apart;
DROP ROLE regress_inverted_estimator;
