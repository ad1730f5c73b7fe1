# A cursor stays open across VACUUM, a merge, and writes that want the merged segments' pages and
# the deleted rows' TIDs.  It returns the rows of its snapshot: the even ones from 2 to 12000, but
# for those that 3 divides.  That is 4000 rows.

setup
{
	CREATE TABLE docs (id int, tsv tsvector, note int DEFAULT 0)
		WITH (autovacuum_enabled = off, vacuum_truncate = off, vacuum_index_cleanup = on);
	CREATE FUNCTION add_docs(first int, last int) RETURNS void LANGUAGE sql AS $$
		INSERT INTO docs SELECT n, to_tsvector('simple', 'all a' || n % 2 || ' only' || n)
		FROM generate_series(first, last) n
	$$;
	CREATE INDEX docs_index ON docs USING inverted (tsv, id);
	SET inverted.background_merge = off;
	SELECT add_docs(1, 12000);
	DELETE FROM docs WHERE id % 3 = 0;
	CREATE FUNCTION drain(c refcursor, OUT count int) LANGUAGE plpgsql AS $$
	DECLARE
		id int;
	BEGIN
		count := 0;
		LOOP
			FETCH c INTO id;
			EXIT WHEN NOT FOUND;
			count := count + 1;
		END LOOP;
	END
	$$;
}

teardown
{
	DROP TABLE docs;
	DROP FUNCTION add_docs, drain;
}

session reader
setup			{ SET enable_seqscan = off; SET enable_bitmapscan = off; BEGIN ISOLATION LEVEL REPEATABLE READ; }
step plan		{ EXPLAIN (COSTS OFF) SELECT id FROM docs WHERE tsv @@ 'a0'; }
step open	{ DECLARE c NO SCROLL CURSOR FOR SELECT id FROM docs WHERE tsv @@ 'a0'; MOVE 1 IN c; }
step rest		{ SELECT count + 1 AS count FROM drain('c'); }
step oracle		{ SET enable_seqscan = on; SELECT count(*) FROM docs WHERE tsv || ''::tsvector @@ 'a0'; }
teardown		{ COMMIT; }

session writer
setup			{ SET inverted.background_merge = off; }
step vacuum		{ VACUUM docs; }
step merge		{ SELECT inverted_merge('docs_index'); }
step insert		{ SELECT add_docs(20001, 35000); }
step check		{ SELECT inverted_check('docs_index', true); }

permutation plan open vacuum rest oracle
permutation open vacuum merge insert merge insert rest oracle check
