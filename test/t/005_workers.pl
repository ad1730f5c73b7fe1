# Background workers: that they work, that they give way, and what happens without them.
use strict;
use warnings;

use Inverted;
use Test::More;
use Time::HiRes qw(sleep time);

my $node = new_node('workers', "inverted.background_merge = on\nmax_worker_processes = 8");
my $workers = "FROM pg_stat_activity WHERE backend_type = 'inverted worker'";
my $merging = "$workers AND wait_event_type = 'Timeout'";
my $alone = 'SET inverted.background_merge = off;';

sql($node, 'SELECT add_docs(1500)');
await($node, "count(segment) > 0 FROM inverted_segments('docs_index')");
pass('a worker flushes, with no library preloaded');
await($node, "count(*) = 0 $workers");
pass('it exits when idle');

sql($node, 'SELECT add_large(12)');
await($node, "max(rows) FILTER (WHERE bytes > 1500000) > 0 FROM inverted_segments('docs_index')");
pass('a worker runs a larger merge');
await($node, "count(*) = 0 $workers");
is_sound($node, 'sound after background work');

# Leaves a worker in a merge that the cost delay draws out for about a minute.
sub start_slow_merge
{
	my ($database) = @_;

	await($node, "count(*) = 0 $workers");
	$node->safe_psql($database, "$alone TRUNCATE docs; SELECT add_large(20);
		RESET inverted.background_merge; SELECT add_large(1)");
	await($node, "count(*) > 0 $merging");
	return;
}

sql($node, 'CREATE DATABASE other TEMPLATE postgres');
sql($node, 'ALTER SYSTEM SET vacuum_cost_delay = 20; ALTER SYSTEM SET vacuum_cost_limit = 1;
	SELECT pg_reload_conf()');
my $create = 'CREATE INDEX docs_index ON docs USING inverted (tsv, id, price)';

start_slow_merge('postgres');
value_is($node, "SELECT bool_and(backend_xid IS NULL) $workers",
	't', 'a merge honours the cost delay, and takes no transaction id');
value_is(
	$node, "CREATE TABLE bystander AS SELECT generate_series(1, 100) n; DELETE FROM bystander;
	VACUUM bystander; SELECT pg_relation_size('bystander'), count(*) > 0 $workers AND backend_xmin IS NOT NULL",
	'0|t', 'its snapshot does not keep the dead rows of another table');
value_is(
	$node, "SET lock_timeout = '10s'; CREATE INDEX CONCURRENTLY ON bystander (n);
	SELECT count(*) > 0 $workers AND backend_xmin IS NOT NULL", 't', 'nor does a concurrent build wait for it');
is(attempt($node, "SET lock_timeout = '10s'; $alone SELECT add_docs(4000); SELECT add_large(1)"),
	'', 'inserts do not wait for it');
sql($node, "SELECT pg_cancel_backend(pid) $workers");
await($node, "count(*) = 0 $workers");
is_sound($node, 'sound after it is cancelled', orphans => 1);

foreach my $statement (
	"DROP INDEX docs_index; $create", "DROP INDEX CONCURRENTLY docs_index; $create",
	'REINDEX INDEX CONCURRENTLY docs_index', 'TRUNCATE docs')
{
	start_slow_merge('postgres');
	is(attempt($node, "SET lock_timeout = '10s'; $statement"), '', "it gives way to $statement");
}
start_slow_merge('other');
is(attempt($node, 'DROP DATABASE other'), '', 'it gives way to DROP DATABASE');

start_slow_merge('postgres');
$node->stop('smart');
$node->start;
cmp_ok(nsegments($node), '==', 21, 'shutdown does not wait for the merge');
sql($node, 'ALTER SYSTEM RESET ALL; SELECT pg_reload_conf()');

# Indexes that no worker may touch are merged by their own session.
foreach my $kind ('TEMP', '')
{
	value_is(
		$node, "BEGIN; CREATE $kind TABLE mine (LIKE docs);
		CREATE INDEX mine_index ON mine USING inverted (tsv);
		INSERT INTO mine SELECT * FROM docs;
		SELECT count(*) < 10 FROM inverted_segments('mine_index');
		SELECT count(*) $workers; ROLLBACK", "t\n0",
		$kind ? 'a temporary index has no worker' : 'an uncommitted index has no worker');
}
ok(!$node->log_contains(qr/WARNING: |ERROR: (?! canceling statement due to user request)/),
	'no worker has failed');

# Adds that many segments to an empty index, while every merge fails.  Then it waits out the
# back-off, which is at most a second longer than the failures have lasted.
sub pile_up
{
	my ($count) = @_;

	await($node, "count(*) = 0 $workers");
	my $start = time;
	sql($node, "$alone TRUNCATE docs; SET client_min_messages = error;
		SET inverted.fault = 'merge-claimed:error'; SELECT add_large($count, 300)");
	sleep(time - $start + 1);
	return;
}

# The longer the backlog, the more a writer does about it.  The fault point tells what it did.
foreach my $case (
	[ 47, 'backlog-sleep', 0, 'does not sleep' ], [ 48, 'backlog-sleep', 1, 'sleeps' ],
	[ 126, 'merge-claimed', 0, 'leaves merging to workers' ], [ 127, 'merge-claimed', 1, 'merges' ])
{
	my ($count, $point, $reached, $deed) = @$case;

	pile_up($count);
	like(
		attempt($node, "SET inverted.fault = '$point:error'; SELECT add_large(1, 300)"),
		$reached ? qr/error at fault point $point/ : qr/^$/,
		"a writer that finds $count segments $deed");
}
await($node, "count(*) = 0 $workers");

# With no worker to be had, inserters leave larger merges to VACUUM until segments pile up.
$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->restart;
sql($node, 'TRUNCATE docs; SELECT add_large(12)');
is(nsegments($node), '12', 'inserters do not run a larger merge');
sql($node, 'VACUUM docs');
is(nsegments($node), '1', 'VACUUM does');
sql($node, 'SELECT add_large(40)');
cmp_ok(nsegments($node), '<=', 33, 'inserters help once there is a backlog');
is_sound($node, 'sound without workers');

# After heavy churn, segments stay small until a few VACUUMs have found little to do.
sql($node, 'TRUNCATE docs; SELECT add_large(30);
	DELETE FROM docs WHERE id IN (SELECT id FROM docs LIMIT 12);
	SELECT pg_stat_force_next_flush(); VACUUM docs');
cmp_ok(nsegments($node), '>=', 4, 'a churning index merges only a little at a time');
sql($node, 'VACUUM docs;' x 4);
is(nsegments($node), '1', 'a calm one merges everything');

# The list of segments fills up.
pile_up(192);
is(nsegments($node), '192', 'the list is full');
like(attempt($node, "SET inverted.fault = 'merge-claimed:error'; SELECT add_large(1, 300)"),
	qr/ERROR: .*error at fault point/, 'an insert now depends on a merge');
is(attempt($node, 'SELECT add_large(3, 300); SELECT add_docs(2000)'), '', 'inserts make room');
is_sound($node, 'sound after the list was full');

done_testing();
