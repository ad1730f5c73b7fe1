# Each transaction counts without reading the heap, and then inserts a row that the other's count
# would have seen.  One of them must fail, with either scan.

setup
{
	CREATE TABLE docs (id int, tsv tsvector, note int DEFAULT 0)
		WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE FUNCTION add_docs(first int, last int) RETURNS void LANGUAGE sql AS $$
		INSERT INTO docs SELECT n, to_tsvector('simple', 'all a' || n % 2 || ' only' || n)
		FROM generate_series(first, last) n
	$$;
	SELECT add_docs(1, 2000);
	CREATE INDEX docs_index ON docs USING inverted (tsv, id);
}
setup { VACUUM docs; }

teardown
{
	DROP TABLE docs;
	DROP FUNCTION add_docs;
}

session one
setup		{ SET enable_seqscan = off; SET enable_bitmapscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step count1	{ SELECT count(*) FROM docs WHERE tsv @@ 'a0'; }
step none1	{ SELECT count(*) FROM docs WHERE id > 2000; }
step insert1	{ SELECT add_docs(2001, 2001); }
step delete1	{ DELETE FROM docs WHERE ctid = '(0,1)'; }
step commit1	{ COMMIT; }

session two
setup		{ SET enable_seqscan = off; SET enable_bitmapscan = off; BEGIN ISOLATION LEVEL SERIALIZABLE; }
step bitmap2	{ SET LOCAL enable_bitmapscan = on; SET LOCAL inverted.enable_custom_scan = off; }
step count2	{ SELECT count(*) FROM docs WHERE tsv @@ 'a1'; }
step insert2	{ SELECT add_docs(2002, 2002); }
step delete2	{ DELETE FROM docs WHERE ctid = '(0,2)'; }
step commit2	{ COMMIT; }

permutation count1 count2 insert1 insert2 commit1 commit2
permutation none1 count2 insert1 insert2 commit1 commit2
permutation bitmap2 count1 count2 insert1 insert2 commit1 commit2

# A deletion does not touch the index, so this needs a predicate lock on the table.
permutation count1 count2 delete1 delete2 commit1 commit2
