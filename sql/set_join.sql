-- A join that only filters runs as a set clause inside the scan.
\set ECHO none
\i test/oracle.sql

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
CREATE TABLE posts WITH (autovacuum_enabled = off) AS
	SELECT *, nullif(id % 200, 199) AS room, ('u' || id % 70)::varchar(8) AS author,
		(id % 40 / 4.0)::numeric AS amount, (id % 5 - 2)::float8 AS weight,
		(enum_range(NULL::mood))[1 + id % 3] AS mood, '2020-01-01'::date + id % 30 AS day
	FROM documents(1, 6000);
CREATE INDEX posts_index ON posts
	USING inverted (tsv, room, author, price, amount, weight, mood, day) INCLUDE (id);
CREATE TABLE teams AS SELECT i AS id, i % 2 = 0 AS is_open FROM generate_series(0, 9) i;
CREATE TABLE rooms AS SELECT i::bigint AS id, i % 12 AS team FROM generate_series(0, 219) i;
CREATE TABLE members AS
	SELECT nullif(i * 7 % 200, 14) AS room, 'u' || i % 30 AS name, i AS id FROM generate_series(1, 900) i;
ALTER TABLE teams ADD PRIMARY KEY (id);
ALTER TABLE rooms ADD PRIMARY KEY (id);
VACUUM ANALYZE posts, teams, rooms, members;
DELETE FROM posts WHERE id % 17 = 0;
INSERT INTO posts SELECT id + 6000, tsv, price, note, room, author, amount, weight, mood, day
FROM posts WHERE id <= 60;

-- The planner chooses it unaided, with a sorted scan and with an aggregating one.
EXPLAIN (COSTS OFF) SELECT id, note FROM posts
WHERE tsv @@ 'w2' AND room IN (SELECT id FROM rooms WHERE team = 4) ORDER BY price DESC, id LIMIT 30;
EXPLAIN (COSTS OFF, VERBOSE) SELECT count(*) FROM posts p
JOIN rooms r ON r.id = p.room JOIN teams t ON t.id = r.team WHERE tsv @@ 'w2' AND is_open;

-- Each case with its number of sets, the most batches, the scan's further work, and the verdict.
CREATE FUNCTION joins(query text, cases text DEFAULT '-', ordered bool DEFAULT false)
RETURNS TABLE (rows int, sets int, batches int, work text, verdict text, "case" text) LANGUAGE plpgsql AS $$
DECLARE
	statement text;
	expected text[];
	nodes jsonb;
BEGIN
	FOR "case", statement IN SELECT * FROM each_case(query, cases) LOOP
		expected = expected(statement, ordered);
		rows = cardinality(expected);
		BEGIN
			SET LOCAL enable_hashjoin = off;
			SET LOCAL enable_mergejoin = off;
			SET LOCAL enable_nestloop = off;
			verdict = verdict(statement, ordered, 'custom', expected);
			PERFORM set_config('enable_sort', 'off', true);
			nodes = jsonb_path_query_array(plan(statement, 'ANALYZE'),
				'strict $.** ? (@."Custom Plan Provider" == "Inverted Set Join")');
			RAISE SQLSTATE 'UNDO0';
		EXCEPTION WHEN SQLSTATE 'UNDO0' THEN
			SELECT coalesce(sum(jsonb_array_length(jsonb_path_query_array(node,
					'$.Plans[*] ? (@."Parent Relationship" == "children")')) - 1), 0),
				max((node ->> 'Batches')::int)
			INTO sets, batches FROM jsonb_array_elements(nodes) node;
			work = CASE WHEN nodes @? '$[*].Plans[last].**."Order By"' THEN 'sorts'
				WHEN nodes @? '$[*].Plans[last].**.Aggregates' THEN 'aggregates' END;
		END;
		RETURN NEXT;
	END LOOP;
END $$;

