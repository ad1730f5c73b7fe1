-- The update warns of one index of outdated_create.sql, and the REINDEX that it suggests mends it.
\ir ../oracle.sql
\set ECHO none

ALTER EXTENSION inverted UPDATE;
REINDEX INDEX CONCURRENTLY running;

DO $$ BEGIN
	ASSERT (SELECT array_agg(rows) = '{10, 90}' AND bool_and(custom = 'same')
			FROM compare('SELECT id FROM docs WHERE id > 0 AND tsv ==> %s', $cases$
				to_inverted_query('english', 'running*')
				'walk*'::inverted_query
			$cases$));
END $$;
