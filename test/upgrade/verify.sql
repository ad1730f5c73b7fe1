-- Checks the database of create.sql.  With same_files, the indexes must not have been built again.
\ir ../oracle.sql
\set ECHO none

CREATE PROCEDURE oracle.check_searches(unchanged bool) LANGUAGE plpgsql AS $$
DECLARE
	answer record;
	query text;
	verdict text;
BEGIN
	ASSERT (SELECT count(*) FROM answers WHERE rows <> '{}') = 11, 'a search is missing or empty';
	FOR answer IN TABLE answers LOOP
		query = format('TABLE searches.%I', answer.name);
		verdict = verdict(query, false, 'custom',
						  CASE WHEN unchanged THEN answer.rows ELSE expected(query) END);
		ASSERT verdict = 'same', format('%s: %s', answer.name, verdict);
	END LOOP;
	PERFORM "Search Tools".inverted_check(c.oid, true)
	FROM pg_class c JOIN pg_am a ON a.oid = relam WHERE amname = 'inverted' AND relkind = 'i';
END $$;

\if :same_files
DO $$ BEGIN
	ASSERT (SELECT count(*) > 2 AND sum(deleted) > 0 FROM segments), 'the index is too plain';
	ASSERT NOT EXISTS (TABLE segments EXCEPT SELECT * FROM "Search Tools".inverted_segments('docs_all')),
		'the segments have changed';
END $$;
\endif

ANALYZE;
CALL check_searches(unchanged => true);
DO $$ BEGIN
	ASSERT result('TABLE best') = (SELECT rows FROM answers WHERE name = 'ranked');
	ASSERT (SELECT reloptions = '{k1=1.5}' FROM pg_class WHERE relname = 'docs_all');
END $$;

CALL add_docs(3001, 3500);
DELETE FROM docs WHERE id % 9 = 0;
VACUUM docs;
DO $$ BEGIN PERFORM "Search Tools".inverted_merge('docs_all'); END $$;
CALL check_searches(unchanged => false);
