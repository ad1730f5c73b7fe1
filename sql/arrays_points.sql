-- Arrays and points, in a segment and in a pending row.
\set ECHO none
\i test/oracle.sql

CREATE TABLE tagged (id serial, numbers int[], tags text[]);
INSERT INTO tagged (numbers) VALUES
	(NULL), ('{}'), ('{NULL}'), ('{1}'), ('{1, 1}'), ('{1, 2}'), ('{2, NULL}'), ('{{1, 2}, {3, 4}}'),
	('[5:6]={3, -1}'), ('{-2147483648, 0, 2147483647}');
UPDATE tagged SET tags = numbers::text[];
INSERT INTO tagged (tags) VALUES ('{""}'), (ARRAY[repeat('x', 5000)]), (ARRAY[repeat('x', 5001), '1']);
CREATE INDEX ON tagged USING inverted (numbers, tags);
INSERT INTO tagged (numbers, tags) SELECT numbers, tags FROM tagged;

SELECT * FROM compare($$SELECT id FROM tagged WHERE %s$$, $$
	numbers && '{1, 3}'
	numbers && '{}'
	numbers && '{NULL}'
	numbers && '{NULL, 2}'
	numbers @> '{1, 2}'
	numbers @> '{1, 1}'
	numbers @> '{}'
	numbers @> '{2, NULL}'
	numbers @> '{{0}, {-2147483648}}'
	'{1}' <@ numbers
	NOT numbers && '{1}'
	NOT numbers && '{}'
	NOT numbers @> '{NULL}'
	numbers IS NULL
	tags && '{1, ""}'
	tags @> ARRAY[repeat('x', 5000)]
	tags && ARRAY[repeat('x', 4999)]
	tags @> '{1}' AND NOT numbers @> '{2}'
$$);

CREATE TABLE places (id serial, location point);
INSERT INTO places (location) VALUES
	(NULL), ('(0,0)'), ('(-0,-0)'), ('(3,4)'), ('(3,4.0000001)'), ('(-3,-4)'), ('(NaN,0)'), ('(0,NaN)'),
	('(Infinity,0)'), ('(-Infinity,-Infinity)');
CREATE INDEX ON places USING inverted (location);
INSERT INTO places (location) SELECT location FROM places;

SELECT * FROM compare($$SELECT id FROM places WHERE %s$$, $$
	location <@ box '(0,0),(3,4)'
	location <@ box '(0,0),(0,0)'
	location <@ box '(-Infinity,-Infinity),(Infinity,Infinity)'
	location <@ box '(0,0),(NaN,NaN)'
	NOT location <@ box '(0,0),(3,4)'
	location <@ circle '<(0,0),5>'
	location <@ circle '<(0,0),0>'
	location <@ circle '<(0,0),Infinity>'
	NOT location <@ circle '<(0,0),5>'
	location IS NULL
$$);

-- The date line and the poles
TRUNCATE places;
INSERT INTO places (location)
SELECT point(longitude, latitude)
FROM unnest('{-180, -179.9, -90, 0, 90, 179.9, 180}'::float8[]) longitude,
	unnest('{-90, -89.9, 0, 60, 89.9, 90}'::float8[]) latitude;
REINDEX TABLE places;
INSERT INTO places (location) SELECT location FROM places;
SELECT * FROM compare($$SELECT id FROM places WHERE inverted_within(location, %s)$$, $$
	'(180,0)', 12000
	'(-179.95,60)', 9000
	'(0,90)', 1
	'(45,89.95)', 20000
	'(10,-90)', 12000
	'(0,0)', 0
	'(0,0)', 20000000
	'(0,0)', 30000000
$$);

DROP TABLE tagged, places;
