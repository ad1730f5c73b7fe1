-- The part of verify.sql for a folder that stores the table extras.

CREATE PROCEDURE verify_extras() LANGUAGE plpgsql AS $$
DECLARE
	item text;
BEGIN
	PERFORM inverted_check('extras_index', true);
	FOREACH item IN ARRAY ARRAY[
		$q$ title ILIKE '%item 1%' $q$, $q$ title % 'item 33' $q$, 'title IS NULL',
		$q$ meta @> '{"k1": 3}' $q$, $q$ meta ? 'k2' $q$, $q$ meta @> '{}' $q$,
		$q$ attributes ? 'k3' $q$, $q$ attributes ? repeat('long', 600) $q$,
		$q$ amounts @> '{5.00}' $q$, $q$ amounts = '{3, NULL}' $q$, $q$ prices && '{-2}' $q$,
		$q$ owner = 'MIRA' $q$, $q$ host > '10.0.0.60' $q$]
	LOOP
		CALL compare('SELECT id FROM extras WHERE ' || item, bitmap => true);
	END LOOP;
	CALL compare($q$ SELECT id FROM extras WHERE path > 'top.n25' $q$);
	CALL compare($q$ SELECT id, editor FROM extras WHERE path < 'top.n2' AND editor > 'B' $q$);
END
$$;

SELECT count(segment) = 1 AND sum(deleted) > 0 AND sum(rows) FILTER (WHERE segment IS NULL) = 10
	AS is_stored FROM inverted_segments('extras_index') \gset
CALL require(:'is_stored', 'the index has a segment, deletions and pending rows');
SELECT count(*) = 3 AS is_same FROM extras WHERE query::text = later_clause(id)::text \gset
CALL require(:'is_same', 'stored queries of the later kinds read as they were written');
CALL verify_extras();

CALL add_extras(501, 700);
SELECT inverted_merge('extras_index') \gset
CALL verify_extras();
