-- The SQL objects of the extension.

\echo Use "CREATE EXTENSION inverted" to load this file. \quit

--
-- The query type
--

CREATE TYPE inverted_query;

CREATE FUNCTION inverted_query_in(cstring) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_out(inverted_query) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_recv(internal) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_send(inverted_query) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE TYPE inverted_query (
	INPUT = inverted_query_in, OUTPUT = inverted_query_out,
	RECEIVE = inverted_query_recv, SEND = inverted_query_send,
	INTERNALLENGTH = VARIABLE, STORAGE = extended
);
COMMENT ON TYPE inverted_query IS 'a parsed text query';

CREATE FUNCTION inverted_query(tsquery) RETURNS inverted_query
	AS 'MODULE_PATHNAME', 'inverted_query_from_tsquery' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE CAST (tsquery AS inverted_query) WITH FUNCTION inverted_query(tsquery) AS IMPLICIT;

-- Arguments after a parameter of this type can only be given by name, because an untyped literal
-- never fits anyenum.  Without it, f('english', 'text') would be read as f(text, an option).
CREATE TYPE inverted_by_name AS ENUM ('*');

CREATE FUNCTION to_inverted_query(
	config regconfig, query text,
	default_operator text DEFAULT 'or', minimum_should_match integer DEFAULT 0,
	lenient boolean DEFAULT false
) RETURNS inverted_query
	AS 'MODULE_PATHNAME', 'to_inverted_query_byid'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE FUNCTION to_inverted_query(
	query text, by_name anyenum DEFAULT '*'::inverted_by_name,
	default_operator text DEFAULT 'or', minimum_should_match integer DEFAULT 0,
	lenient boolean DEFAULT false
) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION inverted_match(tsvector, inverted_query) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_match_sel(internal, oid, internal, integer) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;
CREATE OPERATOR ==> (
	LEFTARG = tsvector, RIGHTARG = inverted_query, FUNCTION = inverted_match,
	RESTRICT = inverted_match_sel, JOIN = tsmatchjoinsel
);

CREATE FUNCTION inverted_query_and(inverted_query, inverted_query) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_or(inverted_query, inverted_query) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_not(inverted_query) RETURNS inverted_query
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE OPERATOR && (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_and
);
CREATE OPERATOR || (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_or
);
CREATE OPERATOR !! (RIGHTARG = inverted_query, FUNCTION = inverted_query_not);

-- With two operators named !!, an untyped operand would be ambiguous.  One for text takes those,
-- and keeps the meaning that they have without this extension.
CREATE FUNCTION inverted_tsquery_not(text) RETURNS tsquery
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
	RETURN pg_catalog.tsquery_not($1::pg_catalog.tsquery);
CREATE OPERATOR !! (RIGHTARG = text, FUNCTION = inverted_tsquery_not);

