# One operation is held at a fault point while others run past it.
use strict;
use warnings;

use Inverted;
use Test::More;

my $node = new_node('races', '');
my $vacuum = 'VACUUM (INDEX_CLEANUP ON) docs';
my $merge = "SELECT inverted_merge('docs_index')";
my $waits_for_page = "count(*) > 0 FROM pg_locks WHERE locktype = 'page' AND NOT granted";

sub reset_docs
{
	sql($node, "TRUNCATE docs; ALTER SEQUENCE ids RESTART; SELECT add_docs($_[0])");
	return;
}

# The count has its view when VACUUM deletes from it, and marks the heap pages all-visible.  The
# first VACUUM creates the map: a backend that has seen none does not look again during a query.
reset_docs(5000);
sql($node, "$merge; $vacuum; DELETE FROM docs WHERE id % 10 = 0");
my $paused = pause_count($node, 'view-opened', 'Inverted Scan');
value_is($node, "$vacuum; SELECT relallvisible = relpages FROM pg_class WHERE relname = 'docs'",
	't', 'VACUUM passes a count');
is(resume($paused), '4500', 'the count does not trust the new visibility map');

# The scan's segments are merged away, and later writes need pages.
foreach my $scan ('Inverted Scan', 'Bitmap Index Scan')
{
	reset_docs(2000);
	$paused = pause_count($node, 'view-opened', $scan);
	sql($node, "$merge; SELECT add_docs(3000); $merge; SELECT add_docs(3000)");
	is(resume($paused), '2000', "$scan keeps its pages");
}
my $pages = index_pages($node);
sql($node, 'SELECT add_docs(2000)');
cmp_ok(index_pages($node), '<=', $pages + 16, 'they are reused once it has ended');

# Meanwhile more extents are retired than the free list has entries: each row here is a segment.
reset_docs(100);
$paused = pause_count($node, 'view-opened', 'Inverted Scan');
sql($node, q{
	DO $$
	DECLARE
		large tsvector := array_to_tsvector(array_agg(repeat('x', 1000) || i))
			FROM generate_series(1, 9) i;
	BEGIN
		FOR i IN 1..500 LOOP
			INSERT INTO docs (id, tsv) VALUES (-i, large);
			PERFORM inverted_merge('docs_index');
			COMMIT;
		END LOOP;
	END $$});
is(resume($paused), '100', 'a scan outlasts a full free list');
$pages = index_pages($node);
sql($node, 'SELECT add_docs(20000)');
cmp_ok(index_pages($node), '<=', $pages + 64, 'its pages are reused, though the ring may grow');
is_sound($node, 'and none was lost');

# The ring of pending pages goes round between the view's reading of the metapage and of the rows.
reset_docs(100);
$paused = pause_count($node, 'view-listed', 'Inverted Scan');
sql($node, 'SELECT add_docs(6000)');
is(resume($paused), '100', 'a view starts again when its pending pages are reused');

# An inserter's merge has read its inputs when VACUUM comes to delete from them.
reset_docs(2000);
sql($node, 'DELETE FROM docs WHERE id % 10 = 0');
$paused = start_paused($node, 'merge-written', 'SELECT add_docs(3000)');
is(attempt($node, 'SELECT add_docs(4000)'), '', 'inserts, flushes and merges pass a merge');
my $session = start_async($node, $vacuum);
await($node, $waits_for_page);
is(resume($paused) . finish_async($session), '', 'VACUUM waits for the merge');
value_is($node, "SELECT sum(rows - deleted) FROM inverted_segments('docs_index')",
	'8800', 'the deletions reach the merged segment');
sql($node, 'SELECT add_docs(500)');
is_sound($node, 'sound after VACUUM raced a merge');

# Segments are merged, with and without marks, in the middle of VACUUM's round.
foreach my $point (qw(vacuum-marked vacuum-deleted))
{
	reset_docs(2000);
	sql($node, 'DELETE FROM docs WHERE id % 10 = 0');
	$paused = start_paused($node, $point, $vacuum);
	sql($node, 'SELECT add_docs(6000)');
	resume($paused);
	value_is($node, "SELECT sum(rows - deleted) FROM inverted_segments('docs_index')",
		'7800', "no deletion is lost to merges at $point");
	is_sound($node, 'sound after merges raced VACUUM');
}

