
-- The query type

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
