-- Updates the SQL objects of the extension from 0.1.0 to 0.2.0.

\echo Use "ALTER EXTENSION inverted UPDATE" to load this file. \quit

--
-- The search box
--

CREATE FUNCTION websearch_to_inverted_query(
	config regconfig, query text,
	default_operator text DEFAULT 'and', prefix boolean DEFAULT false, typos integer DEFAULT 0
) RETURNS inverted_query
	AS 'MODULE_PATHNAME', 'websearch_to_inverted_query_byid'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION websearch_to_inverted_query(
	query text, by_name anyenum DEFAULT '*'::inverted_by_name,
	default_operator text DEFAULT 'and', prefix boolean DEFAULT false, typos integer DEFAULT 0
) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;

-- The forms for statistics as values read an untyped query as the other forms do: 'lam*' is a prefix.
CREATE FUNCTION inverted_query_from_literal(text) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OR REPLACE FUNCTION inverted_stats(index regclass, query text, key_column integer DEFAULT 0)
	RETURNS inverted_stats LANGUAGE sql STABLE PARALLEL RESTRICTED
	RETURN inverted_stats($1, inverted_query_from_literal($2), $3);
CREATE OR REPLACE FUNCTION inverted_score(vector inverted_vector, query text, stats inverted_stats)
	RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE
	RETURN inverted_score($1, inverted_query_from_literal($2), $3);

--
-- The Unicode parser
--

