"""A scan over long values stays near work_mem, and still gives the rows of a sequential scan."""

import psycopg
import pytest
from server import explain

TABLE = """
CREATE TABLE docs (
    id int, tsv tsvector, title text COLLATE "C", amount numeric, late text COLLATE "C");
INSERT INTO docs
SELECT i, 'all', repeat('t', 8000) || i * 37 % 1500, repeat('7', 16000)::numeric + i,
    CASE WHEN i <= 1500 THEN 'z' ELSE repeat('l', 8000) END || i
FROM generate_series(1, 3000) i;
CREATE INDEX ON docs USING inverted (tsv, id, title, amount, late);
ANALYZE docs"""
STEERING = """
SET work_mem = '1MB'; SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off;
SET max_parallel_workers_per_gather = 0; SET jit = off"""
PEAK = r"""
SELECT substring(pg_read_file('/proc/self/status', 0, 8192, true) FROM 'VmPeak:\s*(\d+)')::int"""

# The long values of one column add up to 12 MB or more.
MOST_KILOBYTES = 8000

CASES = [
    ("Aggregates", "SELECT sum(amount), max(title) FROM docs WHERE tsv @@ 'all'"),
    ("Aggregates", "SELECT id, length(max(title)) FROM docs WHERE tsv @@ 'all' GROUP BY id"),
    ("Order By", "SELECT id FROM docs WHERE tsv @@ 'all' ORDER BY title, id"),
    ("Order By", "SELECT id FROM docs WHERE tsv @@ 'all' ORDER BY late LIMIT 1500"),
    ("Order By", "SELECT id FROM docs WHERE tsv @@ 'all' ORDER BY amount DESC LIMIT 1900"),
    (
        "Order By",
        "SELECT id FROM docs WHERE tsv @@ 'all' ORDER BY ts_rank(tsv, 'all')::numeric * amount",
    ),
]


def test_long_values(conn):
    if conn.execute(PEAK).fetchone()[0] is None:
        pytest.skip("the system does not tell a process's peak memory")
    conn.execute(TABLE)
    conn.execute("SET inverted.enable_custom_scan = off")
    for work, query in CASES:
        # The peak never falls, so each case needs a process of its own.
        with psycopg.connect(dbname=conn.info.dbname, autocommit=True) as session:
            session.execute(STEERING)
            assert f"{work}:" in explain(session, query)
            (before,) = session.execute(PEAK).fetchone()
            rows = session.execute(query).fetchall()
            assert session.execute(PEAK).fetchone()[0] - before < MOST_KILOBYTES, query
        order = list if "ORDER BY" in query else sorted
        assert order(rows) == order(conn.execute(query)), query