-- NULLs and duplicates on both sides, other types, and sets of every origin.
SELECT * FROM joins($$SELECT id, note FROM posts p WHERE tsv @@ 'w3' AND %s$$, $$
	room IN (SELECT room FROM members WHERE id < 300)
	room IN (SELECT room FROM members WHERE name = 'nobody')
	room IN (SELECT room FROM members WHERE room IS NULL)
	room IN (SELECT id * 4294967296 + 3 FROM rooms)
	room IN (SELECT (id - 100)::smallint FROM rooms WHERE team < 3)
	room IN (SELECT id + length(current_setting('jit')) FROM teams)
	room IN (SELECT unnest('{3, 6, NULL, 3}'::int[]))
	room IN (SELECT max(room) FROM members GROUP BY name)
	room IN (SELECT id FROM teams UNION ALL SELECT id FROM rooms WHERE team = 1)
	room IN (SELECT coalesce(t.id, 30) FROM rooms r LEFT JOIN teams t ON t.id = r.team)
	room IN (SELECT (SELECT max(id) FROM teams WHERE id < r.team) FROM rooms r)
	room IN (WITH RECURSIVE r (n) AS (SELECT 3 UNION SELECT n * 2 FROM r WHERE n < 99) TABLE r)
	EXISTS (SELECT FROM members m WHERE m.room = p.room AND name = 'u3')
	author IN (SELECT name FROM members WHERE id < 9)
	amount IN (SELECT round(id / 2.0, id) FROM teams)
	weight IN (SELECT unnest('{-0, 0, NaN, 2}'::float4[]))
	mood IN (SELECT unnest('{glad, sad, glad}'::mood[]))
	day IN (SELECT '2020-01-01'::timestamp + id * interval '12 hours' FROM teams)
	id IN (SELECT id FROM members WHERE name = 'u3')
	id IN (SELECT id + 3 FROM posts WHERE tsv @@ 'w50' AND room IN (SELECT id FROM rooms WHERE team = 2))
	room IN (SELECT id FROM teams) AND room > 4 AND note <> 'note 6'
	room IN (SELECT id FROM teams) AND author IN (SELECT name FROM members)
$$);

-- These do more than filter by one equality that the index knows.
SELECT * FROM joins($$SELECT id FROM posts p WHERE tsv @@ 'w50' AND %s$$, $$
	room NOT IN (SELECT id FROM teams)
	NOT EXISTS (SELECT FROM members m WHERE m.room = p.room AND id < 60)
	room < ANY (SELECT id FROM teams)
	(room, author) IN (SELECT room, name FROM members)
	note IN (SELECT 'note ' || id FROM teams)
	author COLLATE "POSIX" IN (SELECT name FROM members)
	day IN (SELECT '2020-01-01'::timestamptz + id * interval '1 day' FROM rooms)
$$);

-- An inner join filters only if its other side is unique, and gives no column.
SELECT * FROM joins($$SELECT p.id FROM posts p %s WHERE tsv @@ 'w7'$$, $$
	JOIN rooms r ON r.id = p.room AND team = 2
	JOIN rooms r ON r.id = p.room JOIN teams t ON t.id = r.team AND is_open
	JOIN (SELECT DISTINCT name FROM members) m ON m.name = p.author
	JOIN members m ON m.room = p.room
	JOIN rooms r ON r.team = p.room JOIN teams t ON t.id = r.team
	JOIN rooms r ON r.id = p.room JOIN members m ON m.room = r.team
	LEFT JOIN rooms r ON r.id = p.room AND team = 2
	JOIN rooms r ON r.id = p.room AND team < p.price
$$);
SELECT * FROM joins($$SELECT %s FROM posts p JOIN rooms r ON r.id = room WHERE tsv @@ 'w7' AND team = 2$$, $$
	1
	p, p.ctid, p.tableoid
	p.id, team
$$);

-- Orders.
SELECT * FROM joins($$SELECT id, note, inverted_score(tsv, 'w2 | w5'::tsquery) AS score FROM posts
	WHERE tsv @@ 'w2 | w5' AND room IN (SELECT room FROM members WHERE id < 50) ORDER BY %s$$, $$
	price DESC, id LIMIT 10
	room, id DESC LIMIT 10 OFFSET 35
	author DESC, id % 7, id LIMIT 40
	score DESC, id LIMIT 10
	ts_rank(tsv, 'w5') DESC, id LIMIT 10
	ts_rank_cd(tsv, 'w5') * 2 + price DESC NULLS LAST, id LIMIT 10
	price NULLS FIRST, id
$$, ordered => true);

