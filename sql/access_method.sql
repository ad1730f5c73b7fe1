-- The access method apart from its scans: catalog, options, builds, upkeep, operators' functions.
SET inverted.background_merge = off;

-- Every operator class is valid, and each family has all of B-tree's operators, plus <>.
SELECT opcname, opcintype::regtype, amvalidate(c.oid)
FROM pg_opclass c JOIN pg_am a ON a.oid = opcmethod WHERE amname = 'inverted' ORDER BY 1;
SELECT opfname, count(*) FILTER (WHERE amname = 'btree') AS btree,
	count(*) FILTER (WHERE amname = 'inverted') AS inverted
FROM pg_amop o JOIN pg_opfamily f ON f.oid = amopfamily JOIN pg_am a ON a.oid = opfmethod
WHERE opfname IN ('integer_ops', 'float_ops', 'datetime_ops') GROUP BY 1 ORDER BY 1;

BEGIN;
CREATE OPERATOR CLASS no_comparator FOR TYPE money USING inverted AS OPERATOR 1 <;
CREATE OPERATOR CLASS too_few FOR TYPE money USING inverted AS
	OPERATOR 1 <, FUNCTION 1 cash_cmp(money, money);
CREATE OPERATOR CLASS wrong_strategy FOR TYPE tsvector USING inverted AS
	OPERATOR 9 @@ (tsvector, tsquery);
CREATE OPERATOR CLASS wrong_function FOR TYPE money USING inverted AS
	FUNCTION 1 (money, money) cash_eq(money, money);
CREATE OPERATOR CLASS wrong_type FOR TYPE money USING inverted AS OPERATOR 11 <@ (point, box);
SELECT opcname, amvalidate(oid) FROM pg_opclass WHERE opcname ~ '^(no_|too_|wrong_)' ORDER BY 1;
ROLLBACK;

CREATE FUNCTION am_words(n int) RETURNS tsvector LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN to_tsvector('simple', 'all b' || (n % 7)::text || ' d' || (n % 1009)::text || ' w' || n::text);
CREATE TABLE am (id int, tsv tsvector, tag varchar, tags int[], place point)
	WITH (autovacuum_enabled = off);
CREATE FUNCTION am_add(first int, last int) RETURNS void LANGUAGE sql AS $$
	INSERT INTO am SELECT n, nullif(am_words(n), am_words(5)), 't' || n % 50, ARRAY[n % 3, n % 11],
		point(n % 90, n % 17)
	FROM generate_series(first, last) n
$$;
CREATE INDEX am_index ON am USING inverted (tsv, id, tags, place) INCLUDE (tag);
CREATE VIEW am_state AS
SELECT count(segment) AS segments, count(*) > count(segment) AS pending, sum(rows) AS rows,
	sum(deleted) AS deleted, inverted_check('am_index', true) IS NOT NULL AS sound
FROM inverted_segments('am_index');

-- Options
ALTER INDEX am_index SET (k1 = 2, b = 0.5, weights = '{0.1, 0.2, 0.4, 1}');
ALTER INDEX am_index SET (weights = '0,1, 2 ,4');
ALTER INDEX am_index SET (k1 = -1);
ALTER INDEX am_index SET (b = 1.5);
ALTER INDEX am_index SET (weights = '1, 2, 3');
\set VERBOSITY terse
ALTER INDEX am_index SET (weights = '1, 2, 3, 4, 5');
ALTER INDEX am_index SET (weights = '1, 2, 3, NaN');
ALTER INDEX am_index SET (weights = '1, -2, 3, 4');
ALTER INDEX am_index SET (weights = '0, 0, 0, 0');
ALTER INDEX am_index SET (weights = '{1, 2, 3, 4');
ALTER INDEX am_index SET (fillfactor = 50);
\set VERBOSITY default
SELECT reloptions FROM pg_class WHERE relname = 'am_index';

-- Rows are pending at first, unless too large for that.
TABLE am_state;
SELECT am_add(1, 10);
TABLE am_state;
INSERT INTO am (id, tsv) SELECT 0, array_to_tsvector(array_agg(md5(n::text)))
FROM generate_series(1, 1000) n;
TABLE am_state;

