# An error, and separately a hard stop, at each step of a flush, a merge and a VACUUM.
use strict;
use warnings;

use Inverted;
use Test::More;
use Time::HiRes 'usleep';

my $node = new_node(
	'faults', "wal_consistency_checking = 'generic'",
	allows_streaming => 1,
	extra => ['--data-checksums']);

my @writing = qw(allocated page-written);
my @operations = (
	[ 'SELECT add_docs(1000)', @writing, qw(flush-read flush-written flush-published) ],
	[
		"SELECT inverted_merge('docs_index')", @writing,
		qw(flush-closed merge-claimed merge-written merge-published)
	],
	[
		'VACUUM (INDEX_CLEANUP ON) docs',
		qw(flush-written vacuum-pending vacuum-marked vacuum-deleted vacuum-visited vacuum-counted)
	]);

sub fail_at
{
	my ($point, $action, $query) = @_;
	my $log_size = -s $node->logfile;

	attempt($node, "SET inverted.fault = '$point:$action'; $query");
	ok($node->log_contains("$action at fault point $point", $log_size), "$action at $point");
	return if $action eq 'error';

	# With restart_after_crash off, the server exits.
	usleep(10_000) while -e $node->data_dir . '/postmaster.pid';
	$node->stop('immediate', fail_ok => 1);
	$node->start;
	return;
}

foreach my $action (qw(error crash))
{
	# Only a new index is sure to extend its file.
	sql($node, 'TRUNCATE docs; SELECT add_docs(10)');
	fail_at('extend', $action, "SELECT inverted_merge('docs_index')");
	like(attempt($node, "SELECT inverted_check('docs_index')"),
		qr/has 1 orphaned pages/, 'the new block is an orphan');
	fail_at('sweep', $action, 'VACUUM docs');
	is_sound($node, "sound after $action in a sweep", orphans => 1);

	foreach my $operation (@operations)
	{
		my ($query, @points) = @$operation;

		foreach my $point (@points)
		{
			# Segments, dead rows in them, and with the last statement but one, pending rows.
			sql($node, 'SELECT add_docs(700); DELETE FROM docs WHERE hashint4(id + note) % 3 = 0;
				UPDATE docs SET note = note + 1, price = price + id % 2');
			fail_at($point, $action, $query);
			my $rows = sql($node, 'SELECT count(*) FROM docs');

			is_sound($node, "sound after $action at $point in $query", orphans => 1);

			# New rows take the TIDs of those that VACUUM removes.
			value_is($node, 'VACUUM (INDEX_CLEANUP ON) docs; SELECT count(*) FROM docs',
				$rows, 'no row is lost');
			sql($node, 'SELECT add_docs(100)');
			is_sound($node, 'sound, and without orphans, after the next VACUUM');
		}
	}
}

# An error in a subtransaction gives up its locks and leaves the rest of the transaction usable.
# The insert fails because it fills the ring.
is( attempt(
		$node, q{
		BEGIN;
		SET inverted.fault = 'flush-written:error';
		SET client_min_messages = error;
		DO $$ BEGIN PERFORM add_docs(10000); RAISE EXCEPTION 'no fault';
			EXCEPTION WHEN internal_error THEN END $$;
		RESET inverted.fault;
		SELECT add_docs(1000);
		SELECT 1 / (count(*) = 0)::int FROM pg_locks WHERE locktype = 'page';
		COMMIT;}),
	'', 'a transaction goes on after a failed flush');
is_sound($node, 'sound after a failed subtransaction', orphans => 1);

done_testing();
