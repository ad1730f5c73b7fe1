-- inverted_highlight()
\pset format unaligned
\pset tuples_only on
\pset fieldsep '  =>  '
SET default_text_search_config = english;

-- Only what matched is marked
SELECT q, inverted_highlight('A dog, two lazy dogs and the lazy fox by e-mail.', to_inverted_query(q))
FROM unnest(ARRAY[
	'dog', '"lazy dog"', '"dog lazy"', '"two dogs"~1', '"dogs of a lazy"', 'la*', 'fxo~1', '/d.g/',
	'fox -cat', 'two (+fox +cat)', 'two (-fox)', 'fox AND cat', 'e-mail', 'mail', 'cat', '*:*'
]) q;
SELECT q, inverted_highlight('simple', 'a b c a c b b', q)
FROM unnest('{"a <-> (b | c)","!a <-> b","a <-> !b","c <-> (a <-> c | b)","a:A","!!c <-> b"}'::tsquery[]) q;

-- An untyped query is a tsquery
SELECT inverted_highlight('lazy dog', 'dog & !cat'), inverted_highlight('simple', 'lazy dog', 'la:*'),
	inverted_highlight('lazy dog'::varchar, 'dog | cat');

-- The document's HTML is escaped, and the tags are not
SELECT inverted_highlight('<i>fox</i> & "dog''s" <script>x</script>', 'fox | dog');
SELECT inverted_highlight('<i>fox</i> & dog', 'fox', escape_html => false, start_tag => '<em class="hit">', end_tag => '</em>');

-- Markup that is not escaped is never cut, at any length of fragment, nor marked inside
\set page '''<p class="lead text">Fish &amp; chips</p><!-- an <b>otter</b> --><p>An <i>otter</i>, <a title="a > otter" href=/x>swims</a>&#33; <script>otter < 1</script>1 < 2 &c</p>'''
SELECT inverted_highlight(:page, 'otter', escape_html => false, start_tag => '[', end_tag => ']');
SELECT count(DISTINCT fragment) > 20, bool_and(regexp_replace(fragment,
	'<!--.*?-->|<script>.*?</script>|<a title="a > otter" href=/x>|<p class="lead text">|</?[pia]>|&amp;|&#33;|&c|<(?= |$)', '', 'g')
	!~ '[<>";#]|&.')
FROM generate_series(1, 60) n, unnest('{otter, chip, swim, cow}'::tsquery[]) q,
	inverted_highlight(:page, q, escape_html => false, start_tag => '[', end_tag => ']', fragment_length => n) fragment;

-- Stripping tags keeps words apart, keeps entities, and makes no new tag
SELECT inverted_highlight('english', :page, 'otter', strip_tags => true, escape_html => escape) FROM unnest('{t, f}'::bool[]) escape;
SELECT inverted_highlight('english', html, to_inverted_query('otter'), strip_tags => true, escape_html => false)
FROM unnest(ARRAY['sea<br>otter', '<<b>script>otter', 'otter<STYLE>p {}', 'otter <a href="x>y', '<br/>']) html;
SELECT length(inverted_highlight('english', repeat('<a x=" &a', 20000), 'otter', strip_tags => true, fragment_length => 0)) > 0;

-- Fragments: different clauses count for more than repeats, and boosts count
\set story '''The fox, the fox and the fox ran off. Much later on that same day a fox met a dog near the river. Nothing else happened there until one cat came by.'''
SELECT n, inverted_highlight(:story, to_inverted_query('fox dog cat'), fragment_length => 30, max_fragments => n)
FROM generate_series(1, 3) n;
SELECT inverted_highlight(:story, to_inverted_query('fox dog cat^9'), fragment_length => 30, max_fragments => 1);
SELECT inverted_highlight(:story, 'dog | cat', fragment_length => 1, separator => '|');
SELECT inverted_highlight(:story, 'cow', fragment_length => 30);
SELECT inverted_highlight(:story, 'river', fragment_length => 0);
SELECT inverted_highlight(repeat('x', 50), 'cow', fragment_length => 10), inverted_highlight('', 'cow');
SELECT inverted_highlight(:story, 'fox', fragment_length => -1);
SELECT inverted_highlight(:story, 'fox', max_fragments => 0);

-- Past the positions that a tsvector keeps, and across the edges of windows
SELECT n, inverted_highlight(repeat('dog ', n) || 'lazy dog dog' || repeat(' x', 9000), 'lazi <-> dog', fragment_length => 16)
FROM unnest(ARRAY[300, 12287, 16382, 70000]) n;

-- A thesaurus makes lexemes of several words together
CREATE TEXT SEARCH DICTIONARY phrases (TEMPLATE = thesaurus, DictFile = thesaurus_sample, Dictionary = english_stem);
CREATE TEXT SEARCH CONFIGURATION phrases (COPY = english);
ALTER TEXT SEARCH CONFIGURATION phrases ALTER MAPPING FOR asciiword WITH phrases, english_stem;
SELECT q, inverted_highlight('phrases', 'See supernovae stars after booking tickets today', q)
FROM unnest('{sn,order,card <-> today}'::tsquery[]) q;
DROP TEXT SEARCH CONFIGURATION phrases;
DROP TEXT SEARCH DICTIONARY phrases;

-- The functions of 0.1.0 run with this library, and a view of them survives the update
BEGIN;
SET LOCAL client_min_messages = warning;
DROP EXTENSION inverted CASCADE;
CREATE EXTENSION inverted VERSION '0.1.0';
CREATE VIEW excerpts AS SELECT inverted_highlight('<i>fox</i>', 'fox') AS short,
	inverted_highlight('english', 'a fox', 'fox'::inverted_query, '[', ']', 0, 1, '', false) AS long;
TABLE excerpts;
ALTER EXTENSION inverted UPDATE;
TABLE excerpts;
SELECT inverted_highlight('english', 'a fox', 'fox'::inverted_query, '[', ']', 0, 1, '', false);
ROLLBACK;
