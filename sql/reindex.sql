-- Whatever names an index must mean the new one after REINDEX CONCURRENTLY, which changes its OID.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs AS SELECT * FROM documents(1, 300);
CREATE INDEX docs_index ON docs USING inverted (tsv);
CREATE INDEX notes_index ON docs USING inverted (to_tsvector('simple', note));
CREATE TABLE parts (LIKE docs) PARTITION BY RANGE (id);
CREATE TABLE part_a PARTITION OF parts FOR VALUES FROM (1) TO (100);
CREATE TABLE part_b PARTITION OF parts DEFAULT;
INSERT INTO parts TABLE docs;
CREATE INDEX parts_index ON parts USING inverted (tsv);

CREATE VIEW scores AS
	WITH best AS (SELECT max(inverted_score(tsv, 'w5', 'docs_index')) AS body FROM docs)
	SELECT body,
		(SELECT max(inverted_score(to_tsvector('simple', note), '3', 'notes_index'::regclass))
		 FROM docs) AS note,
		(SELECT max(inverted_score(tsv, 'w5', 'parts_index')) FROM parts) AS parts,
		(SELECT max(inverted_score(tsv, 'w5', 'part_a_tsv_idx')) FROM part_a) AS part,
		stats::text, name
	FROM best, inverted_stats('docs_index', 'w5') stats,
		(VALUES ('docs_index'::regclass), ('docs'), (NULL)) names (name);
CREATE MATERIALIZED VIEW stored AS SELECT inverted_stats('docs_index', 'w7')::text AS stats;
CREATE FUNCTION best() RETURNS real BEGIN ATOMIC
	SELECT max(inverted_score(tsv, 'w7', 'docs_index')) FROM docs;
END;
CREATE FUNCTION score(vector tsvector, index regclass DEFAULT 'docs_index') RETURNS real
	RETURN inverted_score(vector, 'w7', index) + inverted_score(vector, 'w2', 'docs_index');
CREATE DOMAIN index_name AS regclass DEFAULT 'docs_index' CHECK (VALUE = 'docs_index'::regclass);

CREATE TABLE log (
	tsv tsvector CHECK (inverted_score(tsv, 'w5', 'docs_index') > 0),
	by_default real DEFAULT inverted_score('w5'::tsvector, 'w5', 'docs_index'),
	by_domain index_name,
	by_trigger bool);
CREATE FUNCTION mark() RETURNS trigger LANGUAGE plpgsql
	AS 'BEGIN NEW.by_trigger = true; RETURN NEW; END';
CREATE TRIGGER mark BEFORE INSERT ON log FOR EACH ROW
	WHEN (inverted_score(NEW.tsv, 'w5', 'docs_index') > 0) EXECUTE FUNCTION mark();
CREATE TABLE inbox (tsv tsvector);
CREATE RULE forward AS ON INSERT TO inbox WHERE inverted_score(NEW.tsv, 'w5', 'docs_index') > 0
	DO INSTEAD INSERT INTO log (tsv) SELECT NEW.tsv WHERE 'docs_index'::regclass::text = 'docs_index';
ALTER TABLE log ENABLE ROW LEVEL SECURITY;
CREATE POLICY relevant ON log USING (inverted_score(tsv, 'w5', 'docs_index') > 0)
	WITH CHECK (inverted_score(tsv, 'w5', 'docs_index') < 100);
CREATE ROLE regress_reindex;
GRANT ALL ON docs, log TO regress_reindex;

-- This one's stored form is long enough to be toasted.
SELECT format('CREATE VIEW long AS SELECT %L AS filler, inverted_stats(''docs_index'', ''w2'')::text',
	string_agg(md5(i::text), '')) FROM generate_series(1, 500) i \gset long_
:long_format;

