"""What people paste and type finds the row that it came from."""

import re
import string

import pytest
from manual import PAGES
from server import explain

pytestmark = pytest.mark.randomized

CONFIGS = ["english", "simple", "inverted_english", "inverted_simple"]
OPERATOR = re.compile(r'^[-–−]\w|^OR$|["“”„«»]')
OTHER_SCRIPTS = [
    "明天北京会下雨， 请带伞。 iPhone15发布了",
    "駅の近くの図書館です。 ｺｰﾋｰ と ケーキ",
    "서울에서 김치를 먹었다",
    "ฉันชอบกินข้าวผัด มาก",
    "Schöne Grüße an die Häuser, cafe\u0301 l’été",
    "Ёлки стоят в лесу, ΟΔΟΣ Αθηνών, مرحبا بالعالم",
    "party 🎉 👍🏽 in C++ or C# at mira@shop.example, OPS-7731 <retry_limit>",
]
INFLECTED = {
    "english": """running happiness generalizations dying skies possibility hoping libraries
                  frequencies universities sensationally agreement studying communication""",
    "german": "Häuser Möglichkeiten Straßenbahnen größeren Ergebnisse",
    "french": "chevaux malheureusement premières continuellement préférerions",
    "spanish": "canciones rápidamente diferencias hablaríamos revoluciones",
    "russian": "библиотеками красивейшими ёлками делающего",
    "dutch": "maanden mogelijkheden grootte",
    "arabic": "بالمدرسة المكتبات والكتاب للطلاب سيكتبون",
    "hungarian": "műtermék tetszeném házaitokban",
    "indonesian": "membaca menulis menyapu diperbaiki kebersihan berjalan",
    "irish": "bhfuinneog gcathair tsráid mbád",
    "nepali": "खोयो किताबहरूमा",
    "romanian": "cocător posibilitățile",
    "serbian": "граната биљетарница ријека ljepota",
    "turkish": "kitabı evlerinizdekilerdenmişsiniz ağacından",
}


def passages(config):
    """The paragraphs of the manual.  The server's parser does not index the inside of a tag."""
    texts = [p for page in PAGES for p in page.read_text().split("\n\n")] + OTHER_SCRIPTS * 10
    return [t for t in texts if t.split() and (config.startswith("inverted") or "<" not in t)]


def runs(rng, texts, count):
    """Pairs of a text and a run of its words that has no operator."""
    while count:
        text = rng.choice(texts)
        words = text.split()
        start = rng.randrange(len(words))
        run = words[start : start + rng.randint(1, 7)]
        if not any(map(OPERATOR.search, run)):
            count -= 1
            yield text, " ".join(run)


def missed(conn, config, pairs, options=""):
    """The typed texts that have a word to search for, and do not find the text beside them."""
    searched, misses = conn.execute(
        f"""SELECT count(*), array_agg(typed) FILTER (WHERE NOT to_tsvector(%(c)s, body) ==> q)
            FROM unnest(%(b)s::text[], %(t)s::text[]) pairs (body, typed),
                 websearch_to_inverted_query(%(c)s, typed {options}) q
            WHERE q <> ''""".replace("%(c)s", f"'{config}'"),
        {"b": [body for body, _ in pairs], "t": [typed for _, typed in pairs]},
    ).fetchone()
    assert searched > len(pairs) / 2
    return misses


@pytest.mark.parametrize("config", CONFIGS)
def test_pasted_words_find_their_row(conn, rng, config):
    pairs = list(runs(rng, passages(config), 1500))
    assert missed(conn, config, pairs) is None
    assert missed(conn, config, pairs, ", 'or'") is None
    assert missed(conn, config, [(text, f'"{run}"') for text, run in pairs]) is None
    assert missed(conn, config, pairs[:150], ", typos => 2") is None


@pytest.fixture
def rules(conn):
    conn.execute("""
        CREATE TEXT SEARCH DICTIONARY rules (
            TEMPLATE = thesaurus, DictFile = thesaurus_sample, Dictionary = english_stem);
        CREATE TEXT SEARCH CONFIGURATION rules (COPY = english);
        ALTER TEXT SEARCH CONFIGURATION rules ALTER MAPPING FOR asciiword WITH rules, english_stem
    """)
    return "rules"


def texts_with_rules(rng):
    """A number never follows a rule: to_tsvector() would then drop the first word of the next."""
    pieces = ["booking tickets", "booked the ticket", "supernovae stars", "one two three", "red 87"]
    pieces += ["one two", "supernovae", "booking", "tickets", "two", "cheap", "of", "lamps,"]
    return [" ".join(rng.choices(pieces, k=5)) for _ in range(300)]


