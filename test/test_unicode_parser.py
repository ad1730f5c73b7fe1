"""The parser inverted_unicode, its dictionaries and its configurations."""

import unicodedata

import psycopg
import pytest
from manual import PAGES
from server import encoded_database, explain

ROWS = {
    1: "明天北京会下雨",
    2: "駅の近くの図書館です",
    3: "ฉันชอบกินข้าวผัด",
    4: "party 🎉 tonight 👍🏽",
    5: "서울에서 김치를 먹었다",
    6: "open budgets.xlsx",
    7: "write to mira@shop.example",
    8: "ticket OPS-7731 closed",
    9: "the <retry_limit> is low",
    10: "C++ engineer",
    11: "C# engineer",
    12: "vitamin C",
    13: "mira, shop example: 7731 ops",
    14: "京都の北にｺｰﾋｰ",
    15: "Ｃａｆｅ\u0301 hy\u00adphen ٢٠٢٤",
    16: "https://docs.example.com/guide/setup?page=2",
    17: "the boundary-layer flow of IT-9",
    18: "version 3.14 of OPS-9",
}
FOUND = {
    "北京": [1],
    "北": [1, 14],
    "雨": [1],
    "京北": [],
    "北京会下": [1],
    "図書館": [2],
    "コーヒー": [14],
    "ข้าวผัด": [3],
    "🎉": [4],
    "👍": [4],
    "김치": [5],
    unicodedata.normalize("NFD", "서울"): [5],
    "budget": [6],
    "Budgets.XLSX": [6],
    "mira": [7, 13],
    "mira@shop.example": [7],
    "7731": [8, 13],
    "OPS-7731": [8],
    "ops\u20117731": [8],
    "IT-9": [17],
    "retry_limit": [9],
    "limits": [9],
    "C++": [10],
    '"C#"': [11],
    "c": [12],
    "café": [15],
    "hyphen 2024": [15],
    "example.com/guide": [16],
    '"example.com/guide"': [],
    '"boundary layer flow"': [17],
    "3.14": [18],
    "14": [],
}


@pytest.mark.parametrize(
    "parse",
    [
        "websearch_to_inverted_query('inverted_english', %s)",
        "to_inverted_query('inverted_english', %s, 'and', lenient => true)",
    ],
)
def test_words_are_found(conn, parse):
    conn.execute("CREATE TABLE note (id int, tsv tsvector); SET enable_seqscan = off")
    for row in ROWS.items():
        conn.execute("INSERT INTO note VALUES (%s, to_tsvector('inverted_english', %s))", row)
    select = f"SELECT id FROM note WHERE tsv ==> {parse} ORDER BY id"
    for _ in ("without the index", "with it"):
        assert {q: [row[0] for row in conn.execute(select, [q])] for q in FOUND} == FOUND
        conn.execute("CREATE INDEX ON note USING inverted (tsv)")
    assert "note_tsv_idx" in explain(conn, select, ["北京"])


def test_tokens(conn):
    tokens = conn.execute(
        "SELECT alias, token FROM ts_debug('inverted_simple', %s) WHERE alias <> 'blank'",
        ["e-mail a@b.c v1.2_é C/C++ 北京市 🇩🇪👨\u200d👧©"],
    )
    assert " ".join(f"{alias}:{token}" for alias, token in tokens) == (
        "asciiword:e asciiword:mail email:a@b.c asciiword:a asciiword:b asciiword:c "
        "compound:v1.2_é numword:v1.2 word:é compound:C/C++ asciiword:C numword:C++ "
        "cjk:北 cjk_bigram:北京 cjk:京 cjk_bigram:京市 cjk:市 emoji:🇩🇪 emoji:👨\u200d👧"
    )


@pytest.mark.parametrize(
    ("row", "typed", "ours", "servers"),
    [
        (1, "北京", "明天[北京]会下雨", "明天[北][京]会下雨"),
        (1, "京", "明天北[京]会下雨", "明天北[京]会下雨"),
        (2, "図書館", "駅の近くの[図書館]です", "駅の近くの[図][書][館]です"),
        (3, "ชอบ", "ฉัน[ชอบ]กินข้าวผัด", "ฉัน[ชอบ]กินข้าวผัด"),
        (6, "budget", "open [budgets].xlsx", "open [budgets].xlsx"),
        (8, "ops-7731", "ticket [OPS-7731] closed", "ticket [OPS]-[7731] closed"),
    ],
)
def test_highlights_mark_what_matched(conn, row, typed, ours, servers):
    assert conn.execute(
        """SELECT inverted_highlight(c, body, websearch_to_inverted_query(c, typed), '[', ']'),
                  ts_headline(c, body, q, 'StartSel=[, StopSel=], HighlightAll=on'),
                  to_tsvector(c, body) @@ q
           FROM (VALUES ('inverted_english'::regconfig, %s, %s)) given (c, body, typed),
                websearch_to_tsquery(c, typed) q""",
        [ROWS[row], typed],
    ).fetchone() == (ours, servers, True)