-- Uses each object, and prints it as pg_dump would.  The plans in here are cached.
CREATE FUNCTION observe() RETURNS TABLE (object text, value text) LANGUAGE plpgsql AS $$
BEGIN
	REFRESH MATERIALIZED VIEW stored;
	TRUNCATE log;
	INSERT INTO inbox VALUES ('w5');
	SET LOCAL ROLE regress_reindex;
	INSERT INTO log (tsv) VALUES ('w5 w7');
	RETURN QUERY SELECT 'log', log::text FROM log;
	RESET ROLE;
	RETURN QUERY SELECT 'scores', scores::text FROM scores
		UNION ALL SELECT 'stored', stats FROM stored
		UNION ALL SELECT 'long', inverted_stats FROM long
		UNION ALL SELECT 'functions', (best(), score('w2 w7'))::text
		UNION ALL SELECT 'rule', pg_get_ruledef(oid) FROM pg_rewrite
			WHERE ev_class = ANY ('{scores, stored, long, inbox}'::regclass[])
		UNION ALL SELECT 'function', pg_get_functiondef(unnest('{best, score}'::regproc[]))
		UNION ALL SELECT 'default', pg_get_expr(adbin, adrelid) FROM pg_attrdef
			WHERE adrelid = 'log'::regclass
		UNION ALL SELECT 'domain', pg_get_expr(typdefaultbin, 0) FROM pg_type
			WHERE oid = 'index_name'::regtype
		UNION ALL SELECT 'constraint', pg_get_constraintdef(oid) FROM pg_constraint
			WHERE conrelid = 'log'::regclass OR contypid = 'index_name'::regtype
		UNION ALL SELECT 'trigger', pg_get_triggerdef(oid) FROM pg_trigger WHERE tgname = 'mark'
		UNION ALL SELECT 'policy', (qual, with_check)::text FROM pg_policies WHERE tablename = 'log';
END $$;
CREATE TABLE original AS SELECT * FROM observe();
SELECT object, count(*) FROM original GROUP BY 1 ORDER BY 1;
SELECT value FROM original WHERE object = 'log' ORDER BY value COLLATE "C";
CREATE VIEW changes AS WITH now AS (SELECT * FROM observe())
	(TABLE now EXCEPT ALL TABLE original) UNION ALL (TABLE original EXCEPT ALL TABLE now);

SELECT 'docs_index'::regclass::oid AS first_oid \gset
REINDEX INDEX CONCURRENTLY docs_index;
SELECT 'docs_index'::regclass::oid <> :first_oid AS replaced;
TABLE changes;
REINDEX INDEX CONCURRENTLY docs_index;
TABLE changes;
REINDEX TABLE CONCURRENTLY docs;
TABLE changes;
REINDEX INDEX CONCURRENTLY parts_index;
TABLE changes;
REINDEX TABLE CONCURRENTLY parts;
TABLE changes;

-- A rebuild that fails changes nothing, and does not disturb the next.
CREATE FUNCTION checked(int) RETURNS int IMMUTABLE LANGUAGE plpgsql
	AS $$ BEGIN RETURN $1 / current_setting('test.divisor')::int; END $$;
SET test.divisor = 1;
CREATE INDEX failing ON docs USING inverted (checked(id));
SET test.divisor = 0;
\set VERBOSITY terse
REINDEX INDEX CONCURRENTLY failing;
DROP INDEX failing_ccnew, failing;
TABLE changes;
REINDEX TABLE CONCURRENTLY docs;
TABLE changes;

-- An index that merely takes another's name does not take its place.
CREATE INDEX CONCURRENTLY second_index ON docs USING inverted (tsv);
BEGIN;
CREATE VIEW both_names AS SELECT 'docs_index'::regclass AS first, 'second_index'::regclass AS second;
ALTER INDEX docs_index RENAME TO first_index;
ALTER INDEX second_index RENAME TO docs_index;
COMMIT;
TABLE both_names;

SET client_min_messages = warning;
DROP TABLE docs, parts, log, inbox, original CASCADE;
DROP DOMAIN IF EXISTS index_name;
DROP FUNCTION mark, observe, checked;
DROP ROLE regress_reindex;
