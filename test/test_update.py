"""A database that was set up under 0.1.0 works with this library, and after its update."""

from manual import ROOT

OBJECTS = (ROOT / "test/upgrade/objects.sql").read_text()
SEARCH = """SELECT id, inverted_score(tsv, 'lam*') > 0, inverted_highlight('english', body, 'lam*')
            FROM docs WHERE tsv ==> to_inverted_query('english', 'lamps* brsas~1', 'and')"""


def test_update(conn):
    current = conn.execute(OBJECTS).fetchall()
    conn.execute("""
        DROP EXTENSION inverted;
        CREATE EXTENSION inverted VERSION '0.1.0';
        CREATE TABLE docs (id, body, tsv) AS SELECT 1, 'brass lamp', 'brass:1 lamp:2'::tsvector;
        CREATE INDEX ON docs USING inverted (tsv);
        CREATE VIEW scores AS
            SELECT inverted_score(tsv, 'lamp', inverted_stats('docs_tsv_idx', 'lamp')) FROM docs;
        SET enable_seqscan = off
    """)
    scores = conn.execute("TABLE scores").fetchall()
    assert conn.execute(SEARCH).fetchall() == [(1, True, "brass <b>lamp</b>")]

    conn.execute("ALTER EXTENSION inverted UPDATE")
    assert conn.execute(OBJECTS).fetchall() == current
    assert conn.execute("TABLE scores").fetchall() == scores
    assert conn.execute(SEARCH).fetchall() == [(1, True, "brass <b>lamp</b>")]
    typed = "SELECT id FROM docs WHERE tsv ==> websearch_to_inverted_query('english', 'lamps?')"
    assert conn.execute(typed).fetchall() == [(1,)]


def test_stored_queries_keep_their_meaning(conn):
    """These are the bytes that 0.1.0 stored, and then those that 0.2.0 added."""
    conn.execute("CREATE CAST (bytea AS inverted_query) WITHOUT FUNCTION")
    stored = {
        "00": "",
        "01": "*:*",
        "090002 0200000161 0b0001 0600010162": "+a -b~1",
        "0d": "-*:*",
        "0c000008 00000161 0b000162": "~(a | b*~1)",
        "070002 0600010161 0c000004 08000162 0002": "{a~1 <2> ~(| b)}",
    }
    select = "SELECT %s::bytea::inverted_query = %s::inverted_query"
    for value, text in stored.items():
        assert conn.execute(select, [bytes.fromhex(value), text]).fetchone() == (True,), text
