"""Runs every sql block of the manual, each page in a database of its own.

A page creates the tables that it uses.  Comments right after a query, on its last line or on the
next ones, are its result: a row a line, with " | " between the values.  A blank line sets a remark
apart from the query before it.

A block that starts with "-- On shard1 and shard2" runs in another database for each of those names,
which a foreign server reaches as host 'shard1', dbname 'anything'.

A block that starts with "-- With Citus" or "-- With TimescaleDB" needs a server of its own, so the
TAP test for that extension runs it.
"""

import re
from contextlib import ExitStack

import psycopg
import pytest
from manual import PAGES, ROOT, blocks
from server import database, explain

STATEMENT = re.compile(
    r"""
    ( (?: --.*\n | '[^']*' | "[^"]*" | \$\$(?s:.*?)\$\$ | [^;] )*+ ; )  # the statement
    ( (?: [ ]* \n? [ ]* --.* )* )                                       # the comments after it
    """,
    re.VERBOSE,
)


def statements(block):
    """Each statement, with the lines of the result that it shows."""
    position = 0
    while match := STATEMENT.match(block, position):
        yield match[1].strip(), re.findall(r"--(.*)", match[2])
        position = match.end()
    assert not re.sub(r"--.*", "", block[position:]).strip(), "a statement lacks its semicolon"


def result_lines(cursor):
    result = cursor.pgresult

    def show(row, column):
        value = (result.get_value(row, column) or b"").decode()
        if result.ftype(column) == psycopg.postgres.types["bool"].oid and value:
            return "true" if value == "t" else "false"
        return value

    columns = range(result.nfields)
    return [" | ".join(show(row, column) for column in columns) for row in range(result.ntuples)]


def run(connection, block):
    for statement, shown in statements(block):
        cursor = connection.execute(statement)
        if shown and cursor.description is not None:
            found = [line.split() for line in result_lines(cursor)]
            assert found == [line.split() for line in shown], statement


def with_our_shards(block, shards):
    def address(match):
        info = shards[match[1]].info
        return f"host '{info.host}', port '{info.port}', dbname '{info.dbname}'"

    block, count = re.subn(r"host '(\w+)', dbname '\w+'", address, block)
    assert count == block.count("CREATE SERVER"), "a foreign server is not one of the shards"
    return block


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "sql")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_examples(conn, page):
    examples = blocks(page, "sql")
    if any("CREATE EXTENSION inverted" in block for block in examples):
        conn.execute("DROP EXTENSION inverted")
    shards = {}
    with ExitStack() as stack:
        for block in examples:
            if extension := re.match(r"-- With (Citus|Timescale)", block):
                (test,) = ROOT.glob(f"test/t/*_{extension[1].lower()}.pl")
                assert block in test.read_text(), f"{test.name} does not run this example"
                continue
            place = re.match(r"-- On (shard.*)", block)
            if not place:
                run(conn, with_our_shards(block, shards))
                continue
            for name in re.findall(r"shard\d+", place[1]):
                if name not in shards:
                    shards[name] = stack.enter_context(database(conn, f"{conn.info.dbname}_{name}"))
                run(shards[name], block)


@pytest.mark.parametrize(("name", "count"), [("tutorial.md", 8), ("index-columns.md", 1)])
def test_the_index_serves_the_guides(conn, name, count):
    """The scan does all of each search, and a sequential scan gives the same rows."""
    examples = blocks(ROOT / "docs" / name, "sql")
    for block in examples:
        run(conn, block)
    searches = [
        statement
        for block in examples
        for statement, _ in statements(block)
        if statement.startswith("SELECT") and "WHERE" in statement
    ]
    assert len(searches) == count
    for search in searches:
        ours = explain(conn, search, analyze=True)
        assert "Custom Scan (Inverted Scan)" in ours, search
        assert not re.search(r"Filter|Not Pruned|Heap For Cand|WindowAgg|Aggregate ", ours), ours
        assert ("Order By" if "LIMIT" in search else "Heap Fetches: 0") in ours, ours
        with conn.transaction():
            conn.execute("SET LOCAL inverted.enable_custom_scan = off")
            conn.execute("SET LOCAL enable_bitmapscan = off; SET LOCAL enable_indexscan = off")
            assert "Seq Scan" in explain(conn, search, analyze=True)
            expected = conn.execute(search).fetchall()
        assert conn.execute(search).fetchall() == expected != []


def test_the_reference_is_complete(conn):
    reference = (ROOT / "docs/sql.md").read_text()
    conn.execute("LOAD 'inverted'")
    # The setting for fault points exists only in builds for testing.
    settings = conn.execute("""SELECT name, current_setting(name) FROM pg_settings
                               WHERE name ~ '^inverted' AND name <> 'inverted.fault'""")
    assert dict(re.findall(r"\| \[?`(inverted\.\w+)`\S* \| `(\w+)`", reference)) == dict(
        settings.fetchall()
    )
    classes = conn.execute("""SELECT opcname FROM pg_opclass JOIN pg_am a ON a.oid = opcmethod
                              WHERE amname = 'inverted'""")
    section = reference.split("\n## Operator classes\n")[1].split("\n## ")[0]
    assert set(re.findall(r"`(\w+_ops)`", section)) == {name for (name,) in classes}


def test_results_are_checked(conn):
    run(
        conn, "SELECT 1, 'a;b' UNION SELECT 2, '--' ORDER BY 1;\n-- 1 | a;b\n-- 2 | --\n\n-- Why.\n"
    )
    for wrong in ("SELECT true;  -- false\n", "SELECT 1;\n-- 1\n-- 2\n", "SELECT 1\n"):
        with pytest.raises(AssertionError):
            run(conn, wrong)
