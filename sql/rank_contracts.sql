-- The planner's rewrites for ranks keep the results of unusual queries.
\set ECHO none
\i test/oracle.sql

CREATE TABLE contracts AS SELECT * FROM documents(1, 600);
CREATE INDEX ON contracts USING inverted (tsv, price);
ANALYZE contracts;

-- Several queries in FROM, before and after the table
SELECT * FROM compare($$SELECT id, ts_rank(tsv, b) FROM %s WHERE tsv @@ a AND tsv @@ b$$, $$
	contracts, to_tsquery('w2') a, to_tsquery('w3') b
	to_tsquery('w2') a, contracts, to_tsquery('w3') b
	to_tsquery('w2') a, to_tsquery('w3') b, contracts
	contracts CROSS JOIN to_tsquery('w2') a CROSS JOIN to_tsquery('w3') b
	contracts, (SELECT * FROM to_tsquery('w2') a, to_tsquery('w3') b) queries
$$);

-- With all of them gone, the plan is that of a query on the table alone.
CREATE FUNCTION pg_temp.cost(query text) RETURNS jsonb
RETURN oracle.plan(query, 'COSTS ON') -> 'Plans' -> -1 -> 'Startup Cost';
SELECT pg_temp.cost($$SELECT id FROM contracts, to_tsquery('w2') a, to_tsquery('w3') b
		WHERE tsv @@ a AND tsv @@ b ORDER BY ts_rank(tsv, b) / price DESC LIMIT 3$$) =
	pg_temp.cost($$SELECT id FROM contracts CROSS JOIN to_tsquery('w2') a CROSS JOIN to_tsquery('w3') b
		WHERE tsv @@ a AND tsv @@ b ORDER BY ts_rank(tsv, b) / price DESC LIMIT 3$$) AS same_plan;

-- Bad weights raise no error in a rank that the query never reaches.
SELECT * FROM compare($$SELECT count(*), sum(ts_rank(%s, tsv, 'w2')) FILTER (WHERE price < 0)
	FROM contracts WHERE tsv @@ 'w2'$$, $$
	'{0.1, 0.2, 0.4, 2}'
	'{0.1}'
	'{}'
	'{0.1, 0.2, NULL, 1}'
	'{{0.1, 0.2}, {0.4, 1}}'
	(SELECT '{2, 2, 2, 2}'::real[])
$$);

-- A window's run condition has a copy of the function, which must go on matching it.
SELECT * FROM compare($$SELECT * FROM (SELECT id, count(%s) OVER (ORDER BY id) n
	FROM contracts, to_tsquery('w2') q WHERE tsv @@ 'w2') s WHERE n < 3$$, $$
	ts_rank(tsv, 'w2')
	ts_rank(tsv, q)
	q
$$);

-- The planner has listed the aggregates and window functions before their arguments are changed.
SELECT * FROM compare($$SELECT %s FROM contracts, to_tsquery('w2') q WHERE tsv @@ q$$, $$
	id, max(ts_rank(tsv, 'w2')) OVER (PARTITION BY price), count(*) OVER ()
	id, lag(ts_rank(tsv, q)) OVER (ORDER BY id), lag(q) OVER (ORDER BY id DESC)
	max(max(ts_rank(tsv, q))) OVER (PARTITION BY count(*)), min(max(ts_rank(tsv, q))) OVER ()
	array_agg(id ORDER BY ts_rank(tsv, q), id)
	count(DISTINCT ts_rank(tsv, 'w2'))
	count(DISTINCT q)
$$);
SELECT * FROM compare($$SELECT id, %s, max(ts_rank(tsv, 'w2')) OVER w, count(*) OVER ()
	FROM contracts WHERE price < 50 WINDOW w AS (ORDER BY id) ORDER BY id LIMIT 5$$, $$
	CASE WHEN id > 3 THEN max(ts_rank(tsv, 'w2')) OVER w END
	max(ts_rank(tsv, 'w2')) OVER w IN (SELECT generate_series(0, 1))
	min(ts_rank(tsv, 'w2')) OVER (PARTITION BY price)
$$);
SELECT * FROM compare($$SELECT %s FROM contracts WHERE tsv @@ 'w2' ORDER BY 1$$, $$
	max(ts_rank(tsv, 'w2'))
	max(ts_rank(tsv, 'w2')) + generate_series(1, 2)
	rank() OVER (ORDER BY max(ts_rank(tsv, 'w2')))
$$);

-- A row that an outer join or a grouping set has made NULL is ranked as such.
CREATE INDEX ON contracts USING inverted (to_tsvector('simple', coalesce(note, 'note')), id);
SELECT * FROM compare($$SELECT %s$$, $$
	n, ts_rank(to_tsvector('simple', coalesce(note, 'note')), 'note') FROM generate_series(590, 610) n LEFT JOIN contracts ON id = n AND to_tsvector('simple', coalesce(note, 'note')) @@ '5'
	n, m, ts_rank(tsv, 'w2') FROM generate_series(1, 9) m LEFT JOIN (generate_series(3, 7) n LEFT JOIN contracts ON id = n AND tsv @@ 'w2') ON m = n
	n, ts_rank(tsv, 'w2') FROM generate_series(1, 9) n LEFT JOIN contracts ON id = n AND tsv @@ 'w2' LEFT JOIN generate_series(1, 5) m ON m = id ORDER BY 2, 1
	ts_rank(tsv, 'w2'), count(*), max(ts_rank(tsv, 'w2')) FROM contracts WHERE tsv @@ 'w2' GROUP BY ROLLUP (tsv)
	ts_rank(tsv, 'w2'), max(ts_rank(tsv, 'w2')) FROM contracts WHERE tsv @@ 'w2' GROUP BY ROLLUP (1)
	q, count(*) FROM contracts, to_tsquery('w2') q WHERE tsv @@ q GROUP BY ROLLUP (q)
$$);

-- A vector under OR has not been computed for every row, and one without columns is never NULL.
CREATE TABLE guarded (id int, price int, tsv tsvector) PARTITION BY HASH (id);
CREATE TABLE guarded_all PARTITION OF guarded FOR VALUES WITH (MODULUS 1, REMAINDER 0);
INSERT INTO guarded SELECT i, i % 20, 'w' FROM generate_series(1, 100) i;
CREATE INDEX ON guarded USING inverted (to_tsvector('simple', (100 / price)::text)) WHERE price <> 0;
SELECT rows, custom, "case" FROM compare($$SELECT max(ts_rank(to_tsvector('simple', (100 / price)::text), '5')) FILTER (WHERE price <> 0)
	FROM %s WHERE price = 0 OR to_tsvector('simple', (100 / price)::text) @@ '5'$$, $$
	guarded
	guarded_all
$$);
SELECT v, ts_rank(to_tsvector('w'), 'w') FROM (VALUES (1), (2)) v (v)
LEFT JOIN guarded ON id = v AND (to_tsvector('w') @@ 'x' OR id = 1) ORDER BY v;

DROP TABLE contracts, guarded;
