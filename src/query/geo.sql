
-- Distance on the globe

CREATE FUNCTION inverted_within_support(internal) RETURNS internal
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE FUNCTION inverted_within(location point, centre point, metres float8) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE COST 5
	SUPPORT inverted_within_support;
COMMENT ON FUNCTION inverted_within(point, point, float8) IS
	'whether a (longitude, latitude) is within a great-circle distance of another';
