"""Living with the rest of PostgreSQL: other planner hooks, and dump and restore."""

import os
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest
from server import explain

TABLE = """
CREATE TABLE docs AS
SELECT i AS id, ('all:1 w' || i % 100 || ':2')::tsvector AS tsv FROM generate_series(1, 5000) i"""
QUERIES = (
    "SELECT id FROM docs WHERE tsv @@ 'w7' AND id < 900",
    "SELECT count(*) FROM docs WHERE tsv @@ 'w7'",
    "SELECT id FROM docs WHERE tsv @@ 'w7' ORDER BY id DESC LIMIT 3",
)


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def uses_custom_scan(conn, query):
    return "Inverted Scan" in explain(conn, query)


@pytest.fixture(scope="module")
def neighbour():
    """The path of neighbour.c's library, in a folder that the server's user can read."""
    pg_config = os.environ.get("PG_CONFIG", "pg_config")
    headers = run(pg_config, "--includedir-server").strip()
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "neighbour.so")
        source = Path(__file__).with_name("neighbour.c")
        run("cc", "-shared", "-fPIC", "-D_GNU_SOURCE", "-I", headers, "-o", library, source)
        for path in (library, library.parent):
            path.chmod(0o755)
        yield library


@pytest.mark.parametrize("neighbour_first", [True, False])
def test_hooks_are_chained(conn, neighbour, neighbour_first):
    def calls_after_loading(*libraries):
        with psycopg.connect(dbname=conn.info.dbname, autocommit=True) as session:
            for library in libraries:
                session.execute(f"LOAD '{library}'")
            calls = []
            session.add_notice_handler(lambda notice: calls.append(notice.message_primary))
            return [uses_custom_scan(session, query) for query in QUERIES], calls

    conn.execute(TABLE)
    _, alone = calls_after_loading(neighbour)
    conn.execute("CREATE INDEX ON docs USING inverted (tsv, id)")
    conn.execute("VACUUM ANALYZE docs")

    order = (neighbour, "inverted") if neighbour_first else ("inverted", neighbour)
    used, together = calls_after_loading(*order)
    assert all(used)
    assert {"planner", "scan paths"} < set(alone)
    assert together == alone


@pytest.mark.parametrize("neighbour_first", [True, False])
@pytest.mark.parametrize("table", ["doubled", "parent"])
def test_table_that_is_more_than_its_heap(conn, neighbour, neighbour_first, table):
    conn.execute(TABLE)
    conn.execute("""
        CREATE TABLE parent (LIKE docs) PARTITION BY RANGE (id);
        CREATE TABLE doubled PARTITION OF parent DEFAULT;
        CREATE TABLE plain PARTITION OF parent FOR VALUES FROM (0) TO (100);
        CREATE INDEX ON parent USING inverted (tsv, id);
        INSERT INTO parent TABLE docs""")
    conn.execute("VACUUM ANALYZE parent")
    queries = [
        query.replace("docs", table)
        for query in (*QUERIES, "SELECT count(*) FROM docs", "SELECT min(id), sum(id) FROM docs")
    ]
    assert uses_custom_scan(conn, queries[1])
    (single,) = conn.execute(queries[1]).fetchone()

    with psycopg.connect(dbname=conn.info.dbname, autocommit=True) as session:
        for library in (neighbour, "inverted") if neighbour_first else ("inverted", neighbour):
            session.execute(f"LOAD '{library}'")
        found = [sorted(session.execute(query)) for query in queries]
        session.execute("SET inverted.enable_custom_scan = off; SET enable_bitmapscan = off")
        assert found == [sorted(session.execute(query)) for query in queries]
    assert found[1] == [(single + 49,)]


def test_dump_and_restore_of_classes(conn):
    """An imported class is dumped once, and a borrowing one needs nothing but its name."""
    conn.execute("""
        CREATE SCHEMA types;
        CREATE EXTENSION citext SCHEMA types;
        CREATE EXTENSION pg_trgm SCHEMA types;
        SELECT inverted_import_operator_class('types.gin_trgm_ops');
        CREATE TABLE people AS
            SELECT ('{Mira, mira, Abe}'::types.citext[])[i % 3 + 1] AS name, 'note ' || i AS note
            FROM generate_series(1, 300) i;
        CREATE INDEX people_index ON people USING inverted (name, note types.gin_trgm_ops);
    """)
    definition = "SELECT pg_get_indexdef('people_index'::regclass)"
    before = conn.execute(definition).fetchall()
    dump = run("pg_dump", conn.info.dbname)
    conn.execute("DROP SCHEMA types CASCADE; DROP TABLE people; DROP EXTENSION inverted")

    run("psql", "-X", "-v", "ON_ERROR_STOP=1", conn.info.dbname, input=dump)

    assert conn.execute(definition).fetchall() == before
    conn.execute("SET search_path = public, types")
    conn.execute("SET enable_seqscan = off; SET enable_bitmapscan = off")
    imported = "SELECT inverted_import_operator_class('gin_trgm_ops')"
    assert conn.execute(imported).fetchall() == [(False,)]
    query = "SELECT count(*) FROM people WHERE name = 'MIRA' AND note LIKE '%te 10%'"
    plan = explain(conn, query)
    assert "Inverted Scan" in plan and "Filter" not in plan
    assert conn.execute(query).fetchall() == [(8,)]


def test_dump_and_restore(conn):
    """A restore runs with an empty search_path, and here the extension is in no default one."""
    conn.execute(TABLE)
    conn.execute("""
        DROP EXTENSION inverted;
        CREATE SCHEMA "Search Tools";
        CREATE EXTENSION inverted SCHEMA "Search Tools";
        SET search_path = public, "Search Tools";
        CREATE INDEX ON docs USING inverted (tsv, id) WITH (k1 = 2, weights = '1, 1, 2, 4');
        CREATE INDEX ON docs USING inverted ((id % 7))
            WHERE tsv ==> to_inverted_query('simple', 'w1*');
        CREATE VIEW best AS
            SELECT id, inverted_score(tsv, 'w7 | w8') FROM docs
            WHERE tsv @@ 'w7' ORDER BY 2 DESC, 1;
        CREATE MATERIALIZED VIEW kept AS TABLE best;
        CREATE VIEW partial AS
            SELECT id FROM docs WHERE id % 7 = 1 AND tsv ==> to_inverted_query('simple', 'w1*');
    """)
    queries = (*QUERIES, "TABLE best", "TABLE partial", "TABLE kept")
    conn.execute("SET enable_bitmapscan = off; SET inverted.enable_custom_scan = off")
    before = [sorted(conn.execute(query)) for query in queries]
    dump = run("pg_dump", conn.info.dbname)
    conn.execute('DROP TABLE docs CASCADE; DROP SCHEMA "Search Tools" CASCADE')

    run("psql", "-X", "-v", "ON_ERROR_STOP=1", conn.info.dbname, input=dump)

    conn.execute("RESET ALL; SET enable_seqscan = off; SET enable_bitmapscan = off")
    assert all(uses_custom_scan(conn, query) for query in queries[:-1])
    assert all(before)
    assert [sorted(conn.execute(query)) for query in queries] == before
