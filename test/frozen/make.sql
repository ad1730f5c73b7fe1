-- How the stored files were filled, after schema.sql.

SET inverted.background_merge = off;

-- One segment, in the order of the ids
CALL add_docs(1, 5000);
CREATE INDEX by_id ON docs (id);
CLUSTER docs USING by_id;
DROP INDEX by_id;

-- Flushes and merges, which leave free pages
CALL add_docs(5001, 6000);
VACUUM docs;
CALL add_docs(6001, 6050);

-- Deletion bits
DELETE FROM docs WHERE id % 17 = 0;
VACUUM (INDEX_CLEANUP on) docs;

-- Pending rows, and rows that are gone from the table alone
CALL add_docs(6051, 6090);
DELETE FROM docs WHERE id % 190 = 0;

-- Frozen rows need nothing of this cluster's transactions.
VACUUM (FREEZE, INDEX_CLEANUP off) docs;

SELECT segment, rows, deleted, pages FROM inverted_segments('docs_index');

-- A segment with deletions, and pending rows
CALL add_extras(1, 400);
REINDEX INDEX extras_index;
DELETE FROM extras WHERE id % 17 = 0;
VACUUM (INDEX_CLEANUP on) extras;
CALL add_extras(401, 410);
VACUUM (FREEZE, INDEX_CLEANUP off) extras;
