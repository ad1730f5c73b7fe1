-- websearch_to_inverted_query(), and what to_inverted_query() makes of typed text
\set ECHO none
\i test/oracle.sql
\pset tuples_only on
\pset fieldsep '  =>  '
SET default_text_search_config = english;

-- The syntax, with each default operator
SELECT q, websearch_to_inverted_query('english', q), websearch_to_inverted_query(q, default_operator => 'or')
FROM unnest(ARRAY[
	'Foxes dogs', '"lazy dogs" fox', '"lazy dogs', 'fox -dog', 'fox -"lazy dog"', '-fox', 'the', '-the', '',
	'shirt red OR blue', 'red OR blue OR "dark green" hat', 'red OR -shirt', 'OR fox OR OR dog OR', 'fox OR the',
	'fox or dog', 'fox AND dog NOT cat', '+fox !dog (cat)^2 cow~1', 'fox - dog', 'deploy --force', '"fox"-dog',
	'where is my invoice?', 'w5 *', 'fox / dog / cat', 'D:\Backup\Photos', 'https://example.com/a?b=1&c=2',
	'boundary-layer flow', 'max_pool_size', 'fox <a href=x> dog', '~/notes', 'bits 15 .. 0'
]) q;
SELECT websearch_to_inverted_query('simple', 'OR');
SELECT websearch_to_inverted_query('fox', typos => 3);
SELECT websearch_to_inverted_query('fox', default_operator => 'xor');

-- Search as you type, and typos
SELECT q, websearch_to_inverted_query(q, prefix => true)
FROM unnest(ARRAY['lam', 'lamp ', 'runni', 'king o', 'th', '"green teap', '"green tea"', '"king of', 'lamp -bra', 'QX-44', 'mira@sh']) q;
SELECT q, websearch_to_inverted_query('simple', q, typos => 1), websearch_to_inverted_query('simple', q, typos => 2)
FROM unnest(ARRAY['ox', 'fox', 'houses', '123456', 'covid19', '"green houses"', '-houses']) q;

CREATE TABLE note (id int, tsv tsvector);
CREATE INDEX ON note USING inverted (tsv);
INSERT INTO note SELECT id, to_tsvector(body) FROM (VALUES
	(1, 'deploy with --force'), (2, 'deploy slowly'), (3, 'saved in D:\Backup\Photos'),
	(4, 'Where is my invoice? Look under billing.'), (5, 'Invoice template'),
	(6, 'library of self-confidence books'), (7, 'Dinner at O''Malley''s'), (8, 'raise max_pool_size'),
	(9, 'order QX-4410 shipped'), (10, 'security policy'), (11, 'university library'),
	(12, 'green teapot'), (13, 'green tea'), (14, 'see https://example.com/watch?v=1*2 and/or call'),
	(15, repeat('filler text ', 8200) || 'final ruling by e-mail ' || repeat('pad ', 1500) || 'signature')) v (id, body);
SELECT FROM inverted_merge('note_tsv_idx');

