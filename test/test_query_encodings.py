"""Queries with characters beyond ASCII, also in databases that are not UTF-8."""

import psycopg
import pytest
from server import encoded_database


@pytest.mark.parametrize(
    ("encoding", "word", "pasted"),
    [
        ("LATIN1", "ÿéçà", "«lazy\u00a0dog»"),
        ("WIN1252", "œuvé", "“lazy\u00a0dog”"),
        ("EUC_JP", "日本語版", "“lazy\u3000dog”"),
    ],
)
def test_characters_are_those_of_the_database(conn, encoding, word, pasted):
    a, b, c, d = word
    expected = {
        word: True,
        f"{a}?{c}{d}": True,
        f"{a}??{c}{d}": False,
        f"*{c}?": True,
        f"/{a}.{c}./": True,
        f"{b}{a}{c}{d}~1": True,
        f"{b}{a}{d}{c}~1": False,
        f"{b}{a}{d}{c}~2": True,
    }
    with encoded_database(conn, encoding) as other:
        other.execute("CREATE TABLE docs AS SELECT %s::tsvector AS tsv", [word])
        select = "SELECT count(*) = 1 FROM docs WHERE tsv ==> %s"
        for _ in ("without the index", "with it"):
            assert {q: other.execute(select, [q]).fetchone()[0] for q in expected} == expected
            other.execute("CREATE INDEX ON docs USING inverted (tsv); SET enable_seqscan = off")

        assert other.execute(
            """SELECT inverted_query_send(%s), to_inverted_query('simple', %s)::text,
                      inverted_highlight('simple', %s, 'dog', fragment_length => 13)""",
            [word, pasted, f"x {word} dog {word} y"],
        ).fetchone() == (b"\x01" + word.encode(), '"lazy dog"', f"{word} <b>dog</b> {word}")
        assert other.execute(
            """SELECT q::text::inverted_query = q, to_tsvector('english', %s) ==> q
               FROM websearch_to_inverted_query('english', %s, prefix => true, typos => 1) q""",
            [f"{word} running lamps", f"{word} rnuning lam"],
        ).fetchone() == (True, True)
        with pytest.raises(psycopg.errors.SyntaxError, match="at character 6"):
            other.execute("SELECT to_inverted_query('simple', %s)", [f"{word} ("])


@pytest.mark.parametrize(
    "pasted",
    [
        '\ufeff+fox "lazy dog" -cat\r\n',
        "+fox\u00a0“lazy\u202fdog”\u2028–cat",
        "＋fox\u3000（„lazy\r\ndog“）\u200b−cat",
    ],
)
def test_pasted_punctuation(conn, pasted):
    parsed = conn.execute("SELECT to_inverted_query('english', %s)::text", [pasted]).fetchone()
    assert parsed == ('+fox "lazi dog" -cat',)


@pytest.mark.parametrize(
    ("usual", "pasted"), [("e-mail", "e\u2011mail"), ("café", "Cafe\u0301"), ("don't", "don’t")]
)
def test_a_pasted_word_finds_both_spellings(conn, usual, pasted):
    select = "SELECT to_tsvector('simple', %s) ==> to_inverted_query('simple', %s)"
    found = [conn.execute(select, [text, pasted]).fetchone()[0] for text in (usual, pasted, "cafe")]
    assert found == [True, True, False]


def test_patterns_pass_through_filtering_dictionaries(conn):
    conn.execute("""
        CREATE EXTENSION unaccent;
        CREATE TEXT SEARCH CONFIGURATION plain (COPY = english);
        ALTER TEXT SEARCH CONFIGURATION plain ALTER MAPPING FOR word WITH unaccent, english_stem
    """)
    parsed = conn.execute("SELECT to_inverted_query('plain', 'Cafés Café* ét?é Café~1')::text")
    assert parsed.fetchone() == ("cafe cafe* et?e cafe~1",)
