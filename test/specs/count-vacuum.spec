# A count that does not read the heap is held at its first row, while VACUUM removes dead rows that
# the scan's view still lists and marks their pages all-visible.  18000 of 20000 rows are alive.

setup
{
	CREATE TABLE docs (id int, tsv tsvector, note int DEFAULT 0)
		WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE FUNCTION add_docs(first int, last int) RETURNS void LANGUAGE sql AS $$
		INSERT INTO docs SELECT n, to_tsvector('simple', 'all a' || n % 2 || ' only' || n)
		FROM generate_series(first, last) n
	$$;
	SELECT add_docs(1, 20000);
	CREATE INDEX docs_index ON docs USING inverted (tsv, id);
}

# A backend that has seen no visibility map does not look for one again during a query.
setup { VACUUM docs; }
setup { DELETE FROM docs WHERE id % 10 = 0; }

teardown
{
	DROP TABLE docs;
	DROP FUNCTION add_docs;
}

session counter
setup		{ SET enable_seqscan = off; SET enable_bitmapscan = off; }
step count
{
	SELECT count(*) FROM (SELECT id FROM docs WHERE tsv @@ 'all' OFFSET 0) AS s
	WHERE id > 1 OR pg_advisory_xact_lock_shared(1) IS NOT NULL;
}
step plan	{ EXPLAIN (COSTS OFF) SELECT id FROM docs WHERE tsv @@ 'all'; }
step again	{ SELECT count(*) FROM docs WHERE tsv @@ 'all'; }

session cleaner
step hold	{ SELECT pg_advisory_lock(1); }
step vacuum	{ VACUUM docs; }
step insert	{ SELECT add_docs(20001, 21000); }
step release	{ SELECT pg_advisory_unlock(1); }

permutation plan hold count vacuum release again
permutation hold count vacuum insert vacuum release again
