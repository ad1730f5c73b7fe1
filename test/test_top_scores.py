"""The best rows by BM25 on text with a natural spread of words, against a sequential scan.

The commonest words have several groups of postings, as bitsets, and the rarest have fewer rows than
are wanted.  The queries are those of a search box, which take the search's shortest paths.
"""

import pytest
from server import explain

pytestmark = pytest.mark.randomized

ROWS = 24000
WORDS = 3000
QUERIES = 45

# Word n is about as frequent as 1 / n.  A few rows are long, and some are NULL or have labels.
FILL = f"""
INSERT INTO t
SELECT i, CASE WHEN i % 997 = 0 THEN NULL WHEN i % 89 = 0 THEN setweight(v, 'A') ELSE v END,
       nullif(floor(random() * 1001), 1000)
FROM generate_series({{first}}, {{last}}) i,
     LATERAL (SELECT string_agg('w' || floor({WORDS} ^ random()) || ':' || n, ' ')::tsvector AS v
              FROM generate_series(1, CASE WHEN i % 50 = 0 THEN 300 ELSE 1 + i * 7919 % 24 END) n) s
"""
CHANGES = (
    "VACUUM ANALYZE t",
    "DELETE FROM t WHERE tsv @@ 'w1 <-> w1' OR id % 5 = 0",
    "VACUUM (INDEX_CLEANUP on) t",
    FILL.format(first=ROWS + 1, last=ROWS + 3000),
)
SEQUENTIAL = "SET inverted.enable_custom_scan = off; SET enable_bitmapscan = off"


def draw_query(rng):
    words = [f"w{int(WORDS ** rng.random() ** 1.5)}" for _ in range(rng.randint(1, 5))]
    if len(words) > 1 and rng.random() < 0.4:
        size = rng.randint(2, min(len(words), 3))
        words[:size] = ['"' + " ".join(words[:size]) + '"']
    if len(words) > 2 and rng.random() < 0.2:
        words[-2:] = [f"({rng.choice(('', '+'))}{words[-2]} {words[-1]})"]
    signs = rng.choice((("",), ("+",), ("", "+"), ("+", "+", "-", "")))
    return " ".join(rng.choice(signs) + word + rng.choice(("",) * 9 + ("^3",)) for word in words)


def draw_filter(rng):
    share = 0.002 * 400 ** rng.random()
    start = rng.uniform(0, 1 - share)
    by_id = f" AND id BETWEEN {int(start * ROWS)} AND {int((start + share) * ROWS)}"
    by_price = f" AND price BETWEEN {int(start * 1000)} AND {int((start + share) * 1000)}"
    rare = (by_id + " AND price < 700", " AND (price > 900 OR price IS NULL)", " AND id % 3 = 0")
    return rng.choice(("", "", by_id, by_price, rng.choice(rare)))


def check_query(conn, rng):
    scored = draw_query(rng)
    matched = scored if rng.random() < 0.85 else draw_query(rng)
    matches = (
        f"SELECT id, inverted_score(tsv, to_inverted_query('simple', '{scored}')) AS score "
        f"FROM t WHERE tsv ==> to_inverted_query('simple', '{matched}'){draw_filter(rng)}"
    )
    conn.execute(SEQUENTIAL)
    scores = dict(conn.execute(matches).fetchall())
    conn.execute("RESET ALL; SET enable_sort = off; SET enable_seqscan = off")
    for limit in (1, 10, 100):
        strategy = rng.choice(("auto", "auto", "index", "column"))
        level = rng.choice(("avx512", "portable"))
        conn.execute(f"SET inverted.range_strategy = '{strategy}'; SET inverted.max_simd = {level}")
        sql = f"{matches} ORDER BY score DESC LIMIT {limit}"
        assert "Order By" in explain(conn, sql), sql
        rows = conn.execute(sql).fetchall()
        case = (sql, strategy, level)
        assert [score for _, score in rows] == sorted(scores.values())[::-1][:limit], case
        assert dict(rows).items() <= scores.items() and len(dict(rows)) == len(rows), case
    conn.execute("RESET ALL")
    return len(scores)


def test_top_scores(conn, rng):
    conn.execute(f"SELECT setseed({rng.random()})")
    conn.execute("CREATE TABLE t (id int, tsv tsvector, price int) WITH (autovacuum_enabled = off)")
    conn.execute(FILL.format(first=1, last=ROWS))
    conn.execute("CREATE INDEX ON t USING inverted (tsv, id, price)")
    for change in CHANGES:
        conn.execute(change)
        sizes = [check_query(conn, rng) for _ in range(QUERIES)]
        assert min(sizes) < 100 and max(sizes) > 2000


def test_generic_plan_with_range(conn):
    """The planner expects about 25 matches, and a sort of the real ones may take very long."""
    conn.execute("CREATE TABLE t (tsv tsvector, price int)")
    conn.execute("INSERT INTO t SELECT 'fox', i FROM generate_series(1, 3000) i")
    conn.execute("CREATE INDEX ON t USING inverted (tsv, price)")
    conn.execute("VACUUM ANALYZE t")
    conn.execute("UPDATE pg_class SET reltuples = 1e6 WHERE oid = 't'::regclass")
    conn.execute("SET plan_cache_mode = force_generic_plan")
    conn.execute(
        "PREPARE best AS SELECT inverted_score(tsv, $1::inverted_query) AS score FROM t "
        "WHERE tsv ==> $1 AND price >= $2 AND price < $3 ORDER BY score DESC LIMIT 10"
    )
    plan = explain(conn, "EXECUTE best('fox', 1, 2000)")
    assert "Order By" in plan, plan
