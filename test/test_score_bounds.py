"""The bounds of a top k lose no row, for completions, typos and slop."""

import re

import pytest
from server import explain

pytestmark = pytest.mark.randomized

ROWS = 6000
LETTERS = "aabbcdeé"
OPTIONS = ["k1 = 1.2", "k1 = 0", "b = 1", "b = 0, k1 = 3", "weights = '0.5,1,2,5'"]
TOP = """SELECT id, inverted_score(tsv, %(q)s::inverted_query) FROM docs
         WHERE tsv ==> %(q)s AND id %% %(step)s = 0 ORDER BY 2 DESC, 1 LIMIT %(k)s"""
BY_ROW = """SELECT id, inverted_score(tsv, %(q)s::inverted_query, 'docs_tsv_idx')
            FROM (SELECT id, tsv || '' AS tsv FROM docs OFFSET 0) copies
            WHERE tsv ==> %(q)s AND id %% %(step)s = 0 ORDER BY 2 DESC, 1 LIMIT %(k)s"""


def make_texts(rng):
    """Words follow Zipf's law and are near one another, and some texts repeat one very often."""
    words = ["".join(rng.choices(LETTERS, k=rng.randint(1, 7))) for _ in range(8000)]
    texts = []
    for _ in range(ROWS):
        text = [words[int(len(words) ** rng.random()) - 1] for _ in range(rng.randint(0, 12))]
        texts.append(text + text[:1] * (rng.randint(60, 70) if rng.random() < 0.01 else 0))
    return texts


def load(conn, rng, texts, options):
    """Leaves two segments, pending rows, and rows that are deleted or only invisible."""
    insert = """INSERT INTO docs SELECT id + %s, setweight(to_tsvector('simple', body), %s::"char")
                FROM unnest(%s::text[]) WITH ORDINALITY texts (body, id)"""
    bodies = [" ".join(text) for text in texts]
    conn.execute("CREATE TABLE docs (id int, tsv tsvector) WITH (autovacuum_enabled = off)")
    conn.execute(insert, [0, "D", bodies[:4000]])
    conn.execute(f"CREATE INDEX ON docs USING inverted (tsv) WITH ({options})")
    conn.execute(insert, [4000, rng.choice("DA"), bodies[4000:]])
    conn.execute("DELETE FROM docs WHERE id % 13 = 0 OR id > 5900")
    conn.execute("VACUUM docs")
    conn.execute("DELETE FROM docs WHERE id % 17 = 0")
    conn.execute(insert, [ROWS, "D", [*bodies[:5], None]])
    conn.execute("SET enable_bitmapscan = off; SET jit = off")


def draw_query(conn, rng, texts):
    words = rng.choice([text for text in texts if len(text) > 2])[:3]
    first, second, third = words
    if rng.random() < 0.7:
        typed = " ".join([*words[: rng.randint(0, 2)], third[: rng.choice([1, 1, 2, 2, 3, 7])]])
        call = "websearch_to_inverted_query('simple', %s, %s, true, %s)"
        given = [
            rng.choice(["", "", "", '"']) + typed,
            rng.choice(["and", "or"]),
            rng.randint(0, 2),
        ]
    else:
        clauses = [f"{first}~1", f"{third}~2^3", f"{second[:2]}*", f'"{third} {first}"~4', second]
        clauses += [f'"{first} {third[0]}*"~1', f"{first}_{second}~1"]
        call = "to_inverted_query('simple', %s, %s)"
        given = [" ".join(rng.sample(clauses, rng.randint(1, 3))), rng.choice(["and", "or"])]
    return conn.execute(f"SELECT {call}::text", given).fetchone()[0]


@pytest.mark.parametrize("options", OPTIONS)
def test_the_top_rows_are_those_of_the_table(conn, rng, options):
    texts = make_texts(rng)
    load(conn, rng, texts, options)
    pruned = 0
    for _ in range(70):
        query = draw_query(conn, rng, texts)
        given = {"q": query, "k": rng.choice([1, 3, 10, 60]), "step": rng.choice([1, 1, 7])}
        found = conn.execute(TOP, given, prepare=False).fetchall()
        assert found == conn.execute(BY_ROW, given, prepare=False).fetchall(), given
        pruned += "Order By" in explain(conn, TOP, given, analyze=True)
    assert pruned > 50


def test_completions_are_read_only_if_many_rows_compete(conn):
    conn.execute("""
        CREATE TABLE docs AS
        SELECT id, to_tsvector('simple', concat_ws(' ', 'a' || id, 'b' || id, repeat('c ', id % 9),
                                                   CASE WHEN id % 5 = 0 THEN 'a' END)) AS tsv
        FROM generate_series(1, 20000) id;
        CREATE INDEX ON docs USING inverted (tsv);
        ANALYZE docs""")
    fetches = {}
    for letter in "ab":
        given = {"q": f"~({letter} | {letter}*)", "k": 3, "step": 1}
        plan = explain(conn, TOP, given, analyze=True)
        assert re.search(r"heap +~", plan), plan
        fetches[letter] = int(re.search(r"Heap Fetches: (\d+)", plan)[1])
        assert conn.execute(TOP, given).fetchall() == conn.execute(BY_ROW, given).fetchall()
    assert fetches["a"] < 500 < fetches["b"] < 5000

    # The phrase is in every row, and the first rows are read in place of its positions.
    given = {"q": "{a* <-> b*}", "k": 3, "step": 1}
    conn.execute("SET inverted.filter_cache_size = 0")
    assert (
        500
        < int(re.search(r"Heap Fetches: (\d+)", explain(conn, TOP, given, analyze=True))[1])
        < 19000
    )
    assert conn.execute(TOP, given).fetchall() == conn.execute(BY_ROW, given).fetchall()
