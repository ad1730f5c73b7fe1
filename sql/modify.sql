-- Statements that lock or change the rows they find, and cursors.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off, fillfactor = 50) AS SELECT * FROM documents(1, 600);
-- HOT chains from before the index, one of them across a column that it will hold
UPDATE docs SET note = 'early' WHERE id % 4 = 0;
UPDATE docs SET price = 1 WHERE id % 25 = 0;
CREATE INDEX ON docs USING inverted (tsv, price) INCLUDE (id);
UPDATE docs SET note = 'late' WHERE id % 3 = 0;
INSERT INTO docs SELECT * FROM documents(601, 650);

SELECT * FROM compare('%s', $$
	SELECT * FROM docs WHERE tsv @@ 'w5' AND price < 300
	SELECT id FROM docs WHERE tsv @@ 'w5' AND price < 300 FOR UPDATE
	SELECT id FROM docs WHERE tsv @@ 'w5' ORDER BY price, id LIMIT 3 FOR SHARE SKIP LOCKED
	UPDATE docs SET price = price + 1 WHERE tsv @@ 'w5' AND price < 300 RETURNING *
	UPDATE docs SET tsv = tsv || 'w5:99' WHERE tsv @@ 'w5 | w2' RETURNING *
	UPDATE docs a SET note = b.note FROM docs b WHERE a.tsv @@ 'w50' AND b.id = a.id + 1 RETURNING a.*
	DELETE FROM docs WHERE tsv @@ 'w2 <-> w3' OR price IS NULL RETURNING *
	INSERT INTO docs SELECT * FROM docs WHERE tsv @@ 'all' RETURNING id
	WITH best AS (SELECT id FROM docs WHERE tsv @@ 'w5' ORDER BY price, id LIMIT 3 FOR UPDATE) DELETE FROM docs USING best WHERE docs.id = best.id RETURNING docs.*
	UPDATE docs SET note = inverted_score(tsv, 'w50 | w3') WHERE tsv @@ 'w50' RETURNING id, note::real = inverted_score(tsv, 'w50 | w3')
	UPDATE docs a SET price = (SELECT count(*) FROM docs WHERE price < a.price) WHERE tsv @@ 'w50' RETURNING *
	WITH gone AS (DELETE FROM docs WHERE tsv @@ 'w2') SELECT count(*), sum(id) FROM docs WHERE tsv @@ 'w3'
$$);

VACUUM docs;
SET enable_seqscan = off;
SET enable_bitmapscan = off;

-- WHERE CURRENT OF, on a cursor that would need no heap row, and on one that locks
BEGIN;
SELECT scans($$DECLARE c CURSOR FOR SELECT id FROM docs WHERE tsv @@ 'w50 & w3'$$);
DECLARE plain CURSOR FOR SELECT id FROM docs WHERE tsv @@ 'w50 & w3';
FETCH plain \gset
UPDATE docs SET note = 'current' WHERE CURRENT OF plain RETURNING id = :id AS same_row;
FETCH plain \gset
DELETE FROM docs WHERE CURRENT OF plain RETURNING id = :id AS same_row;
DECLARE locking CURSOR FOR SELECT id FROM docs WHERE tsv @@ 'w50 & w7' FOR UPDATE;
FETCH locking;
DELETE FROM docs WHERE CURRENT OF locking RETURNING id;
ROLLBACK;

-- A policy's conditions stand beside CURRENT OF, and a sequential scan of so few rows is cheap.
BEGIN;
SET LOCAL enable_seqscan = on;
CREATE TABLE few AS SELECT * FROM documents(1, 20);
CREATE INDEX ON few USING inverted (tsv);
ANALYZE few;
CREATE ROLE regress_editor;
GRANT ALL ON few TO regress_editor;
ALTER TABLE few ENABLE ROW LEVEL SECURITY;
CREATE POLICY even ON few USING (tsv @@ 'w2');
SET LOCAL ROLE regress_editor;
DECLARE editing CURSOR FOR SELECT id FROM few FOR UPDATE;
FETCH editing;
DELETE FROM few WHERE CURRENT OF editing RETURNING id;
ROLLBACK;

-- Scrolling, and holding a cursor past its transaction
BEGIN;
\set query 'SELECT id FROM docs WHERE tsv @@ ''w50'' ORDER BY id DESC'
SELECT scans(:'query');
DECLARE ordered SCROLL CURSOR WITH HOLD FOR :query;
FETCH 3 ordered;
FETCH BACKWARD 2 ordered;
FETCH LAST ordered;
COMMIT;
FETCH ABSOLUTE 2 ordered;
CLOSE ordered;

BEGIN;
\set query 'SELECT id FROM docs WHERE tsv @@ ''w50'''
DECLARE unordered SCROLL CURSOR FOR :query;
SELECT result('FETCH ALL unordered') = expected(:'query') AS forward;
SELECT result('FETCH BACKWARD ALL unordered') = expected(:'query') AS backward;

-- A cursor keeps its rows while its own transaction replaces the segments under it.
\set query 'SELECT id, price FROM docs WHERE tsv @@ ''w2'''
SELECT expected(:'query') AS before \gset
DECLARE early CURSOR FOR :query;
SELECT result('FETCH 5 early') AS head \gset
UPDATE docs SET price = -1;
INSERT INTO docs SELECT * FROM documents(1001, 30000);
SELECT ARRAY(SELECT unnest(:'head' || result('FETCH ALL early')) ORDER BY 1) = :'before' AS same;

-- A cursor outlives the subtransaction that first read from it, even one that is rolled back.
SELECT expected(:'query') AS before \gset
DECLARE nested CURSOR FOR :query;
SAVEPOINT s;
SELECT result('FETCH 5 nested') AS head \gset
ROLLBACK TO s;
SELECT ARRAY(SELECT unnest(:'head' || result('FETCH ALL nested')) ORDER BY 1) = :'before' AS same;
ROLLBACK;

DROP TABLE docs;
