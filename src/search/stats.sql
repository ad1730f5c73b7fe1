
-- Statistics as values, for scores that compare across servers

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
