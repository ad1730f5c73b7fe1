"""The manual's recipe for hybrid search, on a table that is large enough to need both indexes."""

from manual import ROOT, blocks
from randomized.oracle import nodes
from test_docs import run

SEARCH = "SELECT * FROM hybrid_search('w3 or w7', '[1, 2, 3]', 10)"


def test_both_lists_stop_early(conn):
    for block in blocks(ROOT / "docs/hybrid-search.md", "sql"):
        run(conn, block)
    conn.execute("""
        INSERT INTO documents (id, body, embedding)
        SELECT i, 'w' || i % 10 || repeat(' pad', i % 50), ARRAY[sin(i), cos(i * 3), sin(i * 7)]
        FROM generate_series(5, 3000) i""")
    conn.execute("VACUUM ANALYZE documents")

    [[[explained]]] = conn.execute(f"EXPLAIN (ANALYZE, FORMAT JSON) {SEARCH}")
    scans = (node for node in nodes(explained) if "Relation Name" in node)
    rows = {scan.get("Index Name"): scan["Actual Rows"] for scan in scans}
    assert rows.keys() == {"documents_tsv_id_idx", "documents_embedding_idx"}
    assert max(rows.values()) <= 42