-- A key that can fail is computed in the scan only if no join above it removes rows.
SET enable_sort = off;
SELECT rows, verdict, scan_node(query) -> 'Order By' AS keys
FROM unnest(ARRAY['', 'AND (room, id) IN (SELECT id, id + 200 FROM rooms WHERE id > 0)']) other,
	format($$SELECT id FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM rooms WHERE id < 30) %s
		ORDER BY price, 1 / (room - 30), id LIMIT 20$$, other) query,
	joins(query, ordered => true);
RESET enable_sort;

-- Aggregates.
SELECT * FROM joins($$SELECT %s$$, $$
	count(*) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT room FROM members WHERE id < 50)
	count(*), max(price) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM teams WHERE id < 0)
	mood, sum(price) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM teams) GROUP BY 1 HAVING min(id) > 2
	room, count(amount) FROM posts WHERE tsv @@ 'all' AND room IN (SELECT id FROM rooms WHERE team < 9) GROUP BY 1
	count(DISTINCT note) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM teams)
$$);

-- Rescans, in which the set, the scan, both or neither have new parameters.
SELECT * FROM joins($$SELECT t.id, s FROM teams t, LATERAL (SELECT %s OFFSET 0) s$$, $$
	id FROM posts WHERE tsv @@ 'w7' AND room IN (SELECT id FROM rooms WHERE team = t.id * 2)
	id FROM posts WHERE tsv @@ 'w7' AND price < t.id * 50 AND author IN (SELECT name FROM members)
	id FROM posts WHERE tsv @@ 'w7' AND price > t.id AND room IN (SELECT id FROM rooms WHERE team = t.id) ORDER BY price, id LIMIT 2
	count(*) FROM posts WHERE tsv @@ 'w7' AND room IN (SELECT id FROM rooms WHERE team = t.id * 2)
	t.id, note FROM posts WHERE tsv @@ 'w50' AND room IN (SELECT id FROM rooms WHERE team = 2)
$$);
SELECT * FROM joins($$SELECT t.id, s.* FROM teams t LEFT JOIN (SELECT price, coalesce(note, '') FROM posts
	WHERE tsv @@ 'w2' AND room IN (SELECT id FROM rooms WHERE team < 5) %s) s ON price = t.id$$, $$
	AND true
	AND current_user <> ''
$$);

-- A set that is far larger than the planner thought is taken in batches.
CREATE FUNCTION many(n int) RETURNS SETOF int ROWS 10 LANGUAGE plpgsql AS $$
BEGIN
	RETURN QUERY SELECT i * 7 % n FROM generate_series(1, 3 * n) i;
END $$;
SET work_mem = '64kB';
SELECT * FROM joins($$SELECT %s$$, $$
	id FROM posts WHERE tsv @@ 'w3' AND id IN (SELECT * FROM many(5000)) ORDER BY price DESC, id LIMIT 30
	id FROM posts WHERE tsv @@ 'w3' AND id IN (SELECT * FROM many(5000)) ORDER BY inverted_score(tsv, 'w3'::tsquery) DESC, id LIMIT 30
	count(*), sum(id) FROM posts WHERE tsv @@ 'w3' AND id IN (SELECT * FROM many(4096))
	mood, count(*) FROM posts WHERE tsv @@ 'w3' AND author IN (SELECT 'u' || n FROM many(5000) n) GROUP BY 1 ORDER BY 2, 1
	max(note), count(*) FROM posts WHERE tsv @@ 'w3' AND id IN (SELECT * FROM many(5000)) AND price IN (SELECT n - 1500 FROM many(3000) n)
	(SELECT id FROM posts WHERE tsv @@ 'w3' AND price > t.id AND id IN (SELECT * FROM many(5000)) ORDER BY price, id LIMIT 1) FROM teams t ORDER BY t.id
$$, ordered => true);
RESET work_mem;

