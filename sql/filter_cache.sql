-- What the filter cache admits, and that an entry never outlives the truth.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS
SELECT *, timestamptz '2024-01-01 00:00+00' + id * interval '1 second' AS created FROM documents(1, 30000);
CREATE INDEX docs_index ON docs USING inverted (tsv, price, created);
VACUUM ANALYZE docs;
SET enable_seqscan = off;
SET enable_bitmapscan = off;

-- Runs the query once, and shows what that did to the cache.
CREATE FUNCTION use(query text, OUT hits int, OUT entries bigint) LANGUAGE plpgsql AS $$
BEGIN
	hits = coalesce(scan_node(query) ->> 'Cache Hits', '0');
	entries = (inverted_cache_stats()).entries;
END $$;

\set costly 'SELECT count(*) FROM docs WHERE tsv @@ ''w2 <-> w3'''

-- A clause is admitted by repeated use, and serves any query that has it.
SELECT n, u.* FROM generate_series(1, 4) n, use(:'costly' || repeat(' ', n)) u;
SELECT scan_node(:'costly') #>> '{Clause Order, 0, Strategy}' AS strategy;
SELECT * FROM use($$SELECT price FROM docs WHERE price < 900 AND tsv ==> to_inverted_query('simple', '"w2 w3"')$$);
SELECT * FROM compare(:'costly');

-- Deletions and visibility apply after the cache.
DELETE FROM docs WHERE id % 60 = 0;
SELECT hits FROM use(:'costly');
SELECT result(:'costly'), expected(:'costly');
VACUUM (INDEX_CLEANUP on) docs;
INSERT INTO docs (tsv, created) VALUES ('w2:1 w3:2', '2024-02-01'), ('w3:1 w2:2', '2024-02-01');
SELECT hits FROM use(:'costly');
SELECT result(:'costly'), expected(:'costly');

-- After a rebuild the same document numbers mean other rows.
REINDEX INDEX docs_index;
SELECT hits FROM use(:'costly');
SELECT result(:'costly'), expected(:'costly');
SELECT hits FROM use(:'costly');
BEGIN;
TRUNCATE docs;
INSERT INTO docs SELECT * FROM documents(2, 20000) WHERE id % 5 <> 0;
SELECT hits FROM use(:'costly');
SELECT * FROM compare(:'costly');
-- This one empties the same file.
TRUNCATE docs;
INSERT INTO docs SELECT * FROM documents(3, 20000) WHERE id % 7 <> 0;
SELECT hits FROM use(:'costly');
SELECT * FROM compare(:'costly');
ROLLBACK;
SELECT result(:'costly'), expected(:'costly');

-- A selective query does not pay to fill an entry for a broad clause.
SELECT inverted_cache_clear();
SELECT max(entries) AS entries
FROM generate_series(1, 8) n,
	use(format($$SELECT count(*) FROM docs WHERE tsv @@ 'w1000 & w2 <-> w5' AND price <> %s$$, n));

-- A moving bound adds no entry, and compares values only in the block at its edge.
SELECT max((inverted_cache_stats()).entries) AS entries, max(clause ->> 'Blocks MAYBE') AS edge_blocks,
	bool_and((clause ->> 'Values Compared')::int <= 4096) AS compares_there_alone
FROM generate_series(1, 20) n,
	scan_node(format($$SELECT count(*) FROM docs
		WHERE tsv @@ 'w2' AND created > timestamptz '2024-01-01 03:00+00' + %s * interval '1 second'$$, n)) node,
	jsonb_path_query(node, '$."Clause Order"[*] ? (@.Clause starts with "created")') clause;

-- Where it covers a segment whole, queries a second apart share their work.
SELECT n, u.* FROM generate_series(1, 4) n,
	use(format($$%s AND created > timestamptz '2023-12-01' + %s * interval '1 second'$$, :'costly', n)) u;

-- The size is a bound, and the least recently used entry goes first.  Three entries fit.
SELECT inverted_cache_clear();
SET inverted.filter_cache_size = '16kB';
SELECT phrase, (SELECT sum(hits) FROM generate_series(1, 3) n, use(query || repeat(' ', n))) AS hits_in_three_uses,
	(inverted_cache_stats()).bytes <= 16384 AS bounded
FROM unnest('{w2 <-> w3, all <-> w2, all <-> w3, w2 <-> w3, all <-> w5, w2 <-> w3, all <-> w2}'::text[]) phrase,
	format('SELECT count(*) FROM docs WHERE tsv @@ %L', phrase) query;
SELECT evictions > 0 AS evicted FROM inverted_cache_stats();
SET inverted.filter_cache_size = 0;
SELECT n, u.* FROM generate_series(1, 3) n, use(:'costly' || repeat(' ', n)) u;

DROP TABLE docs;
DROP FUNCTION use;

-- After a rollback, another copy of the index gives the same ids to other segments.
RESET inverted.filter_cache_size;
SET allow_in_place_tablespaces = on;
CREATE TABLESPACE regress_inverted_elsewhere LOCATION '';
CREATE TABLE moved (tsv tsvector) WITH (autovacuum_enabled = off);
CREATE INDEX moved_index ON moved USING inverted (tsv);
CREATE FUNCTION move_and_count(vector tsvector) RETURNS SETOF text[] LANGUAGE plpgsql AS $$
BEGIN
	ALTER INDEX moved_index SET TABLESPACE regress_inverted_elsewhere;
	INSERT INTO moved SELECT vector FROM generate_series(1, 20000);
	PERFORM steer('custom');
	RETURN QUERY SELECT result($q$SELECT count(*) FROM moved WHERE tsv @@ 'lazy <-> dog'$q$)
		FROM generate_series(1, 3);
END $$;
SELECT inverted_cache_clear();
BEGIN;
SELECT move_and_count('lazy:1 dog:2');
SELECT entries > 0 AS cached FROM inverted_cache_stats();
ROLLBACK;
BEGIN;
SELECT move_and_count('lazy:2 dog:1');
ROLLBACK;
DROP TABLE moved;
DROP FUNCTION move_and_count;
DROP TABLESPACE regress_inverted_elsewhere;
