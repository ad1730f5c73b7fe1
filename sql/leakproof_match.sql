-- With inverted.leakproof_match, text conditions use the index under row-level security.
\set ECHO none
\i test/oracle.sql

-- The indexed expression tells of each hidden row that it is run on, once the index is built.
CREATE FUNCTION words(tsv tsvector, note text) RETURNS tsvector IMMUTABLE LANGUAGE plpgsql AS $$
BEGIN
	IF note <> 'note 0' AND current_user = 'regress_inverted_tenant' THEN
		RAISE 'saw a hidden row';
	END IF;
	RETURN tsv;
END $$;

CREATE TABLE docs WITH (autovacuum_enabled = off) AS
	SELECT *, id % 10 AS tenant, id::numeric AS amount FROM documents(1, 4000);
UPDATE docs SET tsv = tsv || 'secret:9 plan:10' WHERE id % 10 = 1;
CREATE INDEX docs_index ON docs USING inverted (tsv, tenant, price, amount) INCLUDE (id);
CREATE INDEX docs_words ON docs USING inverted (words(tsv, note), price);
VACUUM ANALYZE docs;
INSERT INTO docs SELECT *, id % 10, id FROM documents(4001, 4040);
CREATE TABLE searches AS SELECT unnest('{w3, w50, secret}'::text[]) AS typed;
ANALYZE searches;

CREATE ROLE regress_inverted_tenant;
GRANT SELECT, UPDATE ON docs, searches TO regress_inverted_tenant;
ALTER TABLE docs ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON docs USING (tenant = (SELECT current_setting('regress.tenant')::int));
SET regress.tenant = 0;

CREATE FUNCTION clauses(query text) RETURNS jsonb
RETURN replace(jsonb_path_query_array(plan(query), 'strict $.**."Clause Order"[*].Clause')::text,
	'(InitPlan 1).col1', '$0')::jsonb;

-- It is off by default, and only a superuser can turn it on.
SET ROLE regress_inverted_tenant;
SET inverted.leakproof_match = on;
SELECT clauses($$SELECT id FROM docs WHERE tsv @@ 'w3'$$);
RESET ROLE;
SET inverted.leakproof_match = on;
SET ROLE regress_inverted_tenant;

-- Anything else that is not leakproof still waits for the policy.
SELECT clauses('SELECT id FROM docs WHERE ' || condition), condition FROM unnest(ARRAY[
	$$tsv @@ 'w3'$$,
	$$tsv ==> 'w3'$$,
	$$websearch_to_tsquery('w3') @@ tsv$$,
	$$(tsv @@ 'w3' OR price < 5) IS TRUE$$,
	$$tsv @@ 'w3' AND amount < 50$$,
	$$tsv @@ 'w3' OR amount < 50$$,
	$$tsv @@ plainto_tsquery(note)$$]) condition;

-- The scan sorts and counts.
SELECT node -> 'Order By' AS order_by, node -> 'Aggregates' AS aggregates
FROM unnest(ARRAY[
	$$SELECT id FROM docs WHERE tsv @@ 'w3' ORDER BY price LIMIT 3$$,
	$$SELECT id FROM docs WHERE tsv @@ 'w3' ORDER BY inverted_score(tsv, 'w3') DESC LIMIT 3$$,
	$$SELECT count(*) FROM docs WHERE tsv @@ 'w3'$$]) query, steer('custom'),
	set_config('enable_sort', 'off', true), scan_node(query) node;