-- Each partition's scan gets the sets, whatever the order of its columns and of its index's.
CREATE TABLE parts (id int, tsv tsvector, price int, note text, room int) PARTITION BY RANGE (id);
CREATE TABLE parts_low (room int, note text, price int, tsv tsvector, id int);
ALTER TABLE parts ATTACH PARTITION parts_low FOR VALUES FROM (0) TO (2000);
CREATE TABLE parts_high PARTITION OF parts DEFAULT PARTITION BY HASH (room);
CREATE TABLE parts_0 PARTITION OF parts_high FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE parts_1 PARTITION OF parts_high FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO parts SELECT id, tsv, price, note, room FROM posts;
CREATE INDEX ON parts_low USING inverted (price, room, tsv, id, note);
CREATE INDEX ON parts_high USING inverted (tsv, room, price, id);
VACUUM ANALYZE parts;
SELECT * FROM joins($$SELECT %s$$, $$
	id, note FROM parts WHERE tsv @@ 'w3' AND room IN (SELECT room FROM members WHERE id < 50)
	p, tableoid FROM parts p WHERE tsv @@ 'w3' AND room IN (SELECT id FROM teams) AND id > 2500
	id FROM parts WHERE tsv @@ 'w3' AND room IN (SELECT id FROM teams) AND price IN (SELECT id FROM members)
	id FROM parts WHERE tsv @@ 'w3' AND room IN (SELECT id FROM teams) AND id < length(current_user::text) - 99
	id FROM parts WHERE tsv @@ 'w3' AND note IN (SELECT 'note ' || id FROM teams)
	count(*), max(price) FROM parts WHERE tsv @@ 'w3' AND room IN (SELECT id FROM teams)
	room, count(*) FROM parts WHERE tsv @@ 'all' AND room IN (SELECT id FROM rooms WHERE team < 9) GROUP BY 1
	count(note) FROM parts WHERE tsv @@ 'w3' AND room IN (SELECT id FROM teams)
	(SELECT count(*) FROM parts WHERE tsv @@ 'w3' AND id < t.id * 500 AND room IN (SELECT id FROM rooms WHERE team = t.id)) FROM teams t
$$);
SET work_mem = '64kB';
SELECT * FROM joins($$SELECT id, note FROM parts WHERE tsv @@ 'w3' AND %s, id LIMIT 20$$, $$
	room IN (SELECT id FROM teams) ORDER BY price DESC
	room IN (SELECT id FROM teams) ORDER BY ts_rank(tsv, 'w3 | w5') DESC
	room IN (SELECT id FROM teams) ORDER BY price, note
	id IN (SELECT * FROM many(5000)) ORDER BY price DESC
	id IN (SELECT * FROM many(5000)) ORDER BY ts_rank(tsv, 'w3 | w5') DESC
$$, ordered => true);
RESET work_mem;
DROP TABLE parts;

-- Values that are compressed or in TOAST.
CREATE TABLE labels AS SELECT i AS id, repeat(md5(i::text), 200) AS label FROM generate_series(1, 3) i;
CREATE TABLE labelled AS SELECT d.id, tsv, label FROM documents(1, 300) d JOIN labels l ON l.id = d.id % 4;
CREATE INDEX ON labelled USING inverted (tsv, label);
ANALYZE labels, labelled;
SELECT * FROM joins($$SELECT id FROM labelled WHERE tsv @@ 'w3' AND label IN (SELECT label FROM labels WHERE id > 1)$$);

-- A statement that may recheck a changed row keeps the server's join.
SELECT * FROM joins($$%s$$, $$
	SELECT id FROM posts WHERE tsv @@ 'w50' AND room IN (SELECT id FROM teams) FOR UPDATE
	DELETE FROM posts WHERE tsv @@ 'w50' AND room IN (SELECT id FROM teams) RETURNING id
	INSERT INTO members SELECT room, note, id FROM posts WHERE tsv @@ 'w50' AND room IN (SELECT id FROM teams) RETURNING id
$$);

