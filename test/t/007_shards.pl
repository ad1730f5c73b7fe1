# A coordinator and two shards behind postgres_fdw, against one table that has all the rows.
use strict;
use warnings;

use Inverted;
use PostgreSQL::Test::Utils;
use Test::More;

my $rows = 12000;

# A shard's log has the plan of each statement that it ran.
my @shards = map {
	new_node(
		"shard$_", qq(
session_preload_libraries = auto_explain
auto_explain.log_min_duration = 0))
} 1, 2;
my $coordinator = new_node('coordinator', '');

# The shards differ in their lengths and in which words are rare.
my $articles = qq(
	SELECT n AS id, n * 37 % 1000 AS price,
		setweight(to_tsvector('simple', CASE WHEN n % 10 < 4 THEN 'preboth'
			WHEN n <= $rows / 2 THEN 'prefirst' ELSE 'presecond' END), 'A')
		|| words(n) || to_tsvector('simple', repeat(' east', (n % (CASE WHEN n <= $rows / 2
			THEN 3 ELSE 40 END) = 0)::int * (1 + n % 4)) || repeat(' west', n / 1700)) AS tsv
	FROM generate_series(1, $rows) n);

sub create_table
{
	my ($node, $name, $condition) = @_;

	sql($node, qq(
		CREATE TABLE $name AS SELECT * FROM ($articles) a WHERE $condition;
		CREATE INDEX ${name}_search ON $name USING inverted (tsv, price)
			WITH (k1 = 1.7, b = 0.6, weights = '1,1,1,2.3');
		VACUUM ANALYZE $name;));
	return;
}

create_table($coordinator, 'whole', 'true');
sql($coordinator, q(
	CREATE EXTENSION postgres_fdw;
	CREATE EXTENSION dblink;
	CREATE TABLE articles (id int, price int, tsv tsvector) PARTITION BY RANGE (id);

	CREATE FUNCTION articles_stats(query inverted_query) RETURNS inverted_stats STABLE
	RETURN (SELECT sum(stats) FROM unnest('{shard1, shard2}'::text[]) shard,
		dblink(shard, format('SELECT inverted_stats(%L, %L::inverted_query)', 'articles_search', query))
			AS (stats inverted_stats));));
for my $i (0, 1)
{
	my ($shard, $from, $to) = ($shards[$i], 1 + $i * $rows / 2, 1 + ($i + 1) * $rows / 2);
	my ($name, $host, $port) = ($shard->name, $shard->host, $shard->port);

	create_table($shard, 'articles', "id >= $from AND id < $to");
	sql($coordinator, qq(
		CREATE SERVER $name FOREIGN DATA WRAPPER postgres_fdw
			OPTIONS (host '$host', port '$port', dbname 'postgres', extensions 'inverted');
		CREATE USER MAPPING FOR CURRENT_USER SERVER $name;
		CREATE FOREIGN TABLE articles_$name PARTITION OF articles FOR VALUES FROM ($from) TO ($to)
			SERVER $name OPTIONS (table_name 'articles');));
}
sql($coordinator, 'ANALYZE articles');

# Runs a query on the coordinator, and checks its answer and the plan that each shard ran for it.
sub shards_agree
{
	my ($name, $query, $oracle, $plan) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my @offsets = map { -s $_->logfile } @shards;
	my $expected = sql($coordinator,
		"SET inverted.enable_custom_scan = off; SET enable_bitmapscan = off; $oracle");

	die "no rows for $oracle" if $expected eq '';
	value_is($coordinator, $query, $expected, $name);
	like(slurp_file($shards[$_]->logfile, $offsets[$_]), $plan, "$name: plan of shard " . ($_ + 1))
	  for 0, 1;
	return;
}

for my $condition (
	q(tsv @@ 'c7 & east' AND price < 500),
	q(tsv @@ websearch_to_tsquery('simple', '"a1 b3" east') AND price BETWEEN 100 AND 800),
	q(tsv ==> to_inverted_query('simple', '+d77* +eats~1') AND price >= 100))
{
	my $select = "SELECT id FROM %s WHERE $condition ORDER BY id";
	my $count = "SELECT count(*) AS n FROM %s WHERE $condition";

	shards_agree(
		"rows where $condition", sprintf($select, 'articles'), sprintf($select, 'whole'),
		qr/Inverted Scan.*Clause Order(?=.*'ea\w+')(?=.*price)/s);
	shards_agree(
		"count where $condition",
		sprintf("SELECT sum(n) FROM ($count UNION ALL $count) c", 'articles_shard1', 'articles_shard2'),
		sprintf($count, 'whole'), qr/Inverted Scan.*Aggregates: count/s);
}

my $top_k = qr/Inverted Scan.*Order By: public\.inverted_score/s;

for my $query (
	q(to_tsquery('simple', 'east | b3')),
	q(to_tsquery('simple', 'east <-> west | a0 <-> b2')),
	q(to_inverted_query('simple', 'pre* east^2.5 wets~1 "b1 a1"~2 -c5')))
{
	my $operator = $query =~ /to_tsquery/ ? '@@' : '==>';
	my $top = "SELECT id, inverted_score(tsv, q%s) AS score FROM %s, $query AS q
		WHERE tsv $operator q AND price < 900 ORDER BY score DESC, id LIMIT 10";

	shards_agree(
		"top ten for $query",
		sprintf($top, ', (SELECT articles_stats(q))', 'articles'),
		sprintf($top, '', 'whole'), $top_k);
	isnt(
		sql($shards[0], "SELECT max(inverted_score(tsv, $query)) FROM articles"),
		sql($coordinator, "SELECT max(inverted_score(tsv, $query)) FROM whole WHERE id <= $rows / 2"),
		"a shard's own statistics would give other scores");
}

my $page = q(
	PREPARE page (tsquery) AS SELECT id, inverted_score(tsv, $1%s) AS score FROM %s WHERE tsv @@ $1
	ORDER BY score DESC, id OFFSET 450 LIMIT 10;
	EXECUTE page('east | west'));

# A generic plan expects few matches, and would rather fetch them all and sort them here.
shards_agree(
	'a generic plan, and a page past the first fetch',
	'SET plan_cache_mode = force_generic_plan; SET enable_sort = off;'
	  . sprintf($page, ', (SELECT articles_stats($1))', 'articles'),
	sprintf($page, '', 'whole'), $top_k);

my $top = q(SELECT id, inverted_score(tsv, 'east | b3'%s) AS score FROM %s WHERE tsv @@ 'east | b3'
	ORDER BY score DESC, id LIMIT 10);

shards_agree(
	'a LIMIT on each foreign table',
	sprintf(
		"WITH stats AS MATERIALIZED (SELECT articles_stats('east b3'))
		($top) UNION ALL ($top) ORDER BY score DESC, id LIMIT 10",
		map { (', (TABLE stats)', "articles_shard$_") } 1, 2),
	sprintf($top, '', 'whole'), qr/Limit.*$top_k/s);

sql($shards[1], 'ALTER INDEX articles_search RESET (b)');
like(
	attempt($coordinator, q(SELECT articles_stats('east'))),
	qr/22023: cannot sum the statistics of indexes with different options/,
	'shards must have the same options');

done_testing();
