
-- Scores and highlights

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