@pytest.mark.parametrize("options", ["", ", 'or'"])
def test_pasted_words_find_their_row_wherever_they_cut_a_rule(conn, rng, rules, options):
    pairs = [*runs(rng, texts_with_rules(rng), 800), ("supernovae 1987", "supernovae")]
    assert missed(conn, rules, pairs, options) is None
    assert missed(conn, rules, [(text, f'"{run}"') for text, run in pairs], options) is None


@pytest.mark.parametrize("quote", ["", '"'])
def test_every_keystroke_finds_the_words_of_a_rule(conn, rng, rules, quote):
    whole = [p for p in runs(rng, texts_with_rules(rng), 80) if not re.match("of|the", p[1])]
    pairs = [(text, quote + run[:end]) for text, run in whole for end in range(1, len(run) + 1)]
    assert missed(conn, rules, pairs, ", prefix => true") is None


def test_a_rule_is_found_with_typos_but_not_by_other_words(conn, rules):
    found = ["boking tikets", "tikcets online"]
    refused = ['"tickets booking"', '"cheap tickets"', "booking hotels", "tickets -online"]
    refused += ['"booking hot']
    pairs = [("cheap booking tickets online", typed) for typed in found + refused]
    assert missed(conn, rules, pairs, ", 'and', true, 1") == refused
    conn.execute("ALTER TEXT SEARCH DICTIONARY rules (Dictionary = english_stem)")
    assert missed(conn, rules, pairs, ", 'and', true, 1") == refused


@pytest.mark.parametrize("quote", ["", '"'])
def test_pasted_words_find_their_row_wherever_they_cut_a_tag(conn, quote):
    """Every run counts that has a word of the vector, which here are those with an x."""
    page = """xlead <a href="/more" title="read more, or not">xlink xtext</a> <p class=wide
        hidden>xfirst<br />xsecond <!-- a note --> xthird <img alt='two cats' src=cat.png > xfourth
        <script type=module> run now </script> xfifth <your name here> xlast"""
    words = page.split()
    spans = [words[start:end] for end in range(len(words) + 1) for start in range(end)]
    pasted = [" ".join(span) for span in spans if any(re.search(r"\bx", word) for word in span)]
    pairs = [(" ".join(words), quote + run + quote) for run in pasted]
    assert missed(conn, "english", pairs) is None


def test_a_sign_is_not_taken_for_the_end_of_a_tag(conn):
    typed = ["price > 100", "price >= 100", "price->100", "price => 100", "price, tax>100"]
    typed += ["-cats price>100"]
    assert missed(conn, "english", [("100 cats", text) for text in typed]) == typed


@pytest.mark.parametrize("quote", ["", '"'])
@pytest.mark.parametrize("config", CONFIGS)
def test_every_keystroke_finds_the_row(conn, rng, config, quote):
    # The server's parser indexes no link's scheme or entity, and no keyboard detaches an accent.
    texts = [t for t in passages(config) if not re.search(r"://|&\w+;|\u0301", t)]
    pairs = []
    for text, run in runs(rng, texts, 120):
        first = run.split()[0]
        vector = conn.execute(f"SELECT to_tsvector('{config}', %s)", [first]).fetchone()[0]
        # Stop words alone find nothing, so typing starts from a word that is indexed.
        if vector and first.isalnum():
            pairs += [(text, quote + run[:end]) for end in range(1, len(run) + 1)]
    assert missed(conn, config, pairs, ", prefix => true") is None


@pytest.mark.parametrize("parser", ["", "inverted_"])
@pytest.mark.parametrize("language", INFLECTED)
def test_every_keystroke_finds_an_inflected_word(conn, language, parser):
    if conn.execute("SELECT FROM pg_ts_config WHERE cfgname = %s", [language]).fetchone() is None:
        pytest.skip(f"this server does not stem {language}")
    words = INFLECTED[language].split()
    pairs = [(word, word[:end]) for word in words for end in range(1, len(word) + 1)]
    assert missed(conn, parser + language, pairs, ", prefix => true") is None


def test_a_prefix_does_not_find_other_english_words(conn):
    pairs = [("car care card", "carpet"), ("tea team", "teap"), ("lab liberty", "libr")]
    assert missed(conn, "english", pairs, ", prefix => true") == ["carpet", "teap", "libr"]


def mistype(rng, word):
    at, letter = rng.randrange(len(word) - 1), rng.choice(string.ascii_lowercase)
    head, this, following, tail = word[:at], word[at], word[at + 1], word[at + 2 :]
    middles = [letter + this + following, this + letter, this, following + this]
    return head + rng.choice(middles) + tail


