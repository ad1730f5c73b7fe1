# What the TAP tests share.  They need a build with -DINV_FAULT_POINTS.
package Inverted;

use strict;
use warnings;

use Exporter 'import';
use File::Basename;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(new_node sql attempt value_is is_sound await start_paused pause_count resume
  start_async finish_async nsegments index_pages need_extension example_holds);

# A started server that has the table of docs.sql.  Nothing runs in the background unless asked for.
sub new_node
{
	my ($name, $settings, %init) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(%init);
	$node->append_conf(
		'postgresql.conf', qq(
autovacuum = off
log_statement = none
shared_buffers = 16MB
max_connections = 20
inverted.background_merge = off
$settings));
	$node->start;
	sql($node, slurp_file(dirname(__FILE__) . '/docs.sql'));

	# Rows too large for a pending page, each a segment of about 300 kB.
	sql($node, q{
		CREATE FUNCTION add_large(how_many int, nwords int DEFAULT 9000) RETURNS void LANGUAGE sql
		BEGIN ATOMIC
			INSERT INTO docs (id, tsv)
			SELECT n, (SELECT array_to_tsvector(array_agg(md5(n::text || ' ' || i::text)))
					   FROM generate_series(1, nwords) i) || words(n)
			FROM (SELECT nextval('ids')::int FROM generate_series(1, how_many)) AS s (n);
		END});
	return $node;
}

# Skips the whole test unless that extension is installed.
sub need_extension
{
	my ($name) = @_;
	my $node = PostgreSQL::Test::Cluster->new('probe');

	$node->init;
	$node->start;
	my $version =
	  sql($node, "SELECT default_version FROM pg_available_extensions WHERE name = '$name'");
	$node->stop;
	plan skip_all => "$name is not installed" if $version eq '';
	note "$name $version";
	return;
}

# Runs an example of the manual, whose comments after the first line are the rows that it returns.
sub example_holds
{
	my ($node, $example) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my ($title, @rows) = $example =~ /^-- (.*)$/mg;

	return is(sql($node, $example) =~ s/^\n+|\n+$//gr =~ s/\|/ | /gr, join("\n", @rows), $title);
}

sub sql
{
	my ($node, $query) = @_;
	return $node->safe_psql('postgres', $query);
}

# Runs statements up to the first error, and returns all messages, with their SQLSTATEs.
sub attempt
{
	my ($node, $query) = @_;
	my $stderr = '';

	$node->psql('postgres', $query, stderr => \$stderr,
		extra_params => [ '-v', 'VERBOSITY=verbose' ]);
	return $stderr;
}

sub value_is
{
	my ($node, $query, $expected, $name) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is(sql($node, $query), $expected, $name);
}

# Passes if inverted_check and the oracle find no fault, nor any orphan unless those are allowed.
sub is_sound
{
	my ($node, $name, %options) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $quiet = $options{orphans} ? 'SET client_min_messages = warning;' : '';

	return is(
		attempt(
			$node, "$quiet BEGIN ISOLATION LEVEL REPEATABLE READ;
			SELECT inverted_check('docs_index', true); SELECT compare_all(); COMMIT;"),
		'', $name);
}

sub await
{
	my ($node, $condition) = @_;
	$node->poll_query_until('postgres', "SELECT $condition") or die "never true: $condition";
	return;
}

sub nsegments
{
	return sql($_[0], "SELECT count(segment) FROM inverted_segments('docs_index')");
}

sub index_pages
{
	return sql($_[0], "SELECT pg_relation_size('docs_index') / 8192");
}

# Starts statements in a session of their own.  finish_async() returns their output and messages.
sub start_async
{
	my ($node, $query) = @_;
	my $session = $node->background_psql('postgres', on_error_stop => 0);

	$session->query_until(qr/started\n/, "\\echo started\n$query;\n");
	return $session;
}

sub finish_async
{
	my ($session) = @_;
	my $output = $session->query('');

	$output .= $session->{stderr};
	$session->quit;
	return $output =~ s/^\s+|\s+$//gr;
}

# Runs statements as far as a fault point.  resume() lets them go on, and returns as above.
sub start_paused
{
	my ($node, $point, $query, $preamble) = @_;
	my $holder = $node->background_psql('postgres');

	$holder->query_safe('SELECT pg_advisory_lock(1)');
	my $session = start_async($node, ($preamble // '') . "SET inverted.fault = '$point:wait'; $query");
	await($node, "count(*) > 0 FROM pg_locks WHERE locktype = 'advisory' AND NOT granted");
	return { holder => $holder, session => $session };
}

# Pauses a count of all rows by that kind of scan.  It is planned first, since planning opens views.
sub pause_count
{
	my ($node, $point, $scan) = @_;

	return start_paused(
		$node, $point, 'EXECUTE counting', "\\set VERBOSITY verbose
		BEGIN; SET inverted.filter_cache_size = 0;
		PREPARE counting AS SELECT count(*) FROM docs WHERE tsv @@ 'all';
		SELECT answer('$scan', 'EXECUTE counting') \\gset\n");
}

sub resume
{
	my ($paused) = @_;

	$paused->{holder}->quit;
	return finish_async($paused->{session});
}

1;
