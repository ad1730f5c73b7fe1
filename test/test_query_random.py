"""Random queries: ==> against @@, and matches and scores against the model."""

import pytest
from query_model import (
    LABELS,
    Bm25,
    Group,
    Phrase,
    fuzzy,
    regex,
    term,
    variants,
    vector_text,
    wildcard,
)
from server import explain

pytestmark = pytest.mark.randomized

WORDS = ["a", "ab", "abc", "b", "bé", "c"]


def random_document(rng, words=WORDS):
    first = rng.choice([1, 1, 1, 16376])
    document = {}
    for word in rng.sample(words, rng.randint(0, min(len(words), 6))):
        positions = sorted(rng.sample(range(first, first + 8), rng.choice([0, 1, 1, 1, 2, 2, 4])))
        document[word] = [(position, rng.choice("DDD" + LABELS)) for position in positions]
    return document


def random_tsquery(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return rng.choice(WORDS) + rng.choice(["", "", "", ":*", ":D", ":AB", ":*CD", ":ABCD"])
    if rng.random() < 0.2:
        return f"!({random_tsquery(rng, depth - 1)})"
    operator = rng.choice(["&", "&", "|", "|", "<->", "<->", "<2>", "<0>", "<16380>", "<16384>"])
    return f"({random_tsquery(rng, depth - 1)} {operator} {random_tsquery(rng, depth - 1)})"


def load(conn, table, documents, start=0):
    with conn.cursor().copy(f"COPY {table} FROM STDIN") as copy:
        for number, document in enumerate(documents, start):
            copy.write_row((number, None if document is None else vector_text(document)))


def test_cast_tsquery_means_the_same(conn, rng):
    conn.execute("CREATE TABLE docs (id int, tsv tsvector)")
    load(conn, "docs", [random_document(rng) for _ in range(200)])
    conn.execute("CREATE TABLE queries AS SELECT ''::tsquery AS q")
    texts = [random_tsquery(rng, rng.randint(1, 5)) for _ in range(3000)]
    conn.execute("INSERT INTO queries SELECT unnest(%s::tsquery[])", [texts])
    # The distances around a stop word add up, and overflow.
    conn.execute("""INSERT INTO queries VALUES (to_tsquery('english', 'b <16384> a <16384> c')),
                    (to_tsquery('english', '!b <16384> a <16384> a <16384> a <16383> c'))""")
    wrong, matched = conn.execute("""
        SELECT min(q::text) FILTER (WHERE wrong > 0 OR cast_q::text::inverted_query <> cast_q),
               sum(matched)
        FROM (SELECT q, q::inverted_query AS cast_q FROM queries OFFSET 0) queries,
             LATERAL (SELECT count(*) FILTER (WHERE (tsv ==> cast_q) <> (tsv @@ q)) AS wrong,
                             count(*) FILTER (WHERE tsv @@ q) AS matched FROM docs) counts
    """).fetchone()
    assert wrong is None
    assert matched > 50000


def random_variants(rng, word):
    def members(least):
        count = rng.randint(least, 2)
        return [(word(), rng.random() < 0.4, rng.choice([0, 0, 1, 2])) for _ in range(count)]

    return variants([members(0) for _ in range(rng.randint(0, 3))] + [members(1)])


def random_leaf(rng):
    word = rng.choice(WORDS)
    return rng.choice(
        [
            term(word),
            term(word),
            term(word, rng.choice(["A", "D", "ABC"])),
            wildcard(rng.choice(["a*", "b?", "*b*", "?", "*", "a*c"])),
            regex(rng.choice(["a.*", "a|b.", "[bc]"])),
            fuzzy(word, rng.randint(0, 2)),
            random_variants(rng, lambda: rng.choice(WORDS)),
            Phrase(rng.choices(WORDS, k=rng.randint(2, 3)), rng.choice([0, 1, 2, 5])),
        ]
    )


def random_group(rng, depth, negated=False):
    """Has no exclusion inside an exclusion, since rewriting may cancel the two."""
    group = Group(min_match=rng.choice([None, None, None, 0, 1, 2]))
    for _ in range(rng.randint(1, 4)):
        sign = rng.choice(["", "", "", "+"] + ([] if negated else ["-"]))
        if group.clauses and rng.random() < 0.2 and sign != "-" and not negated:
            query = rng.choice(group.clauses)[1]
        elif depth > 0 and rng.random() < 0.4:
            query = random_group(rng, depth - 1, negated or sign == "-")
        else:
            query = random_leaf(rng)
        group.clauses.append((sign, query, rng.choice([1, 1, 1, 2, 0.5, 0])))
    return group


def spread_over_index(conn, documents, partitioned, options=""):
    """Leaves two segments and pending rows in each index."""
    by = "PARTITION BY HASH (id)" if partitioned else ""
    conn.execute(f"CREATE TABLE docs (id int, tsv tsvector) {by}")
    for n in range(2 if partitioned else 0):
        conn.execute(
            f"CREATE TABLE docs{n} PARTITION OF docs FOR VALUES WITH (MODULUS 2, REMAINDER {n})"
        )
    half, most = len(documents) // 2, len(documents) - 20
    load(conn, "docs", documents[:half])
    conn.execute(f"CREATE INDEX ON docs USING inverted (id, tsv) {options}")
    load(conn, "docs", documents[half:most], half)
    conn.execute("VACUUM docs")
    load(conn, "docs", documents[most:], most)


@pytest.mark.parametrize("partitioned", [False, True])
def test_matches_and_scores_follow_the_model(conn, rng, partitioned):
    documents = [random_document(rng) for _ in range(80)] + [None]
    k1, b = rng.choice([(1.2, 0.75), (2, 0.3), (0.5, 1)])
    weights = (0.5, 0, 2, 5) if partitioned else (1, 1, 1, 1)
    options = f"WITH (k1 = {k1}, b = {b}, weights = '{','.join(map(str, weights))}')"
    spread_over_index(conn, documents, partitioned, options)
    bm25 = Bm25(documents, k1, b, weights)

    for _ in range(300):
        query = random_group(rng, 2)
        rows = conn.execute(
            """SELECT tsv ==> q, inverted_score(tsv, q), q::text::inverted_query = q
               FROM docs, CAST(%s AS inverted_query) q WHERE tsv IS NOT NULL ORDER BY id""",
            [query.text],
        ).fetchall()
        expected = [query.score(document, bm25) for document in documents[:-1]]
        assert [row[0] for row in rows] == [score is not None for score in expected], query.text
        assert [row[1] for row in rows] == pytest.approx(
            [score or 0 for score in expected], rel=1e-5
        ), query.text
        assert rows[0][2], query.text


@pytest.mark.parametrize("alphabet", ["abc", "a~\x7fé€𝄞"])
def test_dictionary_walks_miss_nothing(conn, rng, alphabet):
    def word(letters=alphabet):
        return "".join(rng.choices(letters, k=rng.randint(1, 6)))

    words = sorted({word() for _ in range(700)})
    rng.shuffle(words)
    spread_over_index(conn, [{w: [(1, "D")]} for w in words], False)
    conn.execute("SET enable_seqscan = off")
    select = "SELECT id FROM docs WHERE tsv ==> %s"
    assert "docs_id_tsv_idx" in explain(conn, select, ["a~1"])

    for _ in range(120):
        pattern = word(alphabet + "??*") if rng.random() < 0.5 else word()
        escaped = pattern.replace("~", "\\~")
        if "?" in pattern or "*" in pattern:
            query, text = wildcard(pattern), escaped
        elif rng.random() < 0.5:
            query = random_variants(rng, lambda: word(alphabet.replace("~", "")))
            text = query.text
        else:
            edits = rng.randint(1, 2)
            query, text = fuzzy(pattern, edits), f"{escaped}~{edits}"
        found = sorted(row[0] for row in conn.execute(select, [text]))
        assert found == [number for number, w in enumerate(words) if query.fits(w)], text


def random_regex(rng, depth):
    if depth == 0:
        return rng.choice(
            [*"aabbc1-é€.", "[ab]", "[^a]", "[b-é]", r"\w", r"\W", r"\d", r"\m", r"\y", "^", "$"]
        )
    form = rng.choice(
        ["{}{}"] * 6
        + ["(?:{}|{})", "(?:{})*{}", "{}(?:{})?", "(?:{}{}){{1,3}}"]
        + ["(?=(?:{})){}", "{}(?!(?:{}))", "{}(?<!(?:{}))", "{}.*{}", "{}.{{0,70}}{}"]
    )
    return form.format(*(random_regex(rng, rng.randrange(depth)) for _ in range(2)))


def test_regular_expressions_agree_with_the_server(conn, rng):
    words = {"".join(rng.choices("aabbc1-é€", k=rng.randint(1, 5))) for _ in range(600)}
    words = sorted(words | {"a" * 126 + "é", "a" * 200})
    rng.shuffle(words)
    spread_over_index(conn, [{w: []} for w in words], False)
    conn.execute("SET enable_seqscan = off")
    matched = 0
    for source in [r"(.)\1.*", r"(a|é)b*\1", ".*", ""] + [random_regex(rng, 4) for _ in range(300)]:
        found, expected = conn.execute(
            """SELECT ARRAY(SELECT id FROM docs WHERE tsv ==> %s ORDER BY id),
                      ARRAY(SELECT n - 1 FROM unnest(%s::text[]) WITH ORDINALITY w(word, n)
                            WHERE word ~ %s COLLATE "C")""",
            [f"/{source}/", words, f"^(?:{source})$"],
        ).fetchone()
        assert found == expected, source
        matched += bool(found)
    assert matched > 100
