# A hypertable of TimescaleDB, with and without compression, against a plain table with its rows.
use strict;
use warnings;

use Inverted;
use PostgreSQL::Test::Utils;
use Test::More;

need_extension('timescaledb');

my $node = new_node(
	'main', q(
shared_preload_libraries = timescaledb
timescaledb.telemetry_level = off
timescaledb.max_background_workers = 0
timezone = UTC));

# Four chunks, which differ in their lengths and in which words are rare.
sql($node, q(
	CREATE EXTENSION timescaledb;
	CREATE FUNCTION make_rows(first int, last int, step int)
	RETURNS TABLE (at timestamptz, id int, host int, tsv tsvector, body text) LANGUAGE sql AS $$
		SELECT timestamptz '2024-01-01' + n % 12000 * interval '28.8 s', n, n % 37,
			words(n) || to_tsvector('simple', repeat(' east', (n % (2 + n / 1500) = 0)::int)
				|| repeat(' west', n % 12000 / 1700)), 'row ' || n % 11 || repeat('.', 200)
		FROM generate_series(first, last, step) n $$;
	CREATE TABLE whole AS SELECT * FROM make_rows(0, 11999, 1);
	CREATE TABLE logs (LIKE whole);
	SELECT create_hypertable('logs', 'at', chunk_time_interval => interval '1 day');
	INSERT INTO logs TABLE whole;
	CREATE TABLE hosts AS SELECT n AS host, n % 5 AS rack FROM generate_series(0, 36) n;
	CREATE ROLE reader;
	GRANT SELECT ON logs TO reader;));
sql($node, qq(
	CREATE INDEX ${_}_search ON $_ USING inverted (tsv, id, host, at) WITH (k1 = 1.7);
	CREATE INDEX ${_}_partial ON $_ USING inverted (to_tsvector('simple', body)) WHERE host < 9;
	VACUUM ANALYZE;)) for qw(whole logs);

my $score = q(inverted_score(tsv, 'east | c7 | d7:*'));
my $recent = q(at > '2024-01-02 12:00+00'::text::timestamptz);
my $racks = q(host IN (SELECT host FROM hosts WHERE rack = 2));
my $counts = qr/Inverted Scan\) on _hyper.*Aggregates: /s;
my $scans = qr/Inverted Scan\) on _hyper/;

# Each has a name, a query, and the plan that it gets while some chunk is not compressed.
my @queries = (
	[ 'count', q(SELECT count(*) FROM %s WHERE tsv @@ 'east'), $counts ],
	[ 'count of all', q(SELECT count(*), min(id), sum(host) FROM %s) ],
	[ 'count since a time', "SELECT count(*) FROM %s WHERE tsv @@ 'east' AND $recent", $counts ],
	[
		'facet', q(SELECT host, count(*), max(id) FROM %s WHERE tsv @@ 'east' GROUP BY 1 ORDER BY 1),
		$counts
	],
	[
		'facet since a time',
		"SELECT host, count(*) FROM %s WHERE tsv @@ 'east' AND $recent GROUP BY 1 ORDER BY 1", $counts
	],
	[
		'facets', q(SELECT host, id / 5000, count(*) FROM %s WHERE tsv @@ 'east'
			GROUP BY GROUPING SETS (1, 2, ()) ORDER BY 1, 2), $counts
	],
	[
		'histogram', q(SELECT date_trunc('day', at), count(*) FROM %s WHERE tsv @@ 'east'
			GROUP BY 1 ORDER BY 1)
	],
	[
		'time_bucket', q(SELECT time_bucket('6 hours', at), count(*) FROM %s WHERE tsv @@ 'c7'
			GROUP BY 1 ORDER BY 1)
	],
	[
		'filled gaps', q(SELECT time_bucket_gapfill('1 hour', at, start => '2024-01-01',
			finish => '2024-01-07'),
			locf(count(*)) FROM %s WHERE tsv @@ 'c7' GROUP BY 1 ORDER BY 1)
	],
	[ 'first and last', q(SELECT first(id, at), last(id, at) FROM %s WHERE tsv @@ 'c7' AND id < 12000) ],
	[ 'distinct values', q(SELECT count(DISTINCT host) FROM %s WHERE tsv @@ 'c7') ],
	[ 'rows', q(SELECT id, body FROM %s WHERE tsv ==> 'c7 AND east' ORDER BY id) ],
	[ 'newest', q(SELECT at FROM %s WHERE tsv @@ 'c7' ORDER BY at DESC LIMIT 50) ],
	[
		'best', "SELECT id, $score FROM %s WHERE tsv @@ 'east | c7 | d7:*' ORDER BY 2 DESC, 1 LIMIT 10",
		qr/Order By: inverted_score/
	],
	[
		'best since a time',
		"SELECT id, $score FROM %s WHERE tsv @@ 'east' AND $recent ORDER BY 2 DESC, 1 LIMIT 10", $scans
	],
	[
		'scores above a Gather', "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
			SELECT id, $score FROM %s WHERE id %% 300 = 0 ORDER BY 1"
	],
	[
		'sum of scores', "SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
			SELECT sum(${score}::float8::numeric) FROM %s WHERE id %% 3 = 0"
	],
	[ 'statistics', q(SELECT inverted_stats('%s_search', 'east | d7:*')) ],
	[ 'statistics of a partial index', q(SELECT inverted_stats('%s_partial', 'row | 7')) ],
	[
		'total', "SELECT id, $score, count(*) OVER () FROM %s WHERE tsv @@ 'east'
			ORDER BY 2 DESC, 1 LIMIT 10", $scans
	],
	[
		'total by a column',
		q(SELECT id, body, count(*) OVER () FROM %s WHERE tsv @@ 'east' ORDER BY id LIMIT 10), $scans
	],
	[ 'set join', "SELECT id FROM %s WHERE tsv @@ 'east' AND $racks ORDER BY id DESC LIMIT 10" ],
	[ 'count of a set join', "SELECT count(*) FROM %s WHERE tsv @@ 'east' AND $racks" ],
	[
		'facet of a set join',
		"SELECT host, count(*) FROM %s WHERE tsv @@ 'east' AND $racks GROUP BY 1 ORDER BY 1"
	],
	[
		'late fetch', q(SELECT id, body FROM %s JOIN hosts USING (host) WHERE tsv @@ 'east'
			ORDER BY rack * id DESC, id LIMIT 5)
	]);