CREATE TEMP TABLE cases AS SELECT $$
	SELECT id FROM docs WHERE tsv @@ 'w3'
	SELECT id FROM docs WHERE tsv @@ 'secret'
	SELECT id FROM docs WHERE NOT tsv @@ 'w3' OR price < 100
	SELECT id FROM docs WHERE tsv ==> '/w[37]|secret/' AND price < 100
	SELECT id FROM docs WHERE tsv @@ 'w2 <-> w3 | secret <-> plan'
	SELECT id FROM docs WHERE tsv @@ 'w3' AND 1 / (1 - sign(id % 10)::int) = 1
	SELECT id FROM docs WHERE words(tsv, note) @@ 'w3'
	SELECT id FROM docs WHERE words(tsv, note) ==> 'w* s*' AND price < 100
	SELECT id FROM docs WHERE words(tsv, note) @@ 'all <-> w:*' AND price < 100
	SELECT id FROM docs WHERE words(tsv, note) IS NOT NULL AND words(tsv, note) @@ '!w3'
	SELECT count(*) FROM docs WHERE tsv @@ 'w3'
	SELECT price, count(*) FROM docs WHERE tsv @@ 'w50 | secret' GROUP BY 1
	SELECT id FROM docs WHERE tsv @@ 'w3' ORDER BY price, 1 / (1 - sign(id % 10)::int), id LIMIT 5
	SELECT id FROM docs WHERE tsv @@ 'w3 | secret' ORDER BY inverted_score(tsv, 'w3 | secret') DESC, id LIMIT 5
	SELECT id FROM docs WHERE words(tsv, note) @@ 'w3' ORDER BY inverted_score(words(tsv, note), 'w3') DESC, id LIMIT 5
	SELECT id FROM docs WHERE tsv @@ 'w3' ORDER BY ts_rank(tsv, 'w3') / (1 - tenant) DESC, id LIMIT 5
	SELECT id FROM docs WHERE tsv @@ 'w3' ORDER BY ts_rank(tsv, 'w3') + exp(tenant * 1000::float8) DESC, id LIMIT 5
	SELECT id FROM docs WHERE words(tsv, note) @@ 'w3' ORDER BY ts_rank_cd(words(tsv, note), 'w3', 2) DESC, id LIMIT 5
	SELECT id FROM docs WHERE ts_rank(words(tsv, note), 'w50 | secret') > 0.01
	SELECT typed, id FROM searches JOIN docs ON tsv @@ to_tsquery(typed)
	UPDATE docs SET price = 0 WHERE tsv @@ 'w50 | secret' RETURNING id
$$ AS lines;
SELECT compare.* FROM cases, compare('%s', lines);

-- The same with a policy that the index cannot answer
RESET ROLE;
ALTER POLICY own ON docs USING (note = 'note 0');
SET ROLE regress_inverted_tenant;
SELECT compare.* FROM cases, compare('%s', lines);

-- EXPLAIN is the same for a word that only hidden rows have as for one that no row has.
CREATE FUNCTION pg_temp.explained(query text, word text) RETURNS text
RETURN replace(plan(format(query, word), 'ANALYZE, BUFFERS, WAL, TIMING OFF')::text, word, '');
SELECT 'custom' = ANY (scans(format(query, 'secret'))) AS uses_index,
	pg_temp.explained(query, 'secret') = pg_temp.explained(query, 'absent') AS same, query
FROM unnest(ARRAY[
	'SELECT id FROM docs WHERE tsv @@ %L',
	'SELECT count(*) FROM docs WHERE tsv ==> %L',
	$$SELECT id FROM docs WHERE tsv ==> '/%s.*/'$$,
	'SELECT id FROM docs WHERE tsv @@ %L ORDER BY price LIMIT 1']) query,
	pg_temp.explained(query, 'warming');

-- A cached plan follows the setting.
PREPARE search AS SELECT id FROM docs WHERE tsv @@ 'w3';
SELECT clauses('EXECUTE search');
RESET ROLE;
BEGIN;
SET LOCAL inverted.leakproof_match = off;
SET LOCAL ROLE regress_inverted_tenant;
SELECT clauses('EXECUTE search');
COMMIT;
SET ROLE regress_inverted_tenant;
SELECT clauses('EXECUTE search');
RESET ROLE;

-- A parent's policy covers its partitions.
CREATE TABLE parts (LIKE docs) PARTITION BY HASH (id);
CREATE TABLE parts_0 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1 PARTITION OF parts FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT * FROM docs;
CREATE INDEX ON parts USING inverted (tsv, tenant);
ANALYZE parts;
GRANT SELECT ON parts, parts_0, parts_1 TO regress_inverted_tenant;
ALTER TABLE parts ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON parts USING (tenant = 0);
SET ROLE regress_inverted_tenant;
SELECT clauses($$SELECT id FROM parts WHERE tsv @@ 'w50'$$);
SELECT * FROM compare($$SELECT id FROM parts WHERE tsv @@ 'w50 | secret'$$);
SELECT pg_temp.explained(query, 'secret') = pg_temp.explained(query, 'absent') AS same
FROM concat('SELECT id FROM parts WHERE tsv @@ %L') query;
RESET ROLE;

DROP TABLE docs, searches, parts, cases;
DROP FUNCTION words, clauses, pg_temp.explained;
DROP ROLE regress_inverted_tenant;
