# Flushes and merges that call a user's code, or fail.  Their failure fails nothing else.
use strict;
use warnings;

use Inverted;
use Test::More;
use PostgreSQL::Test::Utils;

my $node = new_node('optional', 'max_worker_processes = 8');
my $workers = "FROM pg_stat_activity WHERE backend_type = 'inverted worker'";
my $with_workers = 'SET inverted.background_merge = on;';
my $vacuum = 'VACUUM (INDEX_CLEANUP ON) docs';

sub times_logged
{
	my ($pattern, $offset) = @_;
	return scalar(() = slurp_file($node->logfile, $offset) =~ /$pattern/g);
}

# The second comparator refuses to run in a worker that is less restricted than autovacuum.
sql($node, q{
	CREATE ROLE keeper;
	CREATE FUNCTION sql_cmp(a text, b text) RETURNS int LANGUAGE sql IMMUTABLE STRICT
		AS 'SELECT bttextcmp(lower(a), lower(b))';
	CREATE FUNCTION plpgsql_cmp(a text, b text) RETURNS int LANGUAGE plpgsql IMMUTABLE STRICT AS $$
	BEGIN
		IF current_setting('application_name') = '' THEN
			ASSERT current_user = 'keeper';
			ASSERT current_setting('transaction_isolation') = 'read committed';
			ASSERT current_setting('search_path') = 'pg_catalog, pg_temp';
			ASSERT NOT current_setting('zero_damaged_pages')::bool;
			BEGIN
				PERFORM set_config('role', 'keeper', true);
				RAISE EXCEPTION 'not a security-restricted operation';
			EXCEPTION WHEN insufficient_privilege THEN END;
		END IF;
		IF current_setting('test.cancel', true) = 'on' THEN
			RAISE query_canceled;
		END IF;
		RETURN (SELECT bttextcmp(lower(a), lower(b)));
	END $$;
	CREATE FUNCTION same_name(a text, b text) RETURNS bool LANGUAGE plpgsql IMMUTABLE STRICT
		AS 'BEGIN RETURN lower(a) = lower(b); END';
	CREATE OPERATOR =~= (FUNCTION = same_name, LEFTARG = text, RIGHTARG = text);
	ALTER DATABASE postgres SET default_transaction_isolation = serializable;
	ALTER DATABASE postgres SET zero_damaged_pages = on});
