# Altered bytes in each kind of page give an error that names the index, and never a crash.
use strict;
use warnings;

use Inverted;
use PostgreSQL::Test::Utils;
use Test::More;

use constant { BLOCK => 8192, LOWER => 12, STAMP => 24, KIND => 36, PAYLOAD => 40 };
my %kinds =
  (meta => 1, 'free list' => 2, pending => 4, head => 5, deletions => 6, data => 7);

my $node = new_node('damage', 'statement_timeout = 60s');
my $check = "SELECT inverted_check('docs_index', true)";
my $named = qr/XX002: index "docs_index" has .*HINT:  Please REINDEX/s;

# One segment with deletions, and pending rows.  No page is free.
sql($node, "SELECT add_docs(6000); REINDEX INDEX docs_index;
	DELETE FROM docs WHERE id % 10 = 0; VACUUM docs; SELECT add_docs(20)");
my $path = $node->data_dir . '/' . sql($node, "SELECT pg_relation_filepath('docs_index')");
$node->stop;
my $original = slurp_file($path);

sub blocks_of
{
	my ($kind) = @_;
	return grep { unpack('S', substr($original, $_ * BLOCK + KIND, 2)) == $kinds{$kind} }
	  0 .. length($original) / BLOCK - 1;
}

sub write_file
{
	my ($file, $contents) = @_;
	open my $handle, '>:raw', $file or die "$file: $!";
	print $handle $contents;
	close $handle or die "$file: $!";
	return;
}

sub altered
{
	my ($position, $mask) = @_;
	my $contents = $original;

	substr($contents, $position, length $mask) ^= $mask;
	return $contents;
}

# Each case gets an index of its own, named docs_index in its own schema, so one restart serves all.
my @cases;
foreach my $kind (sort keys %kinds)
{
	my $start = (blocks_of($kind))[0] * BLOCK;
	my $zeroed = $original;

	substr($zeroed, $start, BLOCK) = "\0" x BLOCK;
	push @cases,
	  [ "$kind page: zeroed", $zeroed, $named, $kind ],
	  [ "$kind page: owner", altered($start + STAMP, "\x40"), $named, $kind ],
	  [ "$kind page: kind", altered($start + KIND, "\x08"), $named, $kind ],
	  [ "$kind page: first bytes", altered($start + PAYLOAD, "\xFF\xFF"), $named, $kind ];
}
push @cases,
  [
	'format version', altered(PAYLOAD + 4, "\x02"),
	qr/index "docs_index" has unknown format version 3.*REINDEX/s, 'meta'
  ],
  [ 'segment list', altered(unpack('S', substr($original, LOWER, 2)) - 12, "\x10"), $named, 'meta' ],
  [ 'pending row', altered((blocks_of('pending'))[0] * BLOCK + PAYLOAD + 40, "\x01"), $named, 'pending' ],
  map { [ "file cut to $_ blocks", substr($original, 0, $_ * BLOCK), $named, 'data' ] } 0, 2, 10;

# Damage within a segment's data may go unnoticed by a query, but must not bring the server down.
srand(1);
my @data = blocks_of('data');
foreach my $round (1 .. 120)
{
	my $contents = $original;

	foreach my $block ($round % 4 == 0 ? $data[0] : map { $data[ rand @data ] } 1 .. 3)
	{
		my $used = unpack('S', substr($original, $block * BLOCK + LOWER, 2)) - PAYLOAD;
		my ($span, $count) = $round % 4 == 0 ? (1200, 2) : ($used, 1 + int rand 60);

		substr($contents, $block * BLOCK + PAYLOAD + int rand $span, 1) ^= chr(1 + int rand 255)
		  for 1 .. $count;
	}
	push @cases, [ "random damage $round", $contents, $named, 'random' ];
}

$node->start;
my @paths = split /\n/, sql(
	$node, join '', map {
		"CREATE SCHEMA s$_; CREATE TABLE s$_.docs (LIKE docs);
		CREATE INDEX docs_index ON s$_.docs USING inverted (tsv, id, price) INCLUDE (tag);
		SELECT pg_relation_filepath('s$_.docs'); SELECT pg_relation_filepath('s$_.docs_index');"
	} 0 .. $#cases);
my $heap = slurp_file($node->data_dir . '/' . sql($node, "SELECT pg_relation_filepath('docs')"));
$node->stop;
foreach my $case (@cases)
{
	write_file($node->data_dir . '/' . shift @paths, $heap);
	write_file($node->data_dir . '/' . shift @paths, $case->[1]);
}
$node->start;

my @uses = map { "SELECT answer('Inverted Scan', \$\$SELECT $_\$\$);" } (
	"count(*) FROM docs WHERE tsv @@ 'all <-> a1 | only1:* | b3 <2> d5'",
	"max(tag) || sum(id) FROM docs WHERE price < 20",
	"sum(note) FROM docs WHERE tsv @@ 'filler & c3:*' AND id > 100");
my $writes = "INSERT INTO docs SELECT * FROM public.docs LIMIT 1; SELECT inverted_merge('docs_index');";

foreach my $i (0 .. $#cases)
{
	my ($name, undef, $error, $kind) = @{ $cases[$i] };
	my $enter = "SET search_path = s$i, public;";

	like(attempt($node, "$enter $check"), $error, "$name: the check finds it");
	if ($kind eq 'random')
	{
		my $messages = attempt($node, "\\set ON_ERROR_STOP off\n$enter @uses $writes");
		unlike($messages, qr/server closed|statement timeout/, "$name: no crash or endless loop");
		next;
	}
	like(attempt($node, "$enter @uses $writes"), $error, "$name: use finds it")
	  unless $name eq 'deletions page: first bytes';
	is(attempt($node, "$enter REINDEX INDEX docs_index; $check"), '', "$name: REINDEX mends it");
}

# Well-formed pages that do not match the table.
sql($node, "CREATE TABLE other (n int); INSERT INTO other SELECT generate_series(1, 100);
	CREATE FUNCTION f(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql AS 'BEGIN RETURN n; END';
	CREATE INDEX changed ON other USING inverted (f(n));
	CREATE INDEX partial ON other USING inverted (n) WHERE f(n) > 50;
	CREATE OR REPLACE FUNCTION f(n int) RETURNS int IMMUTABLE LANGUAGE plpgsql
		AS 'BEGIN RETURN n + 1; END'");
like(attempt($node, "SELECT inverted_check('changed', true)"),
	qr/"changed" disagrees with its table about row \(0,1\).*other values/s, 'a changed value');
like(attempt($node, "SELECT inverted_check('partial', true)"),
	qr/"partial" disagrees with its table about row \(0,50\).*lacks the row/s, 'a missing row');

done_testing();
