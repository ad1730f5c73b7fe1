-- Columns that are only shown are read from the heap for the rows that are returned.
\set ECHO none
\i test/oracle.sql

CREATE TABLE pages (id int, tsv tsvector, price int, note text, author int, gone int, body text)
	WITH (autovacuum_enabled = off, fillfactor = 70);
ALTER TABLE pages ALTER body SET STORAGE EXTERNAL;
INSERT INTO pages SELECT *, id % 50, 0, CASE WHEN id % 30 = 0 THEN repeat(md5(id::text), 100) END
FROM documents(1, 6000);
ALTER TABLE pages DROP gone, ADD added text DEFAULT 'later';
CREATE INDEX ON pages USING inverted (tsv, price, author) INCLUDE (id);
CREATE TABLE authors AS SELECT i AS id, md5(i::text) AS name FROM generate_series(0, 44) i;
ALTER TABLE authors ADD PRIMARY KEY (id);

-- Some HOT chains lie on all-visible pages and some do not, and some rows are pending.
UPDATE pages SET note = 'pruned' WHERE id % 12 = 0;
VACUUM ANALYZE pages, authors;
UPDATE pages SET note = 'changed' WHERE id % 18 = 0 AND id < 1500;
DELETE FROM pages WHERE id % 22 = 0 AND id < 1500;
INSERT INTO pages SELECT id + 6000, tsv, price, 'new', author FROM pages WHERE id <= 60;

EXPLAIN (COSTS OFF) SELECT p.id, note, name FROM pages p JOIN authors a ON a.id = author
WHERE tsv @@ 'w2' ORDER BY name, p.id LIMIT 10;

CREATE FUNCTION fetches(query text, cases text)
RETURNS TABLE (rows int, custom text, late jsonb, "case" text) LANGUAGE sql AS $$
	SELECT rows, custom, jsonb_path_query_first(plan(replace(query, '%s', "case")),
		'strict $.** ? (@."Custom Plan Provider" == "Inverted Fetch").Columns'), "case"
	FROM compare(query, cases, ordered => true) $$;

SELECT * FROM fetches($$SELECT %s FROM pages p JOIN authors a ON a.id = author
	WHERE tsv @@ 'w2' ORDER BY name, p.id LIMIT 150$$, $$
	note
	p.*, a.*
	md5(body) || name || price, added, note, note
	ts_rank(tsv, 'w2'), tsv, inverted_score(tsv, 'w2'::tsquery) + length(note)
	(SELECT max(name) FROM authors WHERE id < length(note) + price % 7)
	p.id, price
	note, p.ctid
	note, p
	note, random() < 2
$$);

-- A column that a join, a filter or the order needs is read by the scan.
SELECT * FROM fetches($$SELECT note, body, name FROM %s, p.id LIMIT 40$$, $$
	pages p JOIN authors a ON a.id = author AND note < name WHERE tsv @@ 'w2' ORDER BY name
	pages p JOIN authors a ON a.id = author WHERE tsv @@ 'w2' AND note <> 'pruned' ORDER BY name
	pages p JOIN authors a ON a.id = author WHERE tsv @@ 'w2' ORDER BY name || note
	pages p LEFT JOIN authors a ON a.id = author WHERE tsv @@ 'w2' ORDER BY name DESC
	authors a LEFT JOIN pages p ON a.id = author AND tsv @@ 'w2' ORDER BY name
	pages p JOIN authors a ON a.id = author WHERE tsv @@ 'w2' AND price IN (SELECT id * 9 FROM authors) ORDER BY name
	pages p JOIN authors a ON a.id = author WHERE tsv @@ 'w2' AND name < '4' ORDER BY price
$$);

-- Rows that OFFSET skips, subqueries, and rescans.
SELECT * FROM fetches($$SELECT %s$$, $$
	id, note FROM pages WHERE tsv @@ 'w2' ORDER BY price, id LIMIT 5 OFFSET 500
	id, note FROM pages WHERE tsv @@ 'w2' ORDER BY price, id LIMIT 5
	note, ts_rank(tsv, 'w2') FROM pages WHERE tsv @@ 'w2' ORDER BY 2 DESC, id LIMIT 5 OFFSET 500
	note FROM pages WHERE tsv @@ 'w2' ORDER BY price % 100, id LIMIT 5
	count(note) FROM (SELECT note FROM pages WHERE tsv @@ 'w2' ORDER BY price % 100 FETCH FIRST 5 ROWS WITH TIES) s
	count(note), sum(id) FROM (SELECT note, price::text, id FROM pages WHERE tsv @@ 'w2' ORDER BY 2 FETCH FIRST 5 ROWS WITH TIES) s
	note FROM pages WHERE tsv @@ 'w2' ORDER BY price % 100, id LIMIT 5 FOR UPDATE
	max(note) FROM (SELECT note FROM pages WHERE tsv @@ 'w2' ORDER BY price % 100, id LIMIT 50) s
	s.* FROM authors a, LATERAL (SELECT id, note FROM pages WHERE tsv @@ 'w2' AND price > a.id ORDER BY price % 9, id LIMIT 2) s ORDER BY 1
	DISTINCT note FROM pages WHERE tsv @@ 'w2' ORDER BY 1 LIMIT 5
$$);

-- The scan leaves the heap alone, and a cursor still knows its row.
VACUUM pages;
SELECT scan_node($$SELECT note FROM pages p JOIN authors a ON a.id = author WHERE tsv @@ 'w2'
	ORDER BY name LIMIT 10$$) -> 'Heap Fetches' AS heap_fetches;
BEGIN;
DECLARE page NO SCROLL CURSOR FOR
	SELECT id, note FROM pages WHERE tsv @@ 'w2' AND id % 12 = 0 ORDER BY price, id LIMIT 1 OFFSET 5;
FETCH page;
UPDATE pages SET note = 'current' WHERE CURRENT OF page RETURNING id;
ROLLBACK;

DROP TABLE pages, authors;
DROP FUNCTION fetches;