foreach my $language (qw(sql plpgsql))
{
	my $table = "${language}_names";
	my $insert = "INSERT INTO $table SELECT 'a b c', 'Name' || i % 7 FROM generate_series(1, 1400) i";

	sql($node, "CREATE OPERATOR CLASS ${language}_ops FOR TYPE text USING inverted
			AS OPERATOR 3 =~=, FUNCTION 1 ${language}_cmp(text, text);
		CREATE TABLE $table (tsv tsvector, name text);
		CREATE INDEX ${table}_index ON $table USING inverted (tsv, name ${language}_ops);
		ALTER TABLE $table OWNER TO keeper");

	# Each insert fills enough pages for a worker's flush, and too few for a flush of its own.
	foreach (1 .. 4)
	{
		sql($node, "$with_workers $insert");
		await($node,
			"coalesce(sum(pages), 0) <= 8 FROM inverted_segments('${table}_index') WHERE segment IS NULL");
	}
	await($node, "max(segment) > count(segment) FROM inverted_segments('${table}_index')");
	value_is(
		$node, "SELECT inverted_check('${table}_index', true),
		answer('Bitmap Index Scan', \$\$SELECT count(*) FROM $table WHERE name =~= 'NAME3'\$\$)",
		'|800', "a worker flushes and merges with a comparator in $language");
}
await($node, "count(*) = 0 $workers");
sql($node, 'ALTER DATABASE postgres RESET ALL');
is(times_logged(qr/WARNING|ERROR/, 0), 0, 'no worker has failed');

like(
	attempt($node, "SET test.cancel = on;
		INSERT INTO plpgsql_names SELECT 'a', 'Name' || i FROM generate_series(1, 2000) i"),
	qr/^[^\n]*ERROR: +57014/, 'a cancel during optional work ends the statement');

# A disk that is full: the file cannot grow, and has no free page.
my $full = "SET inverted.fault = 'extend:error';";
sql($node, 'SELECT add_docs(3000); REINDEX INDEX docs_index; SELECT add_docs(300);
	DELETE FROM docs WHERE id % 3 = 0');

# VACUUM must succeed with a warning, delete the rows and advance relfrozenxid.
sub vacuum_survives
{
	my ($settings, $options, $warning, $name) = @_;
	my $xid = sql($node, 'SELECT pg_current_xact_id()');
	my $messages = attempt($node, "$settings VACUUM (FREEZE, INDEX_CLEANUP ON $options) docs");

	like($messages, $warning, "$name: VACUUM warns, with the cause");
	unlike($messages, qr/ERROR|leak|not closed/, "$name: and does not fail");
	value_is(
		$node, "SELECT relfrozenxid::text::bigint >= $xid,
			(SELECT sum(rows - deleted) FROM inverted_segments('docs_index')) = (SELECT count(*) FROM docs)
		FROM pg_class WHERE relname = 'docs'", 't|t', "$name: it deletes and freezes");
	is_sound($node, "$name: the index is sound, and has no orphans");
	return $messages;
}
vacuum_survives($full, '',
	qr/WARNING: .*could not flush the pending rows of index "docs_index": error at fault point extend/,
	'full disk');
value_is($node, "SELECT reltuples FROM pg_class WHERE relname = 'docs_index'",
	'2200', 'pending rows count as rows of the index');
sql($node, 'SELECT add_docs(100)');
is_sound($node, 'new rows take the place of dead pending ones');

# The orphans of a failed merge are all the room that there is.
sql($node, 'TRUNCATE docs; SELECT add_docs(3000); REINDEX INDEX docs_index; SELECT add_docs(300)');
attempt($node, "SET inverted.fault = 'flush-written:error'; SELECT inverted_merge('docs_index')");
is(attempt($node, "$full DELETE FROM docs WHERE id % 50 = 0; $vacuum"),
	'', 'on a full disk VACUUM flushes into orphaned pages');
value_is($node, "SELECT count(*) - count(segment) FROM inverted_segments('docs_index')",
	'0', 'no row is left pending');

# An inserter's flush fails.  Some thirty more pages pass within the first few waits.
sql($node, 'TRUNCATE docs');
my $failing = "SET inverted.fault = 'flush-written:error';";
my $messages = attempt($node, "$failing SELECT add_docs(2000)");
my $nwarnings = () = $messages =~ /WARNING: .*could not flush/g;
unlike($messages, qr/ERROR/, 'an insert survives a failed flush');
ok($nwarnings >= 1 && $nwarnings <= 8, "it does not try again on each page ($nwarnings times)");
is_sound($node, 'the pages of the failed flush are reclaimed');
like(attempt($node, "$failing SELECT add_docs(5000)"),
	qr/ERROR: .*error at fault point/, 'it fails once the ring is full');
sql($node, 'SELECT add_docs(1500)');
value_is(
	$node, "SELECT coalesce(sum(pages), 0) <= 9 FROM inverted_segments('docs_index')
	WHERE segment IS NULL", 't', 'a success ends the back-off');

# Merges of more than a megabyte, which need more temporary space than there is.
my $tight = "SET temp_file_limit = '64kB'; SET maintenance_work_mem = '1MB';";
my $too_large = qr/WARNING: .*could not merge segments of index "docs_index": temporary file size/;
sql($node, 'TRUNCATE docs; CREATE INDEX docs_id ON docs (id); SELECT add_large(20)');
foreach my $parallel (0, 1)
{
	sql($node, 'DELETE FROM docs WHERE id = (SELECT min(id) FROM docs)');
	$messages = vacuum_survives("$tight SET min_parallel_index_scan_size = 0;",
		", VERBOSE, PARALLEL $parallel", $too_large, "temp_file_limit, $parallel workers");
}
like($messages, qr/launched 1 parallel vacuum worker/, 'that VACUUM was parallel');
sql($node, 'SET min_parallel_index_scan_size = 0; VACUUM (PARALLEL 1) docs');
is(nsegments($node), '1', 'with room, a parallel VACUUM merges at once');
like(attempt($node, "$tight SELECT add_large(1); SELECT inverted_merge('docs_index')"),
	qr/ERROR: .*temporary file size/, 'inverted_merge still raises the error');

sql($node, 'TRUNCATE docs; SELECT add_large(20); REINDEX INDEX docs_index;
	DELETE FROM docs WHERE id % 2 = 0');
vacuum_survives($tight, '', qr/WARNING: .*could not drop the deleted rows .*temporary file size/,
	'temp_file_limit in a purge');

# Workers back off, though each of these inserts would call for one.  Eight waits take 255 seconds.
sql($node, "TRUNCATE docs; SELECT add_large(20);
	ALTER SYSTEM SET temp_file_limit = '64kB'; ALTER SYSTEM SET maintenance_work_mem = '1MB';
	SELECT pg_reload_conf()");
my $offset = -s $node->logfile;
sql($node, "$with_workers SELECT add_large(1, 300), pg_sleep(0.05);" x 40);
await($node, "count(*) = 0 $workers");
$nwarnings = times_logged($too_large, $offset);
ok($nwarnings >= 1 && $nwarnings <= 8, "workers back off ($nwarnings failures)");
is(times_logged(qr/ERROR/, $offset), 0, 'none ends in an error');
sql($node, 'ALTER SYSTEM RESET ALL; SELECT pg_reload_conf()');
is_sound($node, 'sound after workers failed');

done_testing();
