-- The part of verify.sql for a folder that stores the table borrowed.

CREATE PROCEDURE verify_borrowed() LANGUAGE sql AS $$
	SELECT inverted_check('borrowed_index', true);
	CALL compare($q$ SELECT id FROM borrowed WHERE path > 'top.n25' $q$);
	CALL compare($q$ SELECT id FROM borrowed WHERE path < 'top.n2' AND owner > 'B' $q$);
$$;

CALL verify_borrowed();
CALL add_borrowed(201, 300);
SELECT inverted_merge('borrowed_index') \gset
CALL verify_borrowed();