-- One statement flushes and merges, and reuses the pages that its own merges free.
SELECT am_add(11, 60000);
SELECT segments BETWEEN 2 AND 20 AS tiered, rows, sound FROM am_state;
SELECT pg_relation_size('am_index') < 2.5 * sum(pages) * 8192 AS compact
FROM inverted_segments('am_index');
SELECT inverted_merge('am_index');
TABLE am_state;
SELECT bytes - (tid_bytes + dictionary_bytes + postings_bytes + frequency_bytes + position_bytes
	+ column_bytes + min_max_bytes + points_bytes) BETWEEN 0 AND 2000 AS sections_add_up
FROM inverted_segments('am_index');

-- Builds: in memory, in more runs than one pass merges, and in parallel.  None leaves a free page.
CREATE VIEW am_slack AS
SELECT pg_relation_size('am_index') / 8192 - sum(pages) AS fixed_pages
FROM inverted_segments('am_index');
SET max_parallel_maintenance_workers = 0;
REINDEX INDEX am_index;
SELECT * FROM am_state, am_slack;
SET maintenance_work_mem = '1MB';
REINDEX INDEX am_index;
SELECT * FROM am_state, am_slack;
SET max_parallel_maintenance_workers = 2;
ALTER TABLE am SET (parallel_workers = 2);
REINDEX INDEX am_index;
SELECT * FROM am_state, am_slack;
RESET maintenance_work_mem;
DROP VIEW am_state, am_slack;
REINDEX INDEX CONCURRENTLY am_index;
SELECT inverted_check('am_index', true), reltuples FROM pg_class WHERE relname = 'am_index';
SELECT pg_indexam_progress_phasename(oid, phase)
FROM pg_am, generate_series(1, 5) phase WHERE amname = 'inverted';

-- VACUUM marks a few deletions, rewrites a segment that has many, and drops one that has no rows.
-- In a temporary table, no other session's snapshot can keep the rows alive.
CREATE TEMP TABLE am_temp AS SELECT * FROM am WHERE id BETWEEN 1 AND 10000;
CREATE INDEX am_temp_index ON am_temp USING inverted (tsv, id);
DELETE FROM am_temp WHERE id % 10 = 0;
VACUUM am_temp;
SELECT segment, rows, deleted FROM inverted_segments('am_temp_index');
DELETE FROM am_temp WHERE id % 2 = 0;
VACUUM am_temp;
SELECT segment, rows, deleted FROM inverted_segments('am_temp_index');
SELECT inverted_check('am_temp_index', true), reltuples FROM pg_class WHERE relname = 'am_temp_index';
DELETE FROM am_temp;
VACUUM am_temp;
SELECT segment, rows, deleted FROM inverted_segments('am_temp_index');

-- The wrong kind of relation
CREATE INDEX am_btree ON am (id);
CREATE TABLE am_parts (id int) PARTITION BY RANGE (id);
CREATE INDEX am_parts_index ON am_parts USING inverted (id);
SELECT inverted_merge('am');
SELECT inverted_check('am_btree');
SELECT inverted_segments('am_parts_index');
SELECT inverted_check(0);
ALTER TABLE am SET (parallel_workers = 0);
CREATE INDEX CONCURRENTLY am_failed ON am USING inverted ((1 / id));
SELECT inverted_merge('am_failed');

-- Privileges
CREATE ROLE regress_inverted_user;
SET ROLE regress_inverted_user;
SELECT count(*) FROM inverted_segments('am_index');
RESET ROLE;
GRANT ALL ON am TO regress_inverted_user;
SET ROLE regress_inverted_user;
SELECT count(*) FROM inverted_segments('am_index');
SELECT inverted_merge('am_index');
SELECT inverted_check('am_index');
RESET ROLE;
ALTER TABLE am ENABLE ROW LEVEL SECURITY;
SET ROLE regress_inverted_user;
SELECT count(*) FROM inverted_segments('am_index');
RESET ROLE;
GRANT pg_stat_scan_tables TO regress_inverted_user;
SET ROLE regress_inverted_user;
SELECT count(*) FROM inverted_segments('am_index');
RESET ROLE;
ALTER TABLE am OWNER TO regress_inverted_user;
SET ROLE regress_inverted_user;
SELECT inverted_merge('am_index'), inverted_check('am_index');
RESET ROLE;

DROP TABLE am, am_temp, am_parts;
DROP FUNCTION am_add, am_words;
DROP ROLE regress_inverted_user;