# The edition that Debian ships has neither compression nor the filling of gaps.
my $is_apache = sql($node, 'SHOW timescaledb.license') eq 'apache';
@queries = grep { $_->[0] ne 'filled gaps' } @queries if $is_apache;

my $without_index = 'SET inverted.enable_custom_scan = off; SET enable_bitmapscan = off;';
my $first_chunk = sql($node, q(SELECT c FROM show_chunks('logs') c ORDER BY c LIMIT 1));
my $serial = 'SET max_parallel_workers_per_gather = 0;';

# A chunk can also be queried by its own name, and then looks like a plain table.
sub chunk_agrees
{
	my ($state) = @_;
	my $rows = q((SELECT * FROM whole WHERE at < '2024-01-02') w);
	my @unscored = grep { !/inverted_s/ } map { $_->[1] } @queries;

	value_is(
		$node,
		join(';', map { sprintf($_, $first_chunk) } @unscored),
		sql($node, $without_index . join(';', map { sprintf($_, $rows) } @unscored)),
		"$state: one chunk");
	return;
}

# TimescaleDB's hooks run after ours if our library is loaded first.
sub all_agree
{
	my ($state, $has_plain_chunk) = @_;
	my %expected =
	  map { $_->[0] => sql($node, $without_index . sprintf($_->[1], 'whole')) } @queries;

	for my $preload ('', 'inverted')
	{
		local $ENV{PGOPTIONS} = "-c session_preload_libraries=$preload";
		my $name = $preload ? "$state, preloaded" : $state;

		for (@queries)
		{
			my ($what, $query, $plan) = ($_->[0], sprintf($_->[1], 'logs'), $_->[2]);

			value_is($node, "$query; $serial $query", "$expected{$what}\n$expected{$what}",
				"$name: $what");
			like(sql($node, "$serial EXPLAIN (COSTS OFF) $query"), $plan, "$name: plan of $what")
			  if $plan && $has_plain_chunk;
		}
		chunk_agrees($name);
	}
	value_is(
		$node, "SET ROLE reader; SELECT inverted_stats('logs_search', 'east | d7:*')",
		$expected{statistics}, "$state: statistics for a reader");
	is(attempt($node, q(SELECT inverted_check('logs_search', true))), '', "$state: check");
	return;
}

all_agree('plain', 1);

# These plans are the cheapest, or are possible, only without compression.
for (
	[ 'histogram', 'logs', $counts ],
	[ 'set join', 'logs', qr/Inverted Set Join/ ],
	[ 'facet of a set join', 'logs', qr/Inverted Set Join.*Aggregates: /s ],
	[ 'total', $first_chunk, qr/InitPlan.*Aggregates: count/s ],
	[ 'late fetch', $first_chunk, qr/Inverted Fetch/ ])
{
	my ($what, $table, $plan) = @$_;
	my ($query) = grep { $_->[0] eq $what } @queries;

	like(sql($node, 'EXPLAIN ' . sprintf($query->[1], $table)), $plan, "plan of $what");
}
value_is($node, q(SELECT inverted_merge('logs_search');
	SELECT count(*), sum(rows) FROM inverted_segments('logs_search')), "\n4|12000", 'segments');

example_holds($node, <<'END');
-- With TimescaleDB
CREATE TABLE messages (at timestamptz NOT NULL, host text, tsv tsvector);
SELECT FROM create_hypertable('messages', 'at');
CREATE INDEX ON messages USING inverted (tsv, at, host);
INSERT INTO messages VALUES ('2025-01-01', 'web', 'disk full'), ('2025-02-01', 'web', 'disk slow'),
                            ('2025-03-01', 'mail', 'disk full again');

