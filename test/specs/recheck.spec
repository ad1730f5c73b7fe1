# FOR UPDATE, UPDATE and DELETE wait for a transaction that changes the rows they found: row 2 stops
# matching the text, row 4 leaves the range, row 6 gets a HOT update, and row 8 is deleted.  Rows 6
# and 10 are left.

setup
{
	CREATE TABLE docs (id int, tsv tsvector, note int DEFAULT 0)
		WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE FUNCTION add_docs(first int, last int) RETURNS void LANGUAGE sql AS $$
		INSERT INTO docs SELECT n, to_tsvector('simple', 'all a' || n % 2 || ' only' || n)
		FROM generate_series(first, last) n
	$$;
	SELECT add_docs(1, 20);
	CREATE INDEX docs_index ON docs USING inverted (tsv, id);
}

teardown
{
	DROP TABLE docs;
	DROP FUNCTION add_docs;
}

session changer
setup		{ BEGIN; }
step change
{
	UPDATE docs SET tsv = 'other' WHERE id = 2;
	UPDATE docs SET id = 40 WHERE id = 4;
	UPDATE docs SET note = 1 WHERE id = 6;
	DELETE FROM docs WHERE id = 8;
}
step commit	{ COMMIT; }

session finder
setup		{ SET enable_seqscan = off; SET enable_bitmapscan = off; SET inverted.enable_custom_scan = on; }
step bitmap	{ SET enable_bitmapscan = on; SET inverted.enable_custom_scan = off; }
step plan	{ EXPLAIN (COSTS OFF) SELECT id, note FROM docs WHERE tsv @@ 'a0' FOR UPDATE; }
step lock	{ SELECT id, note FROM docs WHERE tsv @@ 'a0' AND id <= 10 FOR UPDATE; }
step update	{ UPDATE docs SET note = note + 10 WHERE tsv @@ 'a0' AND id <= 10 RETURNING id, note; }
step delete	{ DELETE FROM docs WHERE tsv @@ 'a0' AND id <= 10 RETURNING id, note; }

permutation plan change lock commit
permutation change update commit
permutation change delete commit
permutation bitmap change lock commit
