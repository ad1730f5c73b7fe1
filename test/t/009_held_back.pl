# While retired pages cannot be reused, the index grows to at most twice its usual size.
# Set ROWS in the environment to measure a larger load.
use strict;
use warnings;

use Inverted;
use Test::More;

my $rows = $ENV{ROWS} // 150_000;
my $primary = new_node(
	'primary', "max_worker_processes = 8\nwal_receiver_status_interval = 1\nwal_keep_size = 1GB",
	allows_streaming => 1);
my $workers = "FROM pg_stat_activity WHERE backend_type = 'inverted worker'";
my $merge = "SELECT inverted_merge('docs_index')";
my @modes = qw(off on);

sql($primary, "SELECT add_docs($rows); CREATE TABLE source AS TABLE docs; TRUNCATE docs");

sub reset_docs
{
	sql($primary, "TRUNCATE docs; INSERT INTO docs SELECT * FROM source LIMIT $_[0];
		REINDEX INDEX docs_index");
	return;
}

# The size of the index once the statements, and the workers that they start, have finished.
sub pages_after
{
	my ($mode, $statements) = @_;

	sql($primary, "SET inverted.background_merge = $mode; $statements");
	await($primary, "count(*) = 0 $workers");
	return index_pages($primary);
}

sub pages_after_load
{
	return pages_after($_[0], 'INSERT INTO docs SELECT * FROM source OFFSET 1000');
}

sub at_most_twice
{
	my ($pages, $control, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	return cmp_ok($pages, '<=', 2 * $control,
		sprintf('%s: %d pages against %d, %.2f', $name, $pages, $control, $pages / $control));
}

my %control;
foreach my $mode (@modes)
{
	reset_docs(1000);
	$control{$mode} = pages_after_load($mode);

	reset_docs(1000);
	my $reader = $primary->background_psql('postgres');
	my $query = q{SELECT id FROM docs WHERE tsv @@ 'all'};
	$reader->query_safe("BEGIN; SELECT answer('Inverted Scan', \$\$$query\$\$);
		DECLARE c CURSOR FOR $query; MOVE 1 IN c");
	at_most_twice(pages_after_load($mode), $control{$mode}, "an open cursor, workers $mode");

	# A rewrite of everything leaves no doubt that too many pages are waiting.
	sql($primary, "$merge; INSERT INTO docs SELECT * FROM source LIMIT 40000");
	my $nsegments = nsegments($primary);
	cmp_ok($nsegments, '>', 8, 'merges are held back');
	sql($primary, 'VACUUM docs');
	cmp_ok(nsegments($primary), '>=', $nsegments, 'by VACUUM too');
	is($reader->query_safe("MOVE ALL IN c;\n\\echo :ROW_COUNT"), '999', 'the cursor has its rows');
	$reader->quit;
	await($primary, "count(*) = 1 FROM pg_stat_activity WHERE backend_type = 'client backend'");
	sql($primary, 'VACUUM docs');
	cmp_ok(nsegments($primary), '<', 4, 'they catch up once it is closed');
}
is_sound($primary, 'sound after merges were held back');

# Each of these rows is a segment, so the list gets long enough for the merges that are still made.
reset_docs($rows);
my $paused = pause_count($primary, 'view-opened', 'Inverted Scan');
sql($primary, "SELECT add_docs(1); $merge; SELECT add_large(158, 300)");
is(nsegments($primary), '159', 'a short list is not merged');
value_is($primary, "SELECT add_large(1, 300) \\gset
	SELECT count(*), count(*) FILTER (WHERE rows = 32) FROM inverted_segments('docs_index')",
	'129|1', 'a long one is, 32 segments at a time');
is(resume($paused), $rows, 'the scan keeps its pages');
is_sound($primary, 'sound after a wide merge');

foreach my $mode (@modes)
{
	my $update = q{UPDATE docs SET price = id WHERE tsv @@ 'all'};
	my %pages;

	foreach my $scan ('Seq Scan', 'Inverted Scan')
	{
		reset_docs($rows);
		$pages{$scan} = pages_after($mode, "SELECT answer('$scan', \$\$
			WITH updated AS ($update RETURNING 1) SELECT count(*) FROM updated\$\$)");
	}
	at_most_twice($pages{'Inverted Scan'}, $pages{'Seq Scan'}, "one UPDATE, workers $mode");
}

reset_docs(1000);
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;
await($primary, 'count(*) = 1 FROM pg_stat_replication');

# Whether two rewrites of the index, the second after a pause, leave room for only two copies.
# NULL if the machine was so slow that the pages have had their rest in any case.
sub reuses_pages
{
	my ($pause) = @_;

	reset_docs(5000);
	return sql($primary, "SELECT pg_relation_size('docs_index') AS size, now() AS start \\gset
		SELECT add_docs(1), inverted_merge('docs_index'), pg_sleep($pause) \\gset
		SELECT add_docs(1), inverted_merge('docs_index') \\gset
		SELECT pg_relation_size('docs_index') < 2.5 * :size
		WHERE $pause > 0 OR now() < timestamptz :'start' + interval '3 s'");
}
isnt(reuses_pages(0), 't', 'beside a standby without feedback, freed pages rest');
is(reuses_pages(3.1), 't', 'they are reused after that');
sql($primary, 'ALTER TABLE docs SET UNLOGGED');
isnt(reuses_pages(0), 'f', 'those of an unlogged index do not rest');
sql($primary, 'ALTER TABLE docs SET LOGGED');

sql($standby, 'ALTER SYSTEM SET hot_standby_feedback = on; SELECT pg_reload_conf()');
my $writer = $primary->background_psql('postgres');
$writer->query_safe('BEGIN; SELECT pg_current_xact_id()');
await($primary, 'backend_xmin IS NOT NULL FROM pg_stat_replication');
foreach my $mode (@modes)
{
	reset_docs(1000);
	at_most_twice(pages_after_load($mode), $control{$mode},
		"a standby with feedback and a long transaction, workers $mode");
}
$writer->quit;

done_testing();