SELECT host, count(*) FROM messages WHERE tsv @@ 'disk' GROUP BY host ORDER BY host;
-- mail | 1
-- web | 2
END

sql($node, q(
	CREATE EXTENSION citext;
	ALTER TABLE messages ADD author citext DEFAULT 'Mira';
	CREATE INDEX ON messages USING inverted (tsv, author inverted_btree_ops);));
my $by_author = q(SELECT count(*) FROM messages WHERE tsv @@ 'full' AND author = 'MIRA');
my $only_scan = 'SET enable_seqscan = off; SET enable_bitmapscan = off;';
value_is($node, "$only_scan $by_author", 2, 'a borrowed class');
like(
	sql($node, "$only_scan EXPLAIN $by_author"), qr/(lead|follow|verify) .*author = /,
	'is a clause in the chunks');

SKIP:
{
	skip 'this edition of TimescaleDB has no compression', 1 if $is_apache;

	sql($node, q(
		ALTER TABLE logs SET (timescaledb.compress, timescaledb.compress_orderby = 'at',
			timescaledb.compress_segmentby = '');
		SELECT compress_chunk(c) FROM show_chunks('logs', older_than => date '2024-01-03') c;));
	all_agree('half compressed', 1);

	sql($node, q(CREATE INDEX logs_own ON logs USING inverted (tsv) WITH (statistics = 'partition')));
	value_is(
		$node, q(SELECT id, inverted_score(tsv, 'east', 'logs_own') FROM logs
			WHERE tsv @@ 'east & c7' AND at < '2024-01-02' ORDER BY 1; DROP INDEX logs_own),
		sql($node, q(
			CREATE TEMP TABLE first_day AS SELECT * FROM whole WHERE at < '2024-01-02';
			CREATE INDEX ON first_day USING inverted (tsv);
			SELECT id, inverted_score(tsv, 'east') FROM first_day WHERE tsv @@ 'east & c7' ORDER BY 1)),
		'a compressed chunk scores by its own statistics if asked to');

	sql($node, q(SELECT compress_chunk(c, true) FROM show_chunks('logs') c));
	all_agree('compressed', 0);

	value_is(
		$node, q(
		BEGIN;
		CREATE INDEX logs_nullif ON logs USING inverted (to_tsvector('simple', nullif(body, '')));
		CREATE SCHEMA mine AUTHORIZATION reader;
		SET ROLE reader;
		CREATE FUNCTION mine.same(text, text) RETURNS bool RETURN 1 / (length($1) * 0) = 0;
		CREATE OPERATOR mine.= (LEFTARG = text, RIGHTARG = text, FUNCTION = mine.same);
		SET LOCAL search_path = mine, pg_catalog, public;
		SELECT inverted_stats('logs_nullif', 'row'::tsquery)::text::jsonb -> 'rows';
		ROLLBACK), 12000, "the owner does not run what is on a reader's search path");

	# With no policy, the owner sees no row.  TimescaleDB refuses ALTER TABLE ... FORCE on a chunk.
	value_is(
		$node, q(
		BEGIN;
		CREATE ROLE keeper;
		ALTER TABLE logs OWNER TO keeper;
		UPDATE pg_class SET relrowsecurity = true, relforcerowsecurity = true
		WHERE oid IN (SELECT show_chunks('logs'));
		SET ROLE keeper;) . "SELECT count(*) FROM $first_chunk;" . q(
		SELECT inverted_stats('logs_search', 'east | d7:*');
		ROLLBACK),
		"0\n" . sql($node, q(SELECT inverted_stats('whole_search', 'east | d7:*'))),
		'the statistics cover rows that are hidden even from the owner');

	sql($node, "INSERT INTO $_ SELECT * FROM make_rows(12000, 23999, 7); VACUUM ANALYZE $_")
	  for qw(whole logs);
	all_agree('with late rows', 0);

	sql($node, q(SELECT decompress_chunk(c) FROM show_chunks('logs') c; VACUUM ANALYZE logs));
	all_agree('decompressed', 1);

	my $count = sql($node, q(SELECT count(*) FROM whole WHERE tsv @@ 'east'));
	value_is(
		$node, q(
		PREPARE counting AS SELECT count(*) FROM logs WHERE tsv @@ 'east';
		EXECUTE counting;
		SELECT count(compress_chunk(c)) FROM show_chunks('logs') c;
		EXECUTE counting), "$count\n4\n$count", 'a prepared count notices compression');

	# The deleted rows stay in the plain table's statistics, so only rows are compared.
	my ($changed, $expected) = map {
		sql($node, qq(
			DELETE FROM $_ WHERE tsv @@ 'c7';
			UPDATE $_ SET tsv = 'moved' WHERE tsv @@ 'c8 & east';
			SELECT tsv @@ 'moved', count(*), sum(id) FROM $_ WHERE tsv @@ 'moved | c7 | c8'
			GROUP BY 1 ORDER BY 1))
	} qw(logs whole);
	is($changed, $expected, 'DELETE and UPDATE find compressed rows');
}

done_testing();
