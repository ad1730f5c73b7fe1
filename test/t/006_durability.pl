# Crashes with little or no WAL, and running out of disk.
use strict;
use warnings;

use Inverted;
use PostgreSQL::Test::Utils;
use Test::More;

# Small WAL files stay under the file size limit below.
my $node = new_node('durability', "wal_level = minimal\nwal_skip_threshold = 0",
	extra => [ '--wal-segsize=1', '--data-checksums' ]);

sub crash
{
	$node->stop('immediate');
	$node->start;
	return;
}

foreach my $change (
	'BEGIN; TRUNCATE docs; SELECT add_docs(5000); COMMIT',
	'BEGIN; REINDEX INDEX docs_index; SELECT add_docs(1000); COMMIT; SELECT add_docs(1000)',
	'DELETE FROM docs WHERE id % 2 = 0; VACUUM FULL docs')
{
	my $rows = sql($node, "$change; SELECT count(*) FROM docs") =~ s/^\s+//r;

	crash();
	value_is($node, 'SELECT count(*) FROM docs', $rows, "wal_level = minimal: $change");
	is_sound($node, 'sound after recovery');
}

sql($node, 'ALTER TABLE docs SET UNLOGGED; SELECT add_docs(4000)');
$node->restart;
is_sound($node, 'an unlogged index outlasts a clean restart');
crash();
value_is($node, "SELECT count(*) FROM inverted_segments('docs_index')", '0', 'a crash empties it');
sql($node, 'SELECT add_docs(4000)');
is_sound($node, 'and it can be filled again');
sql($node, 'TRUNCATE docs; ALTER TABLE docs SET LOGGED');

# A limit on the size of one backend's files fails its writes as a full disk does.  The vectors are
# made by an expression, so that the index reaches the limit and the table does not.
sql($node, q{
	CREATE FUNCTION many_words(n int) RETURNS tsvector IMMUTABLE LANGUAGE sql
	RETURN (SELECT array_to_tsvector(array_agg(md5((n * 100 + i)::text)))
			FROM generate_series(1, 50) i);
	CREATE TABLE small (n int);
	CREATE INDEX small_index ON small USING inverted (many_words(n))});
my $insert = 'INSERT INTO small SELECT generate_series(1, 2000)';
my $check = "SELECT inverted_check('small_index', true)";

foreach my $limit (2 * 1024 * 1024, 2 * 1024 * 1024 + 3000)
{
	my $session = $node->background_psql('postgres', on_error_stop => 0);
	my $pid = $session->query_safe('TRUNCATE small; INSERT INTO small SELECT generate_series(1, 99);
		SELECT pg_backend_pid()');

	system_or_bail('prlimit', "--pid=$pid", "--fsize=$limit");
	$session->query($insert);
	like(finish_async($session), qr/ERROR: +could not extend file/, "the disk is full at $limit");
	unlike(attempt($node, $check), qr/ERROR/, 'the index is sound');
	crash();
	is(attempt($node, "VACUUM small; $insert; $check"), '', 'it is usable once there is room');
}

like(
	attempt($node, "SET temp_file_limit = '64kB'; SET maintenance_work_mem = '1MB';
		SELECT inverted_merge('small_index')"),
	qr/temporary file size exceeds/, 'a merge runs out of temporary space');
is(attempt($node, $check), '', 'which leaves no trace');

done_testing();
