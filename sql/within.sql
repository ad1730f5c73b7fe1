-- inverted_within() on its own
\pset format unaligned
\pset tuples_only on

-- Just inside and just outside known distances; a degree is 111,195.08 m
SELECT what, inverted_within(a, b, metres + 1), inverted_within(a, b, metres - 1)
FROM (VALUES
	('along the equator', point(1, 0), point(0, 0), 111195.08),
	('along a meridian', point(30, 60), point(30, 61), 111195.08),
	('over the date line', point(179.5, 0), point(-179.5, 0), 111195.08),
	('over a pole', point(10, 89.5), point(-170, 89.5), 111195.08),
	('from a pole', point(77, -89), point(0, -90), 111195.08),
	('a right angle', point(0, 45), point(90, 0), 10007557.2),
	('antipodes', point(20, 30), point(-160, -30), 20015114.4)) t(what, a, b, metres);

-- One place under two names
SELECT inverted_within(point(180, 10), point(-180, 10), 0), inverted_within(point(5, 90), point(99, 90), 0);

-- A location off the globe is in no circle, and raises nothing
SELECT p, inverted_within(p, point(0, 0), 'Infinity')
FROM unnest('{"(180,-90)","(181,0)","(0,91)","(NaN,0)","(0,NaN)","(Infinity,0)"}'::point[]) p;

SELECT inverted_within(point(0, 0), point(48.8, 120), 1);
SELECT inverted_within(point(0, 0), point('NaN', 0), 1);
SELECT inverted_within(point(0, 0), point(0, 0), -1);
SELECT inverted_within(point(0, 0), point(0, 0), 'NaN');
