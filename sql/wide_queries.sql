-- Many terms and many columns, in so few buffers that a pin for each would use them up.
\set ECHO none
\i test/oracle.sql

SET temp_buffers = 100;

-- Each of 400 words has postings and positions on pages of its own.
CREATE TEMPORARY TABLE docs AS
SELECT id, (SELECT string_agg(format('w%s:%s,%s', n, n, 500 + (id * n * 7919::bigint) % 15000), ' ')
			FROM generate_series(1, 400) n WHERE id % 50 = 0 OR hashint4(id * 400 + n) % 3 = 0)::tsvector AS tsv
FROM generate_series(1, 2500) id;
CREATE INDEX docs_index ON docs USING inverted (tsv, id);
SELECT pg_relation_size('docs_index') / 8192 > 100 AS larger_than_the_buffers;

CREATE FUNCTION words(separator text) RETURNS tsquery IMMUTABLE
	RETURN (SELECT string_agg('w' || n, separator) FROM generate_series(1, 400) n)::tsquery;
SELECT * FROM compare($$SELECT count(*), sum(id) FROM docs WHERE tsv @@ %s$$, $$
	words(' | ')
	words(' & ')
	words(' <-> ')
	words(' | !')
	'w:* <400> w:*' AND id < 300
$$);
SELECT * FROM compare($$SELECT id, inverted_score(tsv, %s) FROM docs WHERE tsv @@ %s AND id % 5 = 0
	ORDER BY 2 DESC, id LIMIT 5$$, ordered => true, cases => $$
	words(' | ')
	words(' <-> ')
	'w:*'
$$);
SELECT * FROM compare($$SELECT count(*) FROM docs WHERE id %s (ARRAY(SELECT generate_series(-100000, 100000, 3))) AND id < 50$$,
	E'= ANY\n<> ALL');

-- As many columns as an index can have
SELECT string_agg(format('(hashint4(id * 32 + %s) %% 1000) AS c%s', n, n), ', ') AS definitions,
	string_agg('c' || n, ', ') AS columns, string_agg(format('c%s > -990', n), ' AND ') AS condition
FROM generate_series(1, 32) n \gset
CREATE TEMPORARY TABLE columns AS SELECT :definitions FROM generate_series(1, 10000) id;
CREATE INDEX ON columns USING inverted (:columns);
VACUUM columns;
SELECT * FROM compare(format('SELECT %s FROM columns WHERE %s AND %%s', :'columns', :'condition'),
	E'c1 < -900\nc32 > 0 ORDER BY c7, c8, c9 LIMIT 10');

DROP TABLE docs, columns;
DROP FUNCTION words;
