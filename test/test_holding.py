"""What a statement holds while its transaction goes on: pins, and locks on partitions."""

import time

import psycopg
import pytest
from server import explain

TABLES = """
CREATE EXTENSION pg_buffercache;
CREATE TABLE docs (id int, tsv tsvector) PARTITION BY RANGE (id);
CREATE INDEX docs_index ON docs USING inverted (tsv, id) WITH (statistics = '{statistics}');
DO $$ BEGIN FOR n IN 0..19 LOOP
    EXECUTE format('CREATE TABLE docs%s PARTITION OF docs FOR VALUES FROM (%s) TO (%s)',
                   n, n * 1000, n * 1000 + 1000);
END LOOP; END $$;
INSERT INTO docs SELECT i, ('all w' || i % 10)::tsvector FROM generate_series(0, 19999) i;
SELECT inverted_merge('docs_index')"""
PINS = """
SELECT count(*) FROM pg_buffercache b JOIN pg_class c USING (relfilenode)
JOIN pg_database d ON d.oid = reldatabase AND datname = current_database()
WHERE relname LIKE 'docs%' AND relkind = 'i' AND pinning_backends > 0"""
SCORED = """
SELECT id, inverted_score(tsv, 'w3') FROM docs WHERE id < 1000 AND tsv @@ 'w3'
ORDER BY 2 DESC, 1 LIMIT 1"""
PARALLEL = """SET parallel_setup_cost = 0; SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0; SET max_parallel_workers_per_gather = 2"""


def lasting_pins(conn):
    """Autovacuum and the checkpointer pin pages too, but only for a moment."""
    for _ in range(100):
        if (count := conn.execute(PINS).fetchone()[0]) == 0:
            break
        time.sleep(0.05)
    return count


def open_session(conn, statistics="table"):
    """Makes the tables, and returns a second connection, which is in a transaction."""
    conn.execute("SET inverted.background_merge = off")
    conn.execute(TABLES.format(statistics=statistics))
    conn.execute("VACUUM ANALYZE docs")
    session = psycopg.connect(dbname=conn.info.dbname)
    session.execute("SET enable_seqscan = off; SET enable_bitmapscan = off")
    return session


@pytest.mark.parametrize("settings", ["SET max_parallel_workers_per_gather = 0", PARALLEL])
def test_finished_statement_has_no_pins(conn, settings):
    """Over the extended protocol, a portal is not ended before the next one takes its place."""
    with open_session(conn) as session:
        session.execute(settings)
        for query in (
            "SELECT count(*) FROM docs WHERE tsv @@ %s",
            "SELECT id %% 3, count(*) FROM docs0 WHERE tsv @@ %s GROUP BY 1",
            "SELECT id FROM docs WHERE tsv @@ %s",
            "SELECT id FROM docs0 WHERE tsv @@ %s LIMIT 1",
            "SELECT id FROM docs WHERE tsv @@ %s ORDER BY inverted_score(tsv, 'all') DESC LIMIT 3",
            "SELECT EXISTS (SELECT FROM docs WHERE tsv @@ %s)",
        ):
            assert "Inverted Scan" in explain(session, query, ["w3"])
            assert session.execute(query, ["w3"]).fetchall()
            assert lasting_pins(conn) == 0, query


@pytest.mark.parametrize(
    ("order", "most"), [("", 2), ("ORDER BY inverted_score(tsv, 'w3') DESC", 20)]
)
def test_waiting_partition_has_one_pin(conn, order, most):
    with open_session(conn) as session:
        query = f"SELECT id FROM docs WHERE tsv @@ 'w3' {order} LIMIT 5000"
        session.execute("SET enable_sort = off")
        assert "Inverted Scan" in explain(session, query)
        session.execute(f"DECLARE found NO SCROLL CURSOR FOR {query}")
        assert len(session.execute("FETCH 1001 FROM found").fetchall()) == 1001
        assert 0 < conn.execute(PINS).fetchone()[0] <= most


def test_rescan_after_merge(conn):
    """The view that the inner scan has closed is out of date when the next outer row comes."""
    with open_session(conn) as session:
        query = """SELECT (SELECT sum(id) FROM docs0 WHERE tsv @@ 'w3' AND id >= n),
                          (SELECT id FROM docs0 WHERE tsv @@ 'w3' AND id = n + 3 ORDER BY id)
                   FROM generate_series(0, 90, 10) n"""
        assert explain(session, query).count("Inverted Scan") == 2
        session.execute(f"DECLARE sums NO SCROLL CURSOR FOR {query}")
        for n in range(0, 100, 10):
            assert session.execute("FETCH sums").fetchone() == (sum(range(n + 3, 1000, 10)), n + 3)
            assert lasting_pins(conn) == 0
            conn.execute("INSERT INTO docs SELECT i, 'w3' FROM generate_series(0, 999) i")
            conn.execute("SELECT inverted_merge('docs_index')")


@pytest.mark.parametrize("statistics", ["table", "partition"])
def test_pruned_partitions_are_not_locked(conn, statistics):
    with open_session(conn, statistics) as session:
        assert "Inverted Scan" in explain(session, SCORED)
        (best,) = session.execute(SCORED).fetchall()
        locked = session.execute("""
            SELECT DISTINCT coalesce(indrelid, relation)::regclass::text
            FROM pg_locks LEFT JOIN pg_index ON indexrelid = relation
            WHERE pid = pg_backend_pid() AND relation >= 16384 ORDER BY 1""").fetchall()
        assert locked == [("docs",), ("docs0",)]

        session.execute("SET lock_timeout = '10s'")
        with conn.transaction():
            conn.execute("SET LOCAL lock_timeout = '10s'; TRUNCATE docs7")
            (beside,) = session.execute(SCORED).fetchall()
        assert beside[0] == best[0] == 3
        assert (beside == best) == (statistics == "partition")
