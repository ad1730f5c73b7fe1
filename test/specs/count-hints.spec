# A count takes most rows' visibility from their hint bits.  Those of rows that were inserted or
# deleted after its snapshot say "committed" too, once another session has read them.

setup
{
	CREATE TABLE docs WITH (autovacuum_enabled = off) AS
		SELECT i AS id, 'word'::tsvector AS tsv FROM generate_series(1, 500) i;
	CREATE INDEX docs_index ON docs USING inverted (tsv);
	CREATE FUNCTION is_custom(query text) RETURNS bool LANGUAGE plpgsql AS $$
	DECLARE
		plan json;
	BEGIN
		EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
		RETURN plan::text LIKE '%Inverted Scan%';
	END $$;
}
teardown { DROP TABLE docs; DROP FUNCTION is_custom; }

session reader
setup { SET enable_seqscan = off; SET enable_bitmapscan = off; }
step begin { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT is_custom($$ SELECT count(*) FROM docs WHERE tsv @@ 'word' $$); }
step count { SELECT count(*) FROM docs WHERE tsv @@ 'word'; }
step commit { COMMIT; }

session writer
step change { INSERT INTO docs SELECT id + 500, tsv FROM docs; DELETE FROM docs WHERE id <= 100; }
step flush { DO $$ BEGIN PERFORM inverted_merge('docs_index'); END $$; }
step set_hints { SELECT sum(id) FROM docs; }

permutation begin change flush set_hints count commit count