-- A generic plan, a cursor that goes back, and a parallel worker.
SET enable_nestloop = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET plan_cache_mode = force_generic_plan;
PREPARE newest (int) AS SELECT id FROM posts
WHERE tsv @@ 'w2' AND room IN (SELECT id FROM rooms WHERE team = $1) ORDER BY price DESC, id LIMIT 3;
EXPLAIN (COSTS OFF) EXECUTE newest(2);
SELECT team, result(format('EXECUTE newest(%s)', team), true) = expected(format(
	$$SELECT id FROM posts WHERE tsv @@ 'w2' AND room %% 12 = %s ORDER BY price DESC, id LIMIT 3$$, team), true) AS same
FROM unnest('{2, 4, -1, 2}'::int[]) team;
RESET plan_cache_mode;
BEGIN;
DECLARE back SCROLL CURSOR FOR SELECT id FROM posts
WHERE tsv @@ 'w2' AND room IN (SELECT id FROM rooms WHERE team = 2) ORDER BY price DESC, id LIMIT 3;
FETCH ALL back;
FETCH BACKWARD ALL back;
COMMIT;
BEGIN;
SELECT count(set_config(name, 'on', true)) FROM pg_settings WHERE name IN ('force_parallel_mode', 'debug_parallel_query');
EXPLAIN (COSTS OFF) SELECT count(*) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM teams);
SELECT count(*) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM teams);
SELECT count(*) FROM posts WHERE tsv @@ 'w2' AND room + 0 < 10;
COMMIT;
RESET enable_nestloop;
RESET enable_hashjoin;
RESET enable_mergejoin;

-- Policies hold on both sides, EXPLAIN shows no value of the set, and the equality needs EXECUTE.
CREATE ROLE regress_inverted_member;
GRANT SELECT ON posts, members, rooms TO regress_inverted_member;
ALTER TABLE posts ENABLE ROW LEVEL SECURITY;
ALTER TABLE members ENABLE ROW LEVEL SECURITY;
CREATE POLICY own ON posts USING (note <> 'note 1');
CREATE POLICY own ON members USING (name IN ('u3', 'u4'));
SET ROLE regress_inverted_member;
SELECT * FROM joins($$SELECT id FROM posts WHERE tsv @@ 'w3' AND %s$$, $$
	room IN (SELECT room FROM members)
	amount IN (SELECT room::numeric FROM members)
$$);
SELECT jsonb_path_query_array(scan_node($$SELECT id FROM posts WHERE room IN (SELECT room FROM members)$$),
	'$."Clause Order"[*].Clause');
RESET ROLE;
ALTER TABLE posts DISABLE ROW LEVEL SECURITY;
BEGIN;
REVOKE EXECUTE ON FUNCTION int48eq, int84eq FROM PUBLIC;
SET ROLE regress_inverted_member;
SELECT count(*) FROM posts WHERE tsv @@ 'w2' AND room IN (SELECT id FROM rooms WHERE team = 2);
ROLLBACK;

DROP TABLE posts, teams, rooms, members, labels, labelled;
DROP FUNCTION joins, many;
DROP TYPE mood;
DROP ROLE regress_inverted_member;

-- A LATERAL subquery has one row for each outer row, but not one for each value.
CREATE TABLE messages AS
SELECT i AS id, to_tsvector('simple', 'w' || i % 2) AS tsv, i % 5 AS room FROM generate_series(1, 5000) i;
CREATE INDEX ON messages USING inverted (tsv, room, id);
CREATE TABLE people (id int PRIMARY KEY);
INSERT INTO people SELECT generate_series(1, 4);
CREATE TABLE visits AS SELECT i % 4 + 1 AS person, 1 AS room FROM generate_series(1, 40) i;
VACUUM ANALYZE messages, people, visits;
\set lateral 'SELECT count(*) FROM messages m, people p, LATERAL (SELECT max(room) room, max(person) person FROM visits WHERE person = p.id) s WHERE tsv @@ ''w1'' AND m.room = s.room AND p.id = s.person'
:lateral;
SELECT * FROM compare(:'lateral');
DROP TABLE messages, people, visits;