-- Values are canonical, so they compare and hash as their bytes do.
CREATE FUNCTION inverted_query_eq(inverted_query, inverted_query) RETURNS boolean
	AS 'byteaeq' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_ne(inverted_query, inverted_query) RETURNS boolean
	AS 'byteane' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_lt(inverted_query, inverted_query) RETURNS boolean
	AS 'bytealt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_le(inverted_query, inverted_query) RETURNS boolean
	AS 'byteale' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_gt(inverted_query, inverted_query) RETURNS boolean
	AS 'byteagt' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_ge(inverted_query, inverted_query) RETURNS boolean
	AS 'byteage' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_cmp(inverted_query, inverted_query) RETURNS integer
	AS 'byteacmp' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_hash(inverted_query) RETURNS integer
	AS 'hashvarlena' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_query_hash_extended(inverted_query, bigint) RETURNS bigint
	AS 'hashvarlenaextended' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE OPERATOR = (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR <> (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
CREATE OPERATOR < (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_lt,
	COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
CREATE OPERATOR <= (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_le,
	COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
CREATE OPERATOR > (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_gt,
	COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
CREATE OPERATOR >= (
	LEFTARG = inverted_query, RIGHTARG = inverted_query, FUNCTION = inverted_query_ge,
	COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);

CREATE OPERATOR CLASS inverted_query_ops DEFAULT FOR TYPE inverted_query USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 inverted_query_cmp(inverted_query, inverted_query);
CREATE OPERATOR CLASS inverted_query_ops DEFAULT FOR TYPE inverted_query USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 inverted_query_hash(inverted_query),
	FUNCTION 2 inverted_query_hash_extended(inverted_query, bigint);

--
-- Distance on the globe
--

CREATE FUNCTION inverted_within_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION inverted_within(location point, centre point, metres float8) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5
	SUPPORT inverted_within_support;
COMMENT ON FUNCTION inverted_within(point, point, float8) IS
	'whether a (longitude, latitude) is within a great-circle distance of another';

--
-- The access method
--

CREATE FUNCTION inverted_handler(internal) RETURNS index_am_handler
	AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE ACCESS METHOD inverted TYPE INDEX HANDLER inverted_handler;
COMMENT ON ACCESS METHOD inverted IS 'inverted index for text search with filters';

CREATE OPERATOR CLASS tsvector_ops DEFAULT FOR TYPE tsvector USING inverted AS
	OPERATOR 7 @@ (tsvector, tsquery),
	OPERATOR 8 ==> (tsvector, inverted_query);

CREATE OPERATOR CLASS point_ops DEFAULT FOR TYPE point USING inverted AS
	OPERATOR 11 <@ (point, box),
	OPERATOR 12 <@ (point, circle);

CREATE OPERATOR FAMILY array_ops USING inverted;
ALTER OPERATOR FAMILY array_ops USING inverted ADD
	OPERATOR 9 && (anyarray, anyarray),
	OPERATOR 10 @> (anyarray, anyarray);

DO $$
DECLARE
	element name;
BEGIN
	FOREACH element IN ARRAY '{int2, int4, int8, text, varchar, uuid}'::name[] LOOP
		EXECUTE format(
			'CREATE OPERATOR CLASS %I DEFAULT FOR TYPE pg_catalog.%2$I[] USING inverted
				FAMILY array_ops AS STORAGE pg_catalog.%2$I[]',
			concat(element, '_array_ops'), element);
	END LOOP;
END
$$;

-- Each scalar family mirrors the B-tree family of its name: the same comparator for every pair of
-- types, the five operators, and <>.  Within text_ops that is text alone, which serves varchar too.
DO $$
DECLARE
	family name;
	pair record;
	members text;
BEGIN
	FOREACH family IN ARRAY '{integer_ops, float_ops, datetime_ops, bool_ops, time_ops,
							  numeric_ops, text_ops, uuid_ops, enum_ops}'::name[] LOOP
		EXECUTE format('CREATE OPERATOR FAMILY %I USING inverted', family);
		FOR pair IN
			SELECT p.amproclefttype::regtype AS left_type, p.amprocrighttype::regtype AS right_type,
				   p.amproc::regprocedure AS comparator, c.opcname
			FROM pg_catalog.pg_amproc p
			JOIN pg_catalog.pg_opfamily f ON f.oid = p.amprocfamily
			JOIN pg_catalog.pg_am a ON a.oid = f.opfmethod
			JOIN pg_catalog.pg_opclass c
				ON c.opcfamily = f.oid AND c.opcintype = p.amproclefttype AND c.opcdefault
			WHERE a.amname = 'btree' AND f.opfname = family AND p.amprocnum = 1
				AND f.opfnamespace = 'pg_catalog'::regnamespace::oid
				AND p.oid < 16384::oid -- built in
				AND 'pg_catalog.name'::regtype::oid NOT IN (p.amproclefttype, p.amprocrighttype)
			ORDER BY p.amproclefttype, p.amprocrighttype
		LOOP
			members := format(
				'OPERATOR 1 < (%1$s, %2$s), OPERATOR 2 <= (%1$s, %2$s), OPERATOR 3 = (%1$s, %2$s),
				 OPERATOR 4 >= (%1$s, %2$s), OPERATOR 5 > (%1$s, %2$s), OPERATOR 6 <> (%1$s, %2$s),
				 FUNCTION 1 (%1$s, %2$s) %3$s',
				pair.left_type, pair.right_type, pair.comparator);
			IF pair.left_type::oid = pair.right_type::oid THEN
				EXECUTE format(
					'CREATE OPERATOR CLASS %I DEFAULT FOR TYPE %s USING inverted FAMILY %I AS %s',
					pair.opcname, pair.left_type, family, members);
			ELSE
				EXECUTE format('ALTER OPERATOR FAMILY %I USING inverted ADD %s', family, members);
			END IF;
		END LOOP;
	END LOOP;
END
$$;

-- For operators

CREATE FUNCTION inverted_segments(
	index regclass,
	OUT segment bigint, OUT rows bigint, OUT deleted bigint, OUT pages bigint, OUT bytes bigint,
	OUT tid_bytes bigint, OUT dictionary_bytes bigint, OUT postings_bytes bigint,
	OUT frequency_bytes bigint, OUT position_bytes bigint, OUT column_bytes bigint,
	OUT min_max_bytes bigint, OUT points_bytes bigint)
	RETURNS SETOF record AS 'MODULE_PATHNAME' LANGUAGE C STRICT PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION inverted_segments(regclass) IS 'list the segments of an inverted index';

CREATE FUNCTION inverted_merge(index regclass) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION inverted_merge(regclass) IS 'flush and compact an inverted index';

CREATE FUNCTION inverted_check(index regclass, heapallindexed boolean DEFAULT false) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
COMMENT ON FUNCTION inverted_check(regclass, boolean) IS 'verify an inverted index';

--
-- Scores and highlights
--

-- An untyped query is to be read as a tsquery.  Of two functions the server prefers the one whose
-- other arguments fit exactly, so those for inverted_query take theirs as a domain.
CREATE DOMAIN inverted_vector AS tsvector;
CREATE DOMAIN inverted_text AS text;

CREATE FUNCTION inverted_score_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL RESTRICTED;

-- Parallel restricted, because each worker would take statistics of its own.
CREATE FUNCTION inverted_score(vector tsvector, query tsquery)
	RETURNS real AS 'MODULE_PATHNAME', 'inverted_score_tsquery'
	LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 10 SUPPORT inverted_score_support;
CREATE FUNCTION inverted_score(vector tsvector, query tsquery, index regclass)
	RETURNS real AS 'MODULE_PATHNAME', 'inverted_score_tsquery'
	LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 10 SUPPORT inverted_score_support;
CREATE FUNCTION inverted_score(vector inverted_vector, query inverted_query)
	RETURNS real AS 'MODULE_PATHNAME', 'inverted_score'
	LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 10 SUPPORT inverted_score_support;
CREATE FUNCTION inverted_score(vector inverted_vector, query inverted_query, index regclass)
	RETURNS real AS 'MODULE_PATHNAME', 'inverted_score'
	LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 10 SUPPORT inverted_score_support;

CREATE FUNCTION inverted_highlight(
	config regconfig, document text, query tsquery,
	start_tag text DEFAULT '<b>', end_tag text DEFAULT '</b>',
	fragment_length integer DEFAULT 160, max_fragments integer DEFAULT 3,
	separator text DEFAULT ' ... ', escape_html boolean DEFAULT true
) RETURNS text
	AS 'MODULE_PATHNAME', 'inverted_highlight_tsquery_byid'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION inverted_highlight(
	document text, query tsquery, by_name anyenum DEFAULT '*'::inverted_by_name,
	start_tag text DEFAULT '<b>', end_tag text DEFAULT '</b>',
	fragment_length integer DEFAULT 160, max_fragments integer DEFAULT 3,
	separator text DEFAULT ' ... ', escape_html boolean DEFAULT true
) RETURNS text
	AS 'MODULE_PATHNAME', 'inverted_highlight_tsquery'
	LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION inverted_highlight(
	config regconfig, document inverted_text, query inverted_query,
	start_tag text DEFAULT '<b>', end_tag text DEFAULT '</b>',
	fragment_length integer DEFAULT 160, max_fragments integer DEFAULT 3,
	separator text DEFAULT ' ... ', escape_html boolean DEFAULT true
) RETURNS text
	AS 'MODULE_PATHNAME', 'inverted_highlight_byid'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;

CREATE FUNCTION inverted_highlight(
	document inverted_text, query inverted_query, by_name anyenum DEFAULT '*'::inverted_by_name,
	start_tag text DEFAULT '<b>', end_tag text DEFAULT '</b>',
	fragment_length integer DEFAULT 160, max_fragments integer DEFAULT 3,
	separator text DEFAULT ' ... ', escape_html boolean DEFAULT true
) RETURNS text
	AS 'MODULE_PATHNAME', 'inverted_highlight'
	LANGUAGE C STABLE STRICT PARALLEL SAFE COST 100;

--
-- Statistics as values, for scores that compare across servers
--

CREATE TYPE inverted_stats;

CREATE FUNCTION inverted_stats_in(cstring) RETURNS inverted_stats
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_stats_out(inverted_stats) RETURNS cstring
	AS 'jsonb_out' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_stats_recv(internal) RETURNS inverted_stats
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION inverted_stats_send(inverted_stats) RETURNS bytea
	AS 'jsonb_send' LANGUAGE internal IMMUTABLE STRICT PARALLEL SAFE;

CREATE TYPE inverted_stats (
	INPUT = inverted_stats_in, OUTPUT = inverted_stats_out,
	RECEIVE = inverted_stats_recv, SEND = inverted_stats_send,
	INTERNALLENGTH = VARIABLE, STORAGE = extended
);
COMMENT ON TYPE inverted_stats IS 'the statistics that a text query is scored by';

CREATE FUNCTION inverted_stats_add(inverted_stats, inverted_stats) RETURNS inverted_stats
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 100;
CREATE AGGREGATE sum(inverted_stats) (
	SFUNC = inverted_stats_add, STYPE = inverted_stats, COMBINEFUNC = inverted_stats_add,
	PARALLEL = SAFE
);

CREATE FUNCTION inverted_stats(index regclass, query inverted_query, key_column integer DEFAULT 0)
	RETURNS inverted_stats AS 'MODULE_PATHNAME'
	LANGUAGE C STABLE STRICT PARALLEL RESTRICTED COST 1000;

-- An untyped third argument is to be read as the name of an index, so this form takes its query as
-- a domain: then it never fits as well as those that take an index.
CREATE DOMAIN inverted_scored_query AS inverted_query;

CREATE FUNCTION inverted_score(
	vector inverted_vector, query inverted_scored_query, stats inverted_stats
) RETURNS real AS 'MODULE_PATHNAME', 'inverted_score_by_stats'
	LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 10;

-- These take an untyped query, to read it as a tsquery like the other forms.  The planner inlines
-- them, which it would not do if they were strict.
CREATE FUNCTION inverted_stats(index regclass, query text, key_column integer DEFAULT 0)
	RETURNS inverted_stats LANGUAGE sql STABLE PARALLEL RESTRICTED
	RETURN inverted_stats($1, $2::pg_catalog.tsquery, $3);
CREATE FUNCTION inverted_score(vector inverted_vector, query text, stats inverted_stats)
	RETURNS real LANGUAGE sql IMMUTABLE PARALLEL SAFE
	RETURN inverted_score($1, $2::pg_catalog.tsquery, $3);

--
-- The filter cache, which belongs to the session
--

CREATE FUNCTION inverted_cache_stats(
    OUT entries bigint, OUT bytes bigint, OUT hits bigint, OUT misses bigint, OUT evictions bigint)
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED;

CREATE FUNCTION inverted_cache_clear() RETURNS void
AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED;
