# Queries on a standby while the primary merges and vacuums, and promotion.
use strict;
use warnings;

use Inverted;
use Test::More;

my $primary = new_node(
	'primary', "wal_consistency_checking = 'generic'\nmax_standby_streaming_delay = -1
	wal_receiver_status_interval = 1\nwal_keep_size = 1GB",
	allows_streaming => 1,
	extra => ['--data-checksums']);
my $merge = "SELECT inverted_merge('docs_index')";
my $count = q{SELECT answer('Inverted Scan', $$SELECT count(*) FROM docs WHERE tsv @@ 'all'$$)};

$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

sub replicate
{
	sql($primary, $_[0]);
	$primary->wait_for_catchup($standby, 'replay', $primary->lsn('insert'));
	return;
}

# Leaves a few segments, and no free pages: the next ones to be used again are theirs.
sub reset_docs
{
	replicate('TRUNCATE docs; ALTER SEQUENCE ids RESTART; SELECT add_docs(2000)');
	return;
}

# Writes that prune nothing in the heap, so that any conflict is over the index.  They outlast the
# rest that freed pages get.
my $rest = 'SELECT pg_sleep(3.1)';
my $churn = "$merge; SELECT add_docs(3000); $merge; $rest; SELECT add_docs(3000)";

foreach my $change (
	'SELECT add_docs(4000)', 'DELETE FROM docs WHERE id % 10 = 0; VACUUM docs; SELECT add_docs(1)',
	"$merge; SELECT add_docs(1)", 'REINDEX INDEX docs_index')
{
	replicate($change);
	is_sound($standby, "the standby is sound after $change");
}
like(attempt($standby, $merge), qr/cannot execute inverted_merge\(\) during recovery/,
	'a standby does not merge');

my $paused;
foreach my $scan ('Inverted Scan', 'Bitmap Index Scan')
{
	reset_docs();
	$paused = pause_count($standby, 'view-opened', $scan);
	replicate($churn);
	is(resume($paused), '2000', "without feedback, $scan starts again if its pages are reused");
}

reset_docs();
$paused = start_paused($standby, 'view-opened', "SELECT inverted_stats('docs_index', 'all')");
replicate($churn);
like(resume($paused), qr/"rows": 8000/, 'so does the counting of statistics');

reset_docs();
replicate('SELECT add_docs(1000)');
my $reader = $standby->background_psql('postgres', on_error_stop => 0);
$reader->query_safe(
	"\\set VERBOSITY verbose
	BEGIN; SELECT use_scan('Inverted Scan');
	DECLARE found CURSOR FOR SELECT id FROM docs WHERE tsv @@ 'all'; FETCH found;");
replicate($churn);
$reader->query('MOVE ALL found;');
like(finish_async($reader), qr/40001: .*conflict with recovery.*"docs_index"/s,
	'a scan that has returned a row gives a serialization failure');
value_is($standby, $count, '9000', 'the retry succeeds');

sub await_feedback
{
	my $xid = sql($primary, 'SELECT pg_current_xact_id()');

	await($primary, "backend_xmin::text::bigint >= $xid FROM pg_stat_replication");
	return;
}

sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = on; SELECT pg_reload_conf()');
reset_docs();
await_feedback();
$paused = pause_count($standby, 'view-opened', 'Inverted Scan');
replicate($churn);
is(resume($paused), '2000', 'with feedback, the query keeps its pages');

await_feedback();
my $pages = index_pages($primary);
replicate("$rest; SELECT add_docs(2000)");
cmp_ok(index_pages($primary), '<=', $pages + 16, 'they are reused once the standby has moved on');

# Without a slot, a standby that has gone holds nothing back.
await_feedback();
$standby->stop;
await($primary, 'count(*) = 0 FROM pg_stat_replication');
sql($primary, "TRUNCATE docs; SELECT add_docs(5000); $merge");
$pages = index_pages($primary);
sql($primary, "SELECT add_docs(1); $merge;" x 8);
cmp_ok(index_pages($primary), '<', 2 * $pages, 'the last feedback of a stopped standby is ignored');
$standby->start;

# The interlock works through replay.
replicate("TRUNCATE docs; SELECT add_docs(5000); $merge");
await_feedback();
replicate('VACUUM docs; DELETE FROM docs WHERE id % 10 = 0');
await_feedback();
$paused = pause_count($standby, 'view-opened', 'Inverted Scan');
replicate('VACUUM (INDEX_CLEANUP ON) docs; SELECT pg_current_xact_id()');
value_is($standby, "SELECT sum(deleted) FROM inverted_segments('docs_index')",
	'500', 'replay passes a count');
is(resume($paused), '4500', 'the count does not trust the new visibility map');

# Blocks that were added to the file but never written exist on the standby once they are free.
reset_docs();
attempt($primary, "SET inverted.fault = 'allocated:error'; $merge");
replicate('SELECT pg_current_xact_id()');
cmp_ok(index_pages($standby), '<', index_pages($primary), 'extension alone is not replicated');
replicate('VACUUM docs; SELECT pg_current_xact_id()');
is(index_pages($standby), index_pages($primary), 'a sweep extends the standby');

# Promotion in the middle of a merge, under a running query.
replicate('SELECT add_docs(3000)');
my $merging = start_paused($primary, 'merge-written', $merge);
replicate('SELECT add_docs(1000)');
$paused = pause_count($standby, 'view-opened', 'Inverted Scan');
$standby->promote;
resume($merging);
$primary->stop('immediate');
is(resume($paused), '6000', 'a query outlives the promotion');
like(attempt($standby, "SELECT inverted_check('docs_index')"),
	qr/orphaned pages/, 'the unfinished merge left orphans');
sql($standby, "DELETE FROM docs WHERE id % 3 = 0; VACUUM docs; $churn");
is_sound($standby, 'the promoted server vacuums and merges');

done_testing();
