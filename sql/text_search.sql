-- tsquery means what @@ means, in a segment and in a pending row.
\set ECHO none
\i test/oracle.sql

CREATE TABLE vectors (id serial, tsv tsvector);
INSERT INTO vectors (tsv) VALUES
	(NULL), (''), ('a'), ('b'), ('a b'), ('a b c'), ('a b:2'), ('a:1 b'), ('a:1 ab b:2'),
	('a:1'), ('b:1'), ('a:1 b:2'), ('b:1 a:2'), ('a:1 b:1'), ('a:1 b:3'), ('a:1,2'), ('a:1,2,3 b:4'),
	('a:1 b:2 c:3'), ('c:1 b:2'), ('a:1 c:2 b:3'), ('ab:1 b:2'), ('abc:1 ab:1 bc:2'), ('c:7'),
	('a:1A b:2B'), ('a:1B,3A b:2C'), ('a:1C b:2 c:3A'), ('ab:1A a:1 b:2'),
	('a:16382 b:16383'), ('a:16383 b:20000'), ('a:1 b:16383'), ('é:1 éa:2 ж:3');
CREATE INDEX ON vectors USING inverted (tsv);
INSERT INTO vectors (tsv) SELECT tsv FROM vectors;

-- NULL, empty and stripped vectors under negation and weights
SELECT * FROM compare($$SELECT id FROM vectors WHERE tsv @@ '%s'$$, $$
	a
	missing
	!a
	!!a
	!missing
	a & !a
	a | !a
	!a & !b
	!(a & b) & !(c | ab)
	a:A
	a:D
	a:BC
	!a:A
	a:A & !a:B
	a:*
	a:*A
	!a:*
	é:*
$$);
SELECT * FROM compare($$SELECT id FROM vectors WHERE %s$$, $$
	NOT tsv @@ 'a'
	NOT tsv @@ '!a'
	NOT tsv @@ 'a <-> b'
	NOT tsv @@ 'a:A'
	NOT (tsv @@ 'a' OR tsv @@ 'b')
	tsv @@ 'a' OR NOT tsv @@ 'a'
	tsv @@ 'c' OR tsv IS NULL
	tsv IS NULL
	tsv IS NOT NULL
	'a & b'::tsquery @@ tsv
	tsv @@ ANY ('{c, "a <-> b", NULL}'::tsquery[])
	tsv @@ (SELECT NULL::tsquery)
	NOT tsv @@ (SELECT NULL::tsquery)
$$);

-- Phrases
SELECT * FROM compare($$SELECT id FROM vectors WHERE tsv @@ '%s'$$, $$
	a <-> b
	a <2> b
	a <0> b
	a <0> a
	a <-> a
	a <-> a <-> a <-> b
	a <-> (b <-> c)
	(a <-> b) <0> b
	a <16382> b
	a <16384> b
	!a <-> b
	a <-> !b
	!a <-> !b
	!(a <-> b)
	!(a <-> b) <-> c
	!missing <-> b
	(a | c) <-> b
	(a | !c) <-> b
	(a & ab) <-> b
	((a <-> b) | a) <-> c
	a:* <-> b
	a:* <-> b:*
	a:*A <-> b
	!a:* <-> b
	a:A <-> b:B
	a:B <-> b <-> a:A
	(a <-> b) | (b <-> a)
	(a <-> b) & !(b <-> c)
$$);

-- An empty query matches nothing, so its negation matches every vector.
SET client_min_messages = warning;
SELECT * FROM compare($$SELECT id FROM vectors WHERE %s$$, $$
	tsv @@ ''::tsquery
	NOT tsv @@ ''::tsquery
	tsv @@ to_tsquery('english', 'the')
	tsv @@ ''::tsquery OR tsv @@ 'c'
$$);
RESET client_min_messages;

-- The longest lexeme, the most positions, and a vector of nearly 1 MB: inserted, then built
TRUNCATE vectors;
INSERT INTO vectors (tsv) VALUES
	((repeat('x', 2046) || ':1 b:2')::tsvector),
	((repeat('x', 2045) || 'y:1')::tsvector),
	(to_tsvector('simple', repeat('a b ', 300) || 'c')),
	((SELECT string_agg(md5(i::text) || ':' || i, ' ')::tsvector FROM generate_series(1, 29000) i));
SELECT max(pg_column_size(tsv || '')) > 1000000 AS large FROM vectors;
SELECT $$
	repeat('x', 2046)
	repeat('x', 2045) || ':*'
	repeat('x', 2046) || ' <-> b'
	'b <-> a'
	'b <-> c'
	md5('29000')
	md5('7') || ' <-> ' || md5('8')
	md5('17000') || ' <0> ' || md5('18000')
	'f:* <-> 0:*'
$$ AS cases \gset
SELECT * FROM compare($$SELECT id FROM vectors WHERE tsv @@ (%s)::tsquery$$, :'cases');
REINDEX TABLE vectors;
SELECT * FROM compare($$SELECT id FROM vectors WHERE tsv @@ (%s)::tsquery$$, :'cases');

-- A wide query and a deep one
SELECT * FROM compare($$SELECT id FROM vectors
	WHERE tsv @@ (SELECT (%s)::tsquery FROM generate_series(1, 1000) i)$$, $$
	string_agg(md5(i::text), ' & ')
	string_agg(md5((-i)::text), ' | ') || ' | c'
	string_agg(md5(i::text), ' <-> ')
	string_agg(md5(i::text) || ' & !(a | !(', '') || 'f:*' || repeat('))', 1000)
$$);

DROP TABLE vectors;
