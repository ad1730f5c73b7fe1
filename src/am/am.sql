
-- The access method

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
