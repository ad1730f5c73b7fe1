-- Updates the SQL objects of the extension from 0.1.0 to 0.2.0.

\echo Use "ALTER EXTENSION inverted UPDATE" to load this file. \quit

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

-- The types of other extensions get their default classes when an index first needs them.
CREATE FUNCTION inverted_import_defaults() RETURNS event_trigger AS 'MODULE_PATHNAME' LANGUAGE C;
CREATE EVENT TRIGGER inverted_import_defaults ON ddl_command_start WHEN TAG IN ('CREATE INDEX')
	EXECUTE FUNCTION inverted_import_defaults();
