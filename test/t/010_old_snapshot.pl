# With old_snapshot_threshold, VACUUM removes rows that a snapshot can see.  A scan must then fail.
use strict;
use warnings;

use Inverted;
use Test::More;

my $node = new_node('old_snapshot', '');

plan skip_all => 'this server has no old_snapshot_threshold'
  unless sql($node, "SELECT count(*) FROM pg_settings WHERE name = 'old_snapshot_threshold'");

# At 0, a snapshot is too old after five seconds.
$node->append_conf('postgresql.conf', 'old_snapshot_threshold = 0');
$node->restart;

my @questions = map { "SELECT answer('$_->[0]', \$\$SELECT $_->[1]\$\$);" } (
	[ 'Inverted Scan', q{count(*) FROM docs WHERE tsv @@ 'all'} ],
	[ 'Inverted Scan', q{sum(id + 0) FROM docs WHERE tsv @@ 'all'} ],
	[ 'Inverted Scan', q{sum(note) FROM docs WHERE tsv @@ 'a0'} ],
	[ 'Inverted Scan', q{id FROM docs WHERE tsv @@ 'all' ORDER BY id DESC LIMIT 1} ],
	[ 'Bitmap Index Scan', q{count(*) FROM docs WHERE tsv @@ 'only2000'} ]);

# A scan must notice a change to the index, and one that reads the table a change to that alone.
foreach my $change ('SELECT add_docs(1000)', 'DELETE FROM docs WHERE id > 1000')
{
	sql($node, "TRUNCATE docs; ALTER SEQUENCE ids RESTART; SELECT add_docs(2000);
		SELECT inverted_merge('docs_index'); VACUUM docs");
	my %readers = map { $_ => $node->background_psql('postgres', on_error_stop => 0) } @questions;

	$readers{$_}->query_safe("BEGIN ISOLATION LEVEL REPEATABLE READ; $_") foreach @questions;
	sql($node, "$change; SELECT pg_sleep(5.5); VACUUM docs");
	foreach my $question (@questions)
	{
		$readers{$question}->query($question);
		like(finish_async($readers{$question}), qr/snapshot too old/, "$change; $question");
	}
	@questions = grep { !/Bitmap/ } @questions;
}

done_testing();
