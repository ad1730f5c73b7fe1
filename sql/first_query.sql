-- Nothing is preloaded, yet a new connection's first query gets the custom scan by default.
\set ECHO none
\i test/oracle.sql

CREATE TABLE docs WITH (autovacuum_enabled = off) AS SELECT * FROM documents(1, 20000);
CREATE INDEX ON docs USING inverted (tsv, price);
VACUUM ANALYZE docs;

\connect -
SELECT oracle.scans($$SELECT * FROM docs WHERE tsv @@ 'w50 & w7' AND price < 500$$);
\connect -
SELECT oracle.scans($$SELECT count(*) FROM docs WHERE tsv @@ 'w2'$$);

-- A setting may be given before the library is loaded.
\connect -
SET inverted.enable_custom_scan = off;
SELECT oracle.scans($$SELECT * FROM docs WHERE tsv @@ 'w1000'$$);
SET inverted.range_strategy = fastest;

DROP TABLE docs;
