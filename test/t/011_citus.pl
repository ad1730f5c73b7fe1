# A coordinator and two workers of Citus, against one table that has all the rows.
use strict;
use warnings;

use Inverted;
use PostgreSQL::Test::Utils;
use Test::More;

need_extension('citus');

# A node's log has the plan of each statement that it ran.
my ($coordinator, @workers) = map {
	new_node(
		$_, q(
shared_preload_libraries = 'citus, auto_explain'
auto_explain.log_min_duration = 0
max_connections = 60
citus.enable_statistics_collection = off
citus.node_conninfo = 'sslmode=disable'
citus.shard_count = 4))
} qw(coordinator worker1 worker2);

sql($_, 'CREATE EXTENSION citus') for $coordinator, @workers;
sql($coordinator,
	sprintf("SELECT citus_set_coordinator_host('%s', %d)", $coordinator->host, $coordinator->port));
sql($coordinator, sprintf("SELECT citus_add_node('%s', %d)", $_->host, $_->port)) for @workers;

# The shards differ in their lengths and in which words are rare.  The names need quotes, and the
# index's is so long that Citus must shorten it for the shards.
my $name = q("It's 100%s".) . '"' . 'Search ' x 9 . '"';
my $index = "\$n\$$name\$n\$";
sql($coordinator, qq(
	CREATE TABLE whole AS
	SELECT n AS id, n % 6 AS shop, n * 37 % 1000 AS price, 'row ' || n AS body,
		words(n) || to_tsvector('simple', repeat(' east', (n / 6 % (2 + n % 6 * 9) = 0)::int)
			|| repeat(' west', n % 6)) AS tsv
	FROM generate_series(1, 12000) n;
	CREATE INDEX whole_search ON whole USING inverted (price, tsv, id) WITH (k1 = 1.7);
	CREATE SCHEMA "It's 100%s";
	CREATE TABLE "It's 100%s".items (LIKE whole);
	SET search_path = public, "It's 100%s";
	SELECT create_distributed_table('items', 'shop');
	CREATE INDEX ${\ ($name =~ s/^.*\.//r)} ON items USING inverted (price, tsv, id) WITH (k1 = 1.7);
	INSERT INTO items TABLE whole;
	CREATE TABLE shops AS SELECT n AS shop, n % 2 AS region FROM generate_series(0, 5) n;
	SELECT create_reference_table('shops');
	VACUUM ANALYZE items, whole;
	ALTER DATABASE postgres SET search_path = public, "It's 100%s";
	CREATE ROLE reader LOGIN;
	GRANT USAGE ON SCHEMA "It's 100%s" TO reader;));

# Runs a query on both tables, and checks the plan that each worker ran for it.
sub shards_agree
{
	my ($what, $query, $plan) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $expected = sql($coordinator,
		'SET inverted.enable_custom_scan = off; SET enable_bitmapscan = off;'
		  . $query =~ s/\bitems\b/whole/gr =~ s/\Q$index/'whole_search'/gr);
	my @offsets = map { -s $_->logfile } @workers;

	die "no rows for $query" if $expected eq '';
	value_is($coordinator, $query, $expected, $what);
	like(slurp_file($workers[$_]->logfile, $offsets[$_]), $plan, "$what: plan of worker $_")
	  for $plan ? (0, 1) : ();
	return;
}

example_holds($coordinator, <<'END');
-- With Citus
CREATE TABLE posts (id bigint, tsv tsvector);
SELECT create_distributed_table('posts', 'id');
CREATE INDEX posts_search ON posts USING inverted (tsv);
INSERT INTO posts VALUES (1, 'lazy dog'), (2, 'dog'), (3, 'quick brown fox');

SELECT id, inverted_score(tsv, 'dog | fox', (SELECT inverted_stats('posts_search', 'dog | fox')))
FROM posts WHERE tsv @@ 'dog | fox' ORDER BY 2 DESC LIMIT 10;
-- 3 | 0.37012425
-- 2 | 0.2685735
-- 1 | 0.21363801
END

example_holds($coordinator, <<'END');
-- With Citus and trigrams
CREATE EXTENSION pg_trgm;
SELECT FROM run_command_on_all_nodes($$SELECT inverted_import_operator_class('gin_trgm_ops')$$);
ALTER EXTENSION inverted ADD OPERATOR CLASS gin_trgm_ops USING inverted;
ALTER TABLE posts ADD title text;
CREATE INDEX ON posts USING inverted (title gin_trgm_ops, tsv);
END
sql($coordinator, q(
	INSERT INTO posts SELECT id, tsv, body FROM whole;
	ALTER TABLE posts ADD note text;
	VACUUM ANALYZE posts;));
my $by_trigrams = q(SELECT count(*) FROM posts WHERE title LIKE '%w 777%');
value_is($coordinator, $by_trigrams, 11, 'an imported class');
like(sql($coordinator, "EXPLAIN $by_trigrams"), qr/Index: posts_title_tsv_idx_/, 'serves the shards');

# Statistics

shards_agree("statistics of $_", "SELECT inverted_stats($index, $_)")
  for q('east | d7:*'), q(to_inverted_query('simple', '"a1 b3" eats~1 /c1.0/')), q(''::tsquery),
  q<$$'a''); DROP TABLE docs; --' | '%s %1$I \\\\ {"é' | east$$::tsquery>;

# Scores

my $query = q('east | c7 | d7:*');
my $score = "inverted_score(tsv, $query, (SELECT inverted_stats($index, $query)))";
my $best = "SELECT id, $score AS score FROM items WHERE tsv @@ $query";
my $top_k = qr/Inverted Scan.*Order By: (public\.)?inverted_score/s;

shards_agree('top 10', "$best ORDER BY score DESC, id LIMIT 10", $top_k);
like(
	sql($coordinator, "EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF) $best ORDER BY score DESC LIMIT 10"),
	qr/Inverted Scan\) on items_\d+ items \(actual rows=10(\.00)? /, 'top 10: a shard finds only ten');
is(attempt($coordinator, "$best ORDER BY score DESC LIMIT 10"), '', 'top 10: no warning');
shards_agree('top 10 of one shop', "$best AND shop = 3 ORDER BY score DESC, id LIMIT 10");
shards_agree('top 10 without the subquery',
	$best =~ s/\(SELECT (inverted_stats\(.*?\))\)/$1/r . ' ORDER BY score DESC, id LIMIT 10');
shards_agree(
	'top 10 of a prepared search',
	"PREPARE search(text) AS
	SELECT id, inverted_score(tsv, to_inverted_query('simple', \$1),
		(SELECT inverted_stats($index, to_inverted_query('simple', \$1)))) AS score
	FROM items WHERE tsv ==> to_inverted_query('simple', \$1) ORDER BY score DESC, id LIMIT 10;"
	  . join('', map { "EXECUTE search('eats~1 c$_');" } 1 .. 8),
	$top_k);

my $hint = qr/HINT: .*inverted_score\(vector, query, \(SELECT inverted_stats\('.*Search/;
my $local = "SELECT id, inverted_score(tsv, $query) AS score FROM items WHERE tsv @@ $query
	ORDER BY score DESC, id LIMIT 10";
my $messages = attempt($coordinator, $local);
like($messages, qr/WARNING: .*by its own statistics.*$hint/s, 'a local score says what to do');
is(scalar(() = $messages =~ /WARNING/g), 1, 'it does so once');
isnt(sql($coordinator, $local), sql($coordinator, $local =~ s/items/whole/r), 'and with reason');
like(
	attempt($coordinator, "SELECT inverted_score(tsv, $query, $index) FROM items"),
	qr/ERROR: +0A000.*holds none of the rows.*$hint/s, 'a named index says what to do');
sql($coordinator, "ALTER INDEX $name SET (statistics = 'partition')");
is(attempt($coordinator, $local), '', 'no warning if local scores are asked for');
sql($coordinator, "ALTER INDEX $name RESET (statistics)");

# Citus builds the shards' queries from a tree that the planner has already worked on.

shards_agree('count', q(SELECT count(*) FROM items WHERE tsv @@ 'east'), qr/Aggregates: count/);
shards_agree(
	'facet', q(SELECT price / 100, count(*) FROM items WHERE tsv @@ 'east' GROUP BY 1 ORDER BY 1),
	qr/Aggregates: count/);
shards_agree('total',
	q(SELECT id, body, count(*) OVER () FROM items WHERE tsv @@ 'east' ORDER BY id LIMIT 5));
shards_agree('total with scores',
	"SELECT id, $score, count(*) OVER () FROM items WHERE tsv @@ $query ORDER BY 2 DESC, 1 LIMIT 5");
shards_agree('ranks',
	q(SELECT id, row_number() OVER (ORDER BY ts_rank(tsv, 'east') DESC, id) FROM items
	WHERE tsv @@ 'east' ORDER BY 2 LIMIT 5));
shards_agree('join',
	q(SELECT id, ts_rank(tsv, 'east') FROM items JOIN shops USING (shop)
	WHERE tsv @@ 'east' AND region = 1 ORDER BY 2 DESC, 1 LIMIT 5));
shards_agree('join to a local table',
	q(SELECT i.id, ts_rank(d.tsv, 'c7') FROM items i JOIN whole d USING (id)
	WHERE i.tsv @@ 'east' AND d.tsv @@ 'c7' ORDER BY 2 DESC, 1 LIMIT 5));
shards_agree('set join',
	q(SELECT count(*) FROM items WHERE tsv @@ 'east' AND id IN (SELECT shop * 6 FROM shops)));
shards_agree('scores above a join',
	"SELECT id, $score FROM items JOIN shops USING (shop) WHERE tsv @@ $query AND region = 1
	ORDER BY 2 DESC, 1 LIMIT 5");
shards_agree('best score of each group',
	q(SELECT shop, max(ts_rank(tsv, 'east')) FROM items WHERE tsv @@ 'east' GROUP BY 1 ORDER BY 1));
shards_agree('query in FROM',
	q(SELECT id, ts_rank(tsv, q) FROM items, to_tsquery('east') q WHERE tsv @@ q
	ORDER BY 2 DESC, 1 LIMIT 5));

# Administration

my $segments = "SELECT count(segment), sum(rows) FROM inverted_segments($index)";
like(sql($coordinator, $segments), qr/\|12000$/, 'the segments have all rows');
sql($coordinator, "SELECT inverted_merge($index)");
my $filled = sql($coordinator,
	q(SELECT count(DISTINCT get_shard_id_for_distribution_column('items', shop)) FROM shops));
value_is($coordinator, $segments, "$filled|12000", 'a merge leaves one segment in a shard');
is(attempt($coordinator, "SELECT inverted_check($index, true)"), '', 'sound shards pass the check');
value_is($workers[0], $segments, "$filled|12000", 'a worker reaches the shards too');

like(
	attempt($coordinator, "BEGIN; TRUNCATE items; SELECT inverted_stats($index, 'east')"),
	qr/55006.*Commit the transaction first/s, 'no wait for a lock of our own');
like(
	attempt($coordinator, "BEGIN; LOCK items IN SHARE MODE; SELECT inverted_merge($index)"),
	qr/55006/, 'nor in a merge');

# Privileges

my @reads = ("inverted_stats($index, 'east')", "inverted_segments($index)");
like(attempt($coordinator, "SET ROLE reader; SELECT $_"), qr/42501/, 'reading takes SELECT')
  for @reads;
sql($coordinator, 'GRANT SELECT ON items TO reader');
is(attempt($coordinator, "SET ROLE reader; SELECT $_"), '', 'and no more') for @reads;
like(attempt($coordinator, "SET ROLE reader; SELECT $_($index)"), qr/42501/, "$_ takes ownership")
  for qw(inverted_check inverted_merge);

my $shard = sql($coordinator, sprintf(
	q(SELECT min(shard_name) FROM citus_shards WHERE table_name = 'items'::regclass AND nodeport = %d),
	$workers[0]->port));
my $on_shard = 'SET citus.enable_manual_changes_to_shards = on; SET citus.enable_ddl_propagation = off;';
sql($workers[0], "$on_shard REVOKE SELECT ON $shard FROM reader");
like(
	attempt($coordinator, "SET ROLE reader; SELECT $_"),
	qr/38000: .*failed on node.*permission denied/, 'the shards see the caller') for @reads;

# A reference table has a copy on each node, and a partitioned table has shards for each partition.

sql($coordinator, q(
	CREATE TABLE copied (LIKE whole);
	CREATE TABLE parted (LIKE whole) PARTITION BY RANGE (id);
	CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (5000);
	CREATE TABLE parted_high PARTITION OF parted DEFAULT;
	SELECT create_reference_table('copied'), create_distributed_table('parted', 'shop');));
for my $table (qw(copied parted))
{
	sql($coordinator, qq(
		INSERT INTO $table TABLE whole;
		CREATE INDEX ${table}_search ON $table USING inverted (tsv) WITH (k1 = 1.7);));
	value_is(
		$coordinator, "SELECT inverted_stats('${table}_search', $query)",
		sql($coordinator, "SELECT inverted_stats('whole_search', $query)"), "$table: statistics");
	value_is($coordinator, "SELECT sum(rows) FROM inverted_segments('${table}_search')",
		12000, "$table: segments");
}
is(attempt($coordinator, $local =~ s/items/copied/r), '', 'a reference table scores globally');

# Hide rows from the index of one copy.
my $copy = sql($coordinator,
	q(SELECT shardid FROM pg_dist_shard WHERE logicalrelid = 'copied'::regclass));
my $set_ready = "UPDATE pg_index SET indisready = %s WHERE indexrelid = 'copied_search_$copy'::regclass;";
sql($workers[1], $on_shard . sprintf($set_ready, 'false')
	  . "INSERT INTO copied_$copy (tsv) VALUES ('lost');" . sprintf($set_ready, 'true'));
is(attempt($coordinator, q(SELECT inverted_check('copied_search'))), '', 'the structure is sound');
like(
	attempt($coordinator, q(SELECT inverted_check('copied_search', true))),
	qr/XX002: .*failed on node .*:${\ $workers[1]->port}: index "copied_search_$copy"/,
	'a check reaches every copy, and keeps the SQLSTATE');

$workers[1]->stop;
like(
	attempt($coordinator, "SELECT inverted_stats($index, 'east')"),
	qr/ERROR: .*failed on node/, 'no sum without all shards');
like(attempt($coordinator, "SELECT inverted_check($index)"), qr/38000: .*failed on node/, 'nor a check');

done_testing();