# A flush holds dead rows when VACUUM starts.
reset_docs(200);
sql($node, 'DELETE FROM docs WHERE id % 10 = 0');
$paused = start_paused($node, 'flush-written', 'SELECT add_docs(500)');
is(attempt($node, 'SELECT add_docs(1000)'), '', 'inserts pass a flush');
$session = start_async($node, $vacuum);
await($node, $waits_for_page);
is(resume($paused) . finish_async($session), '', 'VACUUM waits for the flush');
value_is($node, "SELECT sum(rows - deleted) FROM inverted_segments('docs_index')",
	'1680', 'the deletions reach the flushed segment');

# The ring fills up behind a flush.
$paused = start_paused($node, 'flush-read', 'SELECT add_docs(600)');
$session = start_async($node, 'SELECT add_docs(6000)');
await($node, $waits_for_page);
is(resume($paused) . finish_async($session), '', 'an insert waits for room in the ring');
is_sound($node, 'sound after the ring was full');

# Pages that are being written have no owner yet, but are no orphans.
reset_docs(2000);
$paused = start_paused($node, 'merge-written', 'SELECT add_docs(3000)');
like(attempt($node, "SELECT inverted_check('docs_index')"),
	qr/ownership .* was not verified/, 'a sweep does not run beside a writer');
resume($paused);
is_sound($node, 'sound after a sweep met a merge');

# Concurrent builds validate by bulk delete, which must report every row, pending or merged.
foreach my $build ('REINDEX INDEX CONCURRENTLY docs_index',
	'CREATE INDEX CONCURRENTLY docs_index ON docs USING inverted (tsv, id, price)')
{
	foreach my $point (qw(flush-published vacuum-marked))
	{
		reset_docs(2000);
		sql($node, 'DROP INDEX docs_index') if $build =~ /^CREATE/;
		$paused = start_paused($node, $point, $build);
		sql($node, 'SELECT add_docs(5000); UPDATE docs SET note = 1 WHERE id % 3 = 0;
			UPDATE docs SET price = 7 WHERE id % 5 = 0');
		is(resume($paused), '', "$build, with writes at $point");
		is_sound($node, 'it has each row once');
	}
}

# Failed inserts leave orphans between the retired extents, so a full free list cannot join them.
reset_docs(100);
$paused = pause_count($node, 'view-opened', 'Inverted Scan');
my $failed_pages = sql($node, q{
	CREATE FUNCTION scatter() RETURNS bigint LANGUAGE plpgsql AS $$
	DECLARE
		large tsvector := array_to_tsvector(array_agg(repeat('x', 1000) || i))
			FROM generate_series(1, 9) i;
		orphaned bigint := 0;
	BEGIN
		FOR n IN 1..600 LOOP
			orphaned := orphaned - pg_relation_size('docs_index');
			BEGIN
				SET LOCAL inverted.fault = 'allocated:error';
				INSERT INTO docs (id, tsv) VALUES (-n, large);
			EXCEPTION WHEN internal_error THEN END;
			orphaned := orphaned + pg_relation_size('docs_index');
			INSERT INTO docs (id, tsv) VALUES (-n, large);
		END LOOP;
		RETURN orphaned / 8192;
	END $$;
	SELECT scatter()});
my ($orphans) = attempt($node, "SELECT inverted_check('docs_index')") =~ /(\d+) orphaned pages/;
cmp_ok($orphans, '>', $failed_pages, 'a full free list forgets extents');
sql($node, "$vacuum; SELECT add_docs(2000)");
is(resume($paused), '100', 'a scan keeps its pages through that, and the sweep');
is_sound($node, 'the sweep has found them all');

# A parallel build reports its progress.
reset_docs(5000);
$paused = start_paused($node, 'allocated', "ALTER TABLE docs SET (parallel_workers = 2);
	SET client_min_messages = debug1; REINDEX INDEX docs_index");
value_is($node, 'SELECT phase, tuples_total FROM pg_stat_progress_create_index',
	'building index: writing segment|5000', 'a build reports its phase');
like(resume($paused), qr/scanning the table with 2 parallel workers/, 'it has workers');
is_sound($node, 'sound after a parallel build');

done_testing();
