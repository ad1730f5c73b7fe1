-- inverted_query: parsing, the canonical form, limits
\pset format unaligned
\pset tuples_only on
SET default_text_search_config = english;

CREATE FUNCTION attempt(expression text, argument text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text;
BEGIN
	EXECUTE format('SELECT (%s)::text', expression) INTO result USING argument;
	RETURN result;
EXCEPTION WHEN syntax_error OR program_limit_exceeded THEN
	RETURN SQLERRM;
END $$;
\pset fieldsep '  =>  '

-- The classic syntax, with each default operator
SELECT q, to_inverted_query('english', q), to_inverted_query(q, default_operator => 'AND')
FROM unnest(ARRAY[
	'Foxes dogs', 'fox AND dog', 'fox OR dog', 'fox && dog || cat', 'fox OR dog AND cat',
	'+fox dog -cat', 'fox NOT dog', '!fox', '-fox -dog', 'fox AND (NOT dog)', 'fox and dog',
	'(fox dog)^2 AND cat^0.5', '(fox dog cat)~2', 'the', '+the fox', '-the', '', '*:*',
	'"lazy dogs"', '"king of the hill"', '"the king of hills"~2^3', '"fox"~2', '""',
	'Running*', 'the*', '*', 'Wi?d**card', 'a\*b*', '/[A-C]\W\/x/', 'Fxo~', 'fxo^2~1', 'Foxes~0',
	'e-mail', 'Paris - Berlin', 'tcp/ip', '10:30', '\-fox \AND \(dog\)'
]) q;

SELECT q, to_inverted_query('english', q, minimum_should_match => 2)
FROM unnest(ARRAY['fox dog cat', '(fox dog cat)^2', '+cow fox dog cat', 'fox dog', 'fox the']) q;
SELECT to_inverted_query('fox', default_operator => 'xor');
SELECT to_inverted_query('fox', minimum_should_match => -1);

-- Mistakes, and what a lenient query makes of them
SELECT q, attempt('to_inverted_query($1)', q), to_inverted_query(q, lenient => true)
FROM unnest(ARRAY[
	'fox "lazy dog', '(fox dog', 'fox) dog', 'fox ()', 'AND fox', 'fox AND', 'fox AND OR dog',
	'+-fox', 'fox -', 'fox^', 'fox^-1', 'fox^1e39', 'fox^2^3', 'fox ^2', 'fox~3', 'fox~0.8',
	'fox*~1', '(fox dog)~', 'fox\', '/fox', '/usr/bin', '/fox(/', '/fox)|(dog/'
]) q;
SELECT to_inverted_query('quick brown "fox jumps over the lazy dog, again and again');

-- The type's own text: each word is a lexeme
SELECT q, attempt('$1::inverted_query', q)
FROM unnest(ARRAY[
	'The Foxes', 'b AND a', 'a:BA b*:D c:ABCD', 'a\ b\:c \AND', '"a b"~1', '{a <2> b*}',
	'{a <-> (b <-> c)}', '{(a | b) <-> !c}', '{a <0> b}~2',
	'a & b', '''a''', 'a:*', 'a?:A', '{a | b}', '{a <-> b', '{a <-> !b}~1', '{a <x> b}'
]) q;

-- The canonical form
SELECT q, q::inverted_query
FROM unnest(ARRAY[
	'c (b (a))', '+c +(+b +a)^2', 'a a^2', '+a +a', '+a -a', '+(a b) -(b a)', 'a (-a)', '-(-a)',
	'-(a^2 a)', '-(+a b)', '(a b)~2', '(a a b)~2', '(a b)~3', '(a b *:*)~2', '+a +*:*', 'a -*:*',
	'(a b)~0', '+a (-b)'
]) q;
SELECT count(*), count(DISTINCT q), count(DISTINCT inverted_query_hash(q))
FROM unnest(ARRAY['a AND b', 'b AND a', '+b +(a)', 'a & b'::tsquery::inverted_query, 'a b', 'a b^2']) q;
SELECT q, q::inverted_query
FROM unnest('{"b & !a","a:*B | !!c","a <-> b <3> c","a <0> b","!a <-> (b & c)"}'::tsquery[]) q;
SELECT a && b, a || b, !! a, a && !! a, inverted_query_or(a, 'c & d'::tsquery)
FROM CAST('a' AS inverted_query) a, CAST('b c' AS inverted_query) b;

-- Literals and parameters next to tsvector and tsquery still read as tsquery
SELECT 'a b'::tsvector @@ 'a & b', 'a'::tsquery && 'b', !! 'a & b', 'a b'::tsvector ==> 'a & b'::tsquery;

-- Slop as in Lucene: a swap costs two, and a repeated word needs two positions
SELECT document, q, (SELECT min(slop) FROM generate_series(0, 9) slop
	WHERE to_tsvector('simple', document) ==> format('"%s"~%s', q, slop)::inverted_query)
FROM (VALUES ('a b', 'a b'), ('a x b', 'a b'), ('b a', 'a b'), ('c b a', 'a b c'),
	('a x b x c', 'a b c'), ('a', 'a a'), ('a x x a', 'a a'), ('a b', 'a b a')) t(document, q);

-- Dictionaries with several readings, and with phrases
CREATE TEXT SEARCH DICTIONARY readings (TEMPLATE = ispell, DictFile = ispell_sample, AffFile = ispell_sample);
CREATE TEXT SEARCH CONFIGURATION readings (COPY = english);
ALTER TEXT SEARCH CONFIGURATION readings ALTER MAPPING FOR asciiword WITH readings, english_stem;
SELECT q, to_inverted_query('readings', q),
	to_tsvector('readings', 'booking footballklubber sky') ==> to_inverted_query('readings', q)
FROM unnest(ARRAY['booking', 'footballklubber', '"booking the sky"', '"booking sky"~1', '"footballklubber sky"~1']) q;
DROP TEXT SEARCH CONFIGURATION readings;
DROP TEXT SEARCH DICTIONARY readings;

-- Limits: just within, and just past
SELECT what, left(attempt('to_inverted_query($1)', q), 30), left(attempt('$1::inverted_query', q), 30)
FROM (VALUES (0), (1)) extra(n), LATERAL (VALUES
	('bytes', rpad('fox', 1048576 + n)),
	('levels', repeat('(', 256 + n) || 'fox' || repeat(')', 256 + n)),
	('clauses', repeat('fox ', 65536 + n))) t(what, q)
ORDER BY what, n;
SELECT attempt('$1::tsquery::inverted_query', repeat('a & (b | (', 200) || 'c' || repeat('))', 200));
SELECT attempt('to_inverted_query($1)', '"' || repeat('fox ', 20000) || '"');
SELECT attempt('to_inverted_query($1)', repeat('x', 2048) || '*');

-- Estimates come from the column's statistics
CREATE TABLE estimated AS
SELECT concat_ws(' ', 'all', 'half' || i % 2, 'fifth' || i % 5)::tsvector AS tsv
FROM generate_series(1, 1000) i;
ANALYZE estimated;
CREATE FUNCTION estimate(q inverted_query) RETURNS int LANGUAGE plpgsql AS $$
DECLARE
	plan json;
BEGIN
	EXECUTE format('EXPLAIN (FORMAT json) SELECT FROM estimated WHERE tsv ==> %L', q) INTO plan;
	RETURN plan->0->'Plan'->>'Plan Rows';
END $$;
SELECT q, estimate(q), (SELECT count(*) FROM estimated WHERE tsv ==> q)
FROM unnest('{all,half0,+half0 +fifth1,half0 fifth1,-fifth1,(all half0 fifth1)~2,*th1,absent}'::inverted_query[]) q;

DROP TABLE estimated;
DROP FUNCTION attempt, estimate;
