# With inverted.leakproof_match, a scan waits for a transaction that hands row 2 to another tenant.
# The policy must reject the new version before the indexed expression is run on it.

setup
{
	CREATE ROLE regress_inverted_waiter;
	CREATE TABLE docs (id int, body text, tenant int DEFAULT 0);
	CREATE FUNCTION words(body text) RETURNS tsvector IMMUTABLE LANGUAGE plpgsql AS $$
	BEGIN
		IF body LIKE '%secret' AND current_user = 'regress_inverted_waiter' THEN
			RAISE 'saw a hidden row';
		END IF;
		RETURN to_tsvector('simple', body);
	END $$;
	INSERT INTO docs SELECT n, 'a' || n % 2 FROM generate_series(1, 6) n;
	CREATE INDEX docs_index ON docs USING inverted (words(body));
	GRANT ALL ON docs TO regress_inverted_waiter;
	ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
	CREATE POLICY own ON docs USING (tenant = 0);
}

teardown
{
	DROP TABLE docs;
	DROP FUNCTION words;
	DROP ROLE regress_inverted_waiter;
}

session changer
setup		{ BEGIN; }
step change	{ UPDATE docs SET body = 'a0 secret', tenant = 1 WHERE id = 2; }
step commit	{ COMMIT; }

session finder
setup		{ SET enable_seqscan = off; SET inverted.leakproof_match = on; SET ROLE regress_inverted_waiter; }
step plan	{ EXPLAIN (COSTS OFF) SELECT id FROM docs WHERE words(body) @@ 'a0' FOR UPDATE; }
step lock	{ SELECT id FROM docs WHERE words(body) @@ 'a0' FOR UPDATE; }
teardown	{ RESET ROLE; }

permutation plan change lock commit