def test_each_language_stems_as_the_servers_does(conn):
    """The second round has its answers from the dictionaries' memory."""
    text = " ".join(word for word in PAGES[0].read_text().split() if word.isalpha())
    text += " häuser библиотеками chevaux donaudampfschifffahrten"
    languages = conn.execute(
        "SELECT cfgname FROM pg_ts_config WHERE cfgnamespace = 'pg_catalog'::regnamespace"
    ).fetchall()
    assert len(languages) > 25
    for (language,) in languages * 2:
        select = (
            f"SELECT to_tsvector('{language}', %(t)s), to_tsvector('inverted_{language}', %(t)s)"
        )
        servers, ours = conn.execute(select, {"t": text}).fetchone()
        assert ours == servers, language


def test_a_memo_follows_its_dictionary(conn):
    conn.execute("""CREATE TEXT SEARCH DICTIONARY words (TEMPLATE = simple);
        CREATE TEXT SEARCH DICTIONARY memo (TEMPLATE = inverted_memo, DICTIONARY = words)""")
    select = "SELECT ts_lexize('memo', 'The') || ts_lexize('memo', 'the')"
    assert conn.execute(select).fetchone() == (["the", "the"],)
    conn.execute("ALTER TEXT SEARCH DICTIONARY words (STOPWORDS = english)")
    assert conn.execute(select).fetchone() == ([],)
    for options in ("", ", DICTIONARY = memo", ", DICTIONARY = words, SIZE = 1"):
        with pytest.raises(psycopg.errors.InvalidParameterValue, match="inverted_memo"):
            conn.execute(f"CREATE TEXT SEARCH DICTIONARY bad (TEMPLATE = inverted_memo{options})")


def test_the_configurations_move_with_the_extension(conn):
    conn.execute("CREATE SCHEMA tools; ALTER EXTENSION inverted SET SCHEMA tools")
    assert conn.execute(
        """SELECT to_tsvector('tools.inverted_english', 'running') OPERATOR(tools.==>)
                  tools.websearch_to_inverted_query('tools.inverted_english', 'runs')"""
    ).fetchone() == (True,)


@pytest.mark.parametrize("encoding", ["LATIN1", "EUC_JP", "SQL_ASCII"])
def test_other_encodings_are_refused_by_name(conn, encoding):
    conn.execute("SELECT to_tsvector('inverted_simple', 'this server has ICU')")
    with (
        encoded_database(conn, encoding) as other,
        pytest.raises(psycopg.errors.FeatureNotSupported, match=f'encoding "{encoding}"'),
    ):
        other.execute("SELECT to_tsvector('inverted_simple', 'word')")


PIECES = [
    *"aZ19.-_/@+# \n,'北京のー한กข้🎉🏽🇩İß²ﷺ\u0301\u200d\u00ad\ufe0f\u2011\u1100\u1161\uff9e",
    "++",
]


def random_text(rng):
    def piece():
        if rng.random() < 0.85:
            return rng.choice(PIECES) * (1 if rng.random() < 0.995 else 300)
        return chr(rng.choice([rng.randint(1, 0xD7FF), rng.randint(0xE000, 0x1FFFF), 0x10FFFF]))

    return "".join(piece() for _ in range(rng.randint(0, 25)))


@pytest.mark.randomized
def test_fuzz(conn, rng):
    """The tokens that do not overlap make up the text, and the text finds itself."""
    texts = [random_text(rng) for _ in range(2000)]
    wrong, searched = conn.execute(
        """SELECT array_agg(body) FILTER (WHERE rejoined <> body OR headline <> body
                      OR q <> '' AND length(body) < 256 AND NOT to_tsvector(c, body) ==> q
                      OR inverted_highlight(c, body, q, '', '', 0, escape_html => false) <> body
                      OR typing::text::inverted_query <> typing),
                  count(*) FILTER (WHERE q <> '')
           FROM CAST('inverted_english' AS regconfig) c, unnest(%s::text[]) body,
                websearch_to_inverted_query(c, '"' || body) q,
                websearch_to_inverted_query(c, body, 'or', true, 1) typing,
                ts_headline(c, body, 'a', 'StartSel="", StopSel="", HighlightAll=on') headline,
                LATERAL (SELECT coalesce(string_agg(token, ''), '') AS rejoined
                         FROM ts_parse('inverted_unicode', body)
                         WHERE tokid NOT IN (5, 15, 17)) tokens
           WHERE NOT EXISTS (SELECT FROM ts_parse('inverted_unicode', body)
                             WHERE octet_length(token) > 2000)""",
        [texts],
    ).fetchone()
    assert wrong is None
    assert searched > 1500


@pytest.mark.parametrize("pattern", ["a*\u3164", "a*\u3164*b", "a" * 3000 + "*\u3164"], ids=len)
def test_a_wildcard_with_an_invisible_letter_can_be_restored(conn, pattern):
    select = "SELECT q::text::inverted_query = q FROM to_inverted_query('inverted_simple', %s) q"
    assert conn.execute(select, [pattern]).fetchone() == (True,)
