# An index is built over HOT chains while an older snapshot can still see their earlier versions,
# and concurrently while a writer adds to them.  Each reader finds the version that it can see.

setup
{
	CREATE TABLE docs (id int, tsv tsvector, note int DEFAULT 0)
		WITH (autovacuum_enabled = off, fillfactor = 30);
	CREATE FUNCTION add_docs(first int, last int) RETURNS void LANGUAGE sql AS $$
		INSERT INTO docs SELECT n, to_tsvector('simple', 'all a' || n % 2 || ' only' || n)
		FROM generate_series(first, last) n
	$$;
	SELECT add_docs(1, 300);
}

teardown
{
	DROP TABLE docs;
	DROP FUNCTION add_docs;
}

session old
setup		{ SET enable_seqscan = off; }
step begin	{ BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1; }
step before	{ SELECT count(*) FILTER (WHERE id <= 100) AS low, count(*) FROM docs WHERE tsv @@ 'all'; COMMIT; }

session writer
step rename	{ UPDATE docs SET tsv = 'renamed' WHERE id <= 100; }
step open	{ BEGIN; UPDATE docs SET tsv = 'renamed' WHERE id <= 100; SELECT add_docs(301, 400); }
step commit	{ COMMIT; }
step hot	{ UPDATE docs SET note = note + 1; }

session builder
setup		{ SET enable_seqscan = off; }
step build	{ CREATE INDEX docs_index ON docs USING inverted (tsv); }
step concurrently	{ CREATE INDEX CONCURRENTLY docs_index ON docs USING inverted (tsv); }
step vacuum	{ VACUUM docs; }
step after
{
	SELECT (SELECT count(*) FROM docs WHERE tsv @@ 'all') AS kept,
		(SELECT sum(note) FROM docs WHERE tsv @@ 'renamed') AS renamed,
		pg_stat_get_xact_numscans('docs_index'::regclass) >= 2 AS index_used,
		inverted_check('docs_index', true);
}

permutation begin rename build before hot vacuum after
permutation open concurrently commit hot vacuum after