@pytest.mark.parametrize("config", CONFIGS)
def test_a_word_is_found_with_any_one_typo(conn, rng, config):
    words = sorted(set(re.findall(r"\b[a-z]{5,}\b", " ".join(passages(config)))))
    indexed = f"SELECT w FROM unnest(%s::text[]) w WHERE to_tsvector('{config}', w) <> ''"
    words = [word for (word,) in conn.execute(indexed, [words])]
    pairs = [(word, mistype(rng, word)) for word in rng.choices(words, k=500)]
    assert missed(conn, config, pairs, ", typos => 1") is None


@pytest.mark.parametrize("config", ["english", "simple"])
def test_a_word_is_found_with_two_typos(conn, rng, config):
    """The two may mislead a stemmer together, in ways that the query does not foresee."""
    words = sorted(set(re.findall(r"\b[a-z]{9,}\b", " ".join(passages(config)))) - {"themselves"})
    halves = ((word, rng.randint(2, len(word) - 2)) for word in rng.choices(words, k=400))
    pairs = [(word, mistype(rng, word[:at]) + mistype(rng, word[at:])) for word, at in halves]
    misses = missed(conn, config, pairs, ", typos => 2") or []
    assert len(misses) <= (0 if config == "simple" else len(pairs) * 0.03), misses


@pytest.mark.parametrize(
    ("config", "word", "typed"),
    [
        ("english", "seductive", "gductive"),
        ("english", "december", "dcscember"),
        ("english", "dilapidation", "dilapiadtioy"),
        ("english", "insinuations", "ynsinuaitons"),
        ("english", "bike", "bizlke"),
        ("german", "Möglichkeiten", "Möglichkiaten"),
        ("italian", "fracassavano", "fracasasvahno"),
        ("russian", "отучающийся", "отуачющисйя"),
    ],
)
def test_two_typos_that_move_the_end_of_the_stem(conn, config, word, typed):
    assert missed(conn, config, [(word, typed)], ", typos => 2") is None


def test_two_typos_need_a_long_word_and_numbers_allow_none(conn):
    found = [("university", "univrsty"), ("security", "secrty"), ("libraries", "libaryes")]
    found += [("information", "informatoni"), ("running", "runnnign")]
    refused = [("house", "hxuxe"), ("ox", "ax"), ("123456", "123457"), ("ab1234", "ab1235")]
    refused += [("cat stay start", "station"), ("unit", "university")]
    assert missed(conn, "english", found + refused, ", typos => 2") == [t for _, t in refused]
    assert missed(conn, "english", found[:1], ", typos => 1") == ["univrsty"]


@pytest.mark.parametrize("work_mem", ["64kB", "64MB"])
def test_the_top_rows_of_the_index_are_those_of_the_table(conn, rng, work_mem):
    """With little memory an expansion's postings are sorted, and with much they are added up."""
    texts = passages("inverted")
    conn.execute("CREATE TABLE docs (id int, tsv tsvector)")
    conn.execute(
        """INSERT INTO docs SELECT row_number() OVER (), tsv
           FROM (SELECT to_tsvector('simple', body) FROM unnest(%s::text[]) body
                 UNION ALL SELECT ''::tsvector FROM generate_series(1, 33000)) vectors (tsv)""",
        [[" ".join(rng.choices(texts, k=rng.choice([1, 1, 1, 2, 30]))) for _ in range(700)]],
    )
    conn.execute(f"CREATE INDEX ON docs USING inverted (tsv); SET work_mem = '{work_mem}'")
    conn.execute("SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_sort = off")
    top = """SELECT id, inverted_score(tsv, %(q)s::inverted_query) FROM docs
             WHERE tsv ==> %(q)s ORDER BY 2 DESC, 1 LIMIT 7"""
    by_row = """SELECT id, inverted_score(tsv, %(q)s::inverted_query, 'docs_tsv_idx')
                FROM (SELECT id, tsv || '' AS tsv FROM docs WHERE id <= 700 OFFSET 0) copies
                WHERE tsv ==> %(q)s ORDER BY 2 DESC, 1 LIMIT 7"""
    assert "Order By" in explain(conn, top, {"q": "a*"})
    conn.execute("SET jit = off")
    parse = "SELECT websearch_to_inverted_query('simple', %s, %s, true, 2)::text"
    queries = [f"{letter}*" for letter in "ast"]
    for _, run in runs(rng, texts, 60):
        typed = run[: rng.randint(1, min(len(run), 16))]
        queries += conn.execute(parse, [typed, rng.choice(["and", "or"])]).fetchone()
    for query in queries:
        found = conn.execute(top, {"q": query}, prepare=False).fetchall()
        assert found == conn.execute(by_row, {"q": query}, prepare=False).fetchall(), query