-- Each line has the rows that are right, and then those that were found if they differ
CREATE FUNCTION found_by(q inverted_query) RETURNS int[]
RETURN ARRAY(SELECT id FROM note WHERE tsv ==> q ORDER BY id);
SELECT typed, rows, nullif(found_by(to_inverted_query(typed, default_operator => 'and', lenient => true)), rows::int[])
FROM (VALUES
	('deploy --force', '{1}'), ('deploy -force', '{2}'), ('D:\Backup\Photos', '{3}'), ('"D:\Backup\Photos"', '{3}'),
	('where is my invoice?', '{4,5}'), ('billing invoice ?', '{4}'), ('(my invoice?!)', '{4,5}'), ('inv?ic', '{4,5}'),
	('invoice *', '{4,5}'), ('invoice / billing / look', '{4}'), ('(https://example.com/watch?v=1*2)', '{14}'),
	('library*', '{6,11}'), ('library*\', '{6,11}'), ('books*', '{6}'), ('self-confidence*', '{6}'), ('self-conf*', '{6}'),
	('O''Mal*', '{7}'), ('O''Malley''s*', '{7}'), ('O''Maley~1', '{7}'), ('max_pool*', '{8}'), ('QX-44*', '{9}'), ('QX-4410*', '{9}'),
	('security~1', '{10}'), ('securty~1', '{10}'), ('university~2', '{11}'), ('securty', '{}'),
	('"green tea*"', '{12,13}'), ('"green teap*"', '{12}'), ('"gre* tea"', '{13}'), ('"tea* green"~2', '{12,13}'),
	('"green tea\*"', '{13}'), ('"ruling signature"~1', '{}'), ('"filler text"~1', '{15}')) v (typed, rows);
SELECT found_by(websearch_to_inverted_query('e-mail')), found_by(websearch_to_inverted_query('"final ruling"'));

-- Where clauses are required by default, a lenient query gives NOT, AND and OR their precedence
SELECT q, to_inverted_query(q, default_operator => 'and', lenient => true), to_inverted_query(q, default_operator => 'and')
FROM unnest(ARRAY['shirt red OR blue', 'red AND shirt OR blue AND hat', 'red OR NOT shirt', 'red OR blue -hat',
	'red AND the OR blue', 'red OR the hat', '(red OR blue hat)^2 AND shirt', '(red OR blue hat)~2']) q;

-- A text may have been cut from inside of a tag
SELECT q, websearch_to_inverted_query(q)
FROM unnest(ARRAY['wide>brass lamp', '"wide>brass lamp"', 'lamp <img src=x', 'lamp <a title="old brass">', 'price > 100']) q;

-- A prefix is folded as the stemmer folds the text
SELECT config, typed, to_tsvector(config::regconfig, body) ==> to_inverted_query(config::regconfig, typed)
FROM (VALUES ('german', 'Häuser', 'Häu*'), ('german', 'Straßenbahn', 'Straßenb*'), ('spanish', 'rápidamente', 'rápi*'),
	('french', 'chevaux', 'chevau*'), ('russian', 'ёлками', 'ёлк*'), ('german', 'Hase', 'Häu*')) v (config, body, typed);

-- The index agrees with the rows
SELECT * FROM compare($$SELECT id, inverted_score(tsv, %s) FROM note WHERE tsv ==> %s ORDER BY 2 DESC, 1 LIMIT 3$$, $$
	websearch_to_inverted_query('libr', prefix => true)
	websearch_to_inverted_query('"green te', prefix => true)
	websearch_to_inverted_query('univresity libary', default_operator => 'or', typos => 2)
	to_inverted_query('O''Maley~1 "gre* tea"~1')
$$, ordered => true);
DROP TABLE note CASCADE;

-- An exact match outranks a near one however often that occurs, a whole word its completions,
-- and close words distant ones
CREATE TABLE ranked (body text, tsv tsvector GENERATED ALWAYS AS (to_tsvector('simple', body)) STORED);
CREATE INDEX ON ranked USING inverted (tsv);
INSERT INTO ranked VALUES ('mouse mouse mouse mouse'), ('horse moose'), ('moose'), ('houses houses'),
	('house with a great many other words in it'), ('cold dark bitter brew'), ('cold dark brew bitter'),
	('dark bitter cold brew'), ('cold cold brew dark'),
	('brew x x cold y brew'), ('max pool in a long row of many words'), ('max poll max poll');
SELECT q, array_agg(body ORDER BY inverted_score(tsv, q) DESC, body)
FROM ranked, unnest(ARRAY['house~2', '"cold brew"~5', to_inverted_query('simple', 'max_pool~1'), websearch_to_inverted_query('simple', 'house', prefix => true, typos => 1)]) q
WHERE tsv ==> q GROUP BY q ORDER BY q;

-- A literal that ==> reads as a pattern scores and highlights as one
SELECT count(*), bool_and(inverted_score(tsv, 'hou*') = inverted_score(tsv, 'hou*'::inverted_query)),
	bool_and(inverted_score(tsv, 'hou*', inverted_stats('ranked_tsv_idx', 'hou*')) > 0)
FROM ranked WHERE tsv ==> 'hou*';
SELECT q, inverted_highlight('simple', 'brass lamp -5 /usr/bin', q)
FROM unnest(ARRAY['lam*', 'l?mp', 'lump~1', 'lamp^2', '+lamp', '/lamp|brass/', '{brass <-> lamp}', '-5', '/usr/bin', 'lam:*', 'lam* & brass']::tsquery[]) q;
PREPARE shared AS SELECT count(inverted_score(tsv, $1)) FROM ranked WHERE tsv @@ $1;
EXECUTE shared('cold & brew');
SELECT inverted_highlight('simple', 'call +44 or 44', plainto_tsquery('simple', '+44'));

-- A tsquery drops backslashes, so a literal that would lose its meaning that way gets a warning
INSERT INTO ranked VALUES ('room -44');
SELECT inverted_score(tsv, '/.\d+/') FROM ranked WHERE tsv ==> '/.\d+/' LIMIT 0;
SELECT (SELECT inverted_score(query => E'\\-4*', vector => tsv)) FROM ranked LIMIT 0;
CREATE VIEW marked AS SELECT inverted_highlight('simple', body, $$a\ b*$$) FROM ranked;
DROP VIEW marked;
SELECT inverted_score(tsv, '/.\d+/'::inverted_query) = inverted_score(tsv, '\-44'),
	inverted_score(tsv, '/.\d+/', inverted_stats('ranked_tsv_idx', '/.\d+/')) = inverted_score(tsv, '\-44'),
	inverted_score(tsv, '\-44') > 0, inverted_score(tsv, 'a\\b*'), inverted_score(tsv, 'a\ b*'::tsquery)
FROM ranked WHERE tsv ==> '/.\d+/';

-- EXPLAIN cuts a long list of variants short, and unless it is verbose, a long query
SET enable_seqscan = off;
EXPLAIN (COSTS OFF) SELECT body FROM ranked, websearch_to_inverted_query('english', 'brsas', typos => 1) q
WHERE tsv ==> q ORDER BY inverted_score(tsv, q) DESC LIMIT 1;
RESET enable_seqscan;
DROP TABLE ranked;

-- A lenient query tells a regular expression from a slash that stands alone
SELECT q, to_inverted_query('simple', q, lenient => true)
FROM unnest(ARRAY['/(red|blue)s/', '/^red/', 'red / blue /', '(red /) /(blue']) q;

-- && and || ignore a side without words, but not one that cannot match
SELECT a && b, b && a, a || b, a && a, (b && !! b) && b, ''::tsquery::inverted_query && b, (b && !! b)::text::inverted_query && b
FROM to_inverted_query('the') a, to_inverted_query('lamp') b;

-- The variants of a word in the type's own text
SELECT q::inverted_query FROM unnest(ARRAY['~(b a a | c* | | d*~1)^2', '~(a)', '~(a~1)', '{a <-> ~(| b*) <-> c~1}~2', '"a b*"']) q;
SELECT '~()'::inverted_query;
SELECT '~(a | | | | b)'::inverted_query;
SELECT '~(a?)'::inverted_query;
SELECT '~(a~3)'::inverted_query;

-- A rule of a thesaurus takes several words, with quotes or without
CREATE TEXT SEARCH DICTIONARY rules (TEMPLATE = thesaurus, DictFile = thesaurus_sample, Dictionary = english_stem);
CREATE TEXT SEARCH CONFIGURATION rules (COPY = english);
ALTER TEXT SEARCH CONFIGURATION rules ALTER MAPPING FOR asciiword WITH rules, english_stem;
SELECT q, websearch_to_inverted_query('rules', q), to_inverted_query('rules', q, 'and')
FROM unnest(ARRAY['booking tickets online', '"booking tickets"', 'booking hotels', 'booking -tickets', 'booking the tickets', 'supernovae',
	'tickets online', '"tickets online"', '"cheap booking"']) q;
DROP TEXT SEARCH CONFIGURATION rules;
DROP TEXT SEARCH DICTIONARY rules;
