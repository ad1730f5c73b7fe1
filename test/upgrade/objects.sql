-- The extension's objects, with the definitions of its functions and the members of its families.
SELECT pg_describe_object(classid, objid, 0),
	CASE classid
		WHEN 'pg_proc'::regclass THEN
			(SELECT pg_get_functiondef(oid) FROM pg_proc WHERE oid = objid AND prokind <> 'a')
		WHEN 'pg_opfamily'::regclass THEN
			(SELECT string_agg(member, '; ' ORDER BY member)
			 FROM (SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amop WHERE amopfamily = objid
				   UNION ALL
				   SELECT pg_describe_object(tableoid, oid, 0) FROM pg_amproc WHERE amprocfamily = objid
				  ) AS members (member))
	END
FROM pg_depend
WHERE refclassid = 'pg_extension'::regclass AND deptype = 'e'
	AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'inverted')
ORDER BY 1;