CREATE FUNCTION inverted_unicode_start(internal, integer) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_unicode_token(internal, internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_unicode_end(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_unicode_types(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE TEXT SEARCH PARSER inverted_unicode (
	START = inverted_unicode_start, GETTOKEN = inverted_unicode_token, END = inverted_unicode_end,
	LEXTYPES = inverted_unicode_types, HEADLINE = pg_catalog.prsd_headline
);
COMMENT ON TEXT SEARCH PARSER inverted_unicode IS 'words of any script, and the parts of addresses';

CREATE FUNCTION inverted_fold_lexize(internal, internal, internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE TEXT SEARCH TEMPLATE inverted_fold (LEXIZE = inverted_fold_lexize);
CREATE TEXT SEARCH DICTIONARY inverted_fold (TEMPLATE = inverted_fold);
COMMENT ON TEXT SEARCH DICTIONARY inverted_fold IS 'filter for Unicode''s normal form and lower case';

CREATE FUNCTION inverted_memo_init(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_memo_lexize(internal, internal, internal, internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE TEXT SEARCH TEMPLATE inverted_memo (INIT = inverted_memo_init, LEXIZE = inverted_memo_lexize);

-- Each of the server's own configurations gets a namesake with the same stemmers.  In all of them a
-- kind of word has exactly one dictionary.
DO $$
DECLARE
	language record;
	dictionary name;
BEGIN
	FOR dictionary IN SELECT dictname FROM pg_catalog.pg_ts_dict WHERE oid < 16384::oid LOOP
		EXECUTE format(
			'CREATE TEXT SEARCH DICTIONARY %I (TEMPLATE = inverted_memo, DICTIONARY = %L)',
			concat('inverted_', dictionary), concat('pg_catalog.', dictionary));
	END LOOP;

	FOR language IN
		SELECT concat('inverted_', c.cfgname) AS name,
			   concat('inverted_', min(d.dictname::text) FILTER (WHERE t.alias = 'asciiword')) AS ascii,
			   concat('inverted_', min(d.dictname::text) FILTER (WHERE t.alias = 'word')) AS other
		FROM pg_catalog.pg_ts_config c
		JOIN pg_catalog.pg_ts_config_map m ON m.mapcfg = c.oid
		JOIN pg_catalog.pg_ts_dict d ON d.oid = m.mapdict
		JOIN pg_catalog.ts_token_type('pg_catalog.default') t ON t.tokid = m.maptokentype
		WHERE c.oid < 16384::oid AND d.oid < 16384::oid
		GROUP BY c.cfgname
		HAVING bool_or(t.alias = 'asciiword') AND bool_or(t.alias = 'word')
	LOOP
		EXECUTE format(
			'CREATE TEXT SEARCH CONFIGURATION %1$I (PARSER = inverted_unicode);
			 ALTER TEXT SEARCH CONFIGURATION %1$I ADD MAPPING FOR asciiword WITH %2$I;
			 ALTER TEXT SEARCH CONFIGURATION %1$I ADD MAPPING FOR word WITH inverted_fold, %3$I;
			 ALTER TEXT SEARCH CONFIGURATION %1$I
				ADD MAPPING FOR numword, number, compound, email, cjk, cjk_bigram, emoji
				WITH inverted_fold, inverted_simple',
			language.name, language.ascii, language.other);
	END LOOP;
END
$$;

--
-- Operator classes of GIN and B-tree
--

CREATE FUNCTION inverted_import_operator_class(name text, access_method text DEFAULT 'gin')
	RETURNS boolean AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION inverted_import_operator_class(text, text)
	IS 'make an operator class of GIN or B-tree available to inverted indexes';

ALTER OPERATOR FAMILY array_ops USING inverted ADD
	OPERATOR 13 <@ (anyarray, anyarray),
	OPERATOR 14 = (anyarray, anyarray);

-- The server's own classes: those of GIN, text_pattern_ops, and the default one of B-tree for every
-- type that then has no class.  A class that a user has made under the same name stays as it is.
DO $$
DECLARE
	inverted oid := (SELECT oid FROM pg_catalog.pg_am WHERE amname = 'inverted');
	class record;
BEGIN
	FOR class IN
		SELECT c.opcname, c.opcintype, c.opcdefault, a.amname
		FROM pg_catalog.pg_opclass c JOIN pg_catalog.pg_am a ON a.oid = c.opcmethod
		WHERE c.oid < 16384::oid -- built in
			AND (a.amname = 'gin'
				OR a.amname = 'btree' AND (c.opcdefault OR c.opcname = 'text_pattern_ops'))
		ORDER BY a.amname DESC, c.opcname
	LOOP
		CONTINUE WHEN EXISTS (
			SELECT FROM pg_catalog.pg_opclass c
			WHERE c.opcmethod = inverted AND (c.opcname = class.opcname
				OR class.opcdefault AND c.opcdefault AND c.opcintype = class.opcintype));
		PERFORM inverted_import_operator_class(
			pg_catalog.format('pg_catalog.%I', class.opcname), class.amname::text);
	END LOOP;
END
$$;

-- A class without members borrows those of the key's default B-tree class.  The trigger names it in
-- CREATE INDEX for a type that has no class of ours.
CREATE OPERATOR CLASS inverted_btree_ops FOR TYPE anyelement USING inverted AS STORAGE anyelement;
CREATE FUNCTION inverted_choose_classes() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER inverted_choose_classes ON ddl_command_start WHEN TAG IN ('CREATE INDEX')
	EXECUTE FUNCTION inverted_choose_classes();
ALTER EVENT TRIGGER inverted_choose_classes ENABLE ALWAYS;

--
-- Highlights
--

-- The forms with strip_tags.  If it had a default, or the configuration could be left out, calls of
-- the older forms would be ambiguous.
CREATE FUNCTION inverted_highlight(
	config regconfig, document text, query tsquery, strip_tags boolean,
	start_tag text DEFAULT '<b>', end_tag text DEFAULT '</b>',
	fragment_length integer DEFAULT 160, max_fragments integer DEFAULT 3,
	separator text DEFAULT ' ... ', escape_html boolean DEFAULT true
) RETURNS text
	AS 'MODULE_PATHNAME', 'inverted_highlight_tsquery_byid'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION inverted_highlight(
	config regconfig, document inverted_text, query inverted_query, strip_tags boolean,
	start_tag text DEFAULT '<b>', end_tag text DEFAULT '</b>',
	fragment_length integer DEFAULT 160, max_fragments integer DEFAULT 3,
	separator text DEFAULT ' ... ', escape_html boolean DEFAULT true
) RETURNS text
	AS 'MODULE_PATHNAME', 'inverted_highlight_byid'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

--
-- Indexes that hold results of 0.1.0
--

-- These functions are immutable, but now treat prefixes, fuzzy terms and slop differently.
DO $$
DECLARE
	caller record;
BEGIN
	FOR caller IN
		SELECT i.indexrelid::regclass AS index, min(p.proname::text) AS function
		FROM pg_catalog.pg_index i
		JOIN pg_catalog.pg_depend d ON d.classid = 'pg_catalog.pg_class'::regclass
			AND d.objid = i.indexrelid AND d.refclassid = 'pg_catalog.pg_proc'::regclass
		JOIN pg_catalog.pg_proc p ON p.oid = d.refobjid
		WHERE p.proname IN ('to_inverted_query', 'inverted_highlight', 'inverted_score')
		GROUP BY i.indexrelid ORDER BY i.indexrelid
	LOOP
		RAISE WARNING 'index % may be out of date', caller.index USING
			DETAIL = pg_catalog.format(
				'Its definition calls %s(), which gives other results for some queries than in 0.1.0.',
				caller.function),
			HINT = pg_catalog.format('Run REINDEX INDEX CONCURRENTLY %s.', caller.index);
	END LOOP;
END
$$;
