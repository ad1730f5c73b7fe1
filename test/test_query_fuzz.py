"""Whatever text or bytes come in, the result is a clear error or a value that round-trips."""

import contextlib
import re
import struct

import psycopg
import pytest

pytestmark = pytest.mark.randomized

PIECES = [
    *'()""+-!^~*?\\/{}:&|<>\'   \t\n\x01',
    *["a", "b", "the", "Foxes", "e-mail", "AND", "OR", "NOT", "&&", "||", "*:*", ":AB", "''"],
    *["<->", "<2>", "<0>", "<-3>", ".5", "1e40", "1e-45", "99999999999", "e\u0301"],
    *"0123[]éİ𝄞“”–’\ufeff",
    "\u00a0",
    "x" * 2047,
]
VALID = [
    '+"a b"~2 colo*r fxo~1^2 -/a.\\/b/',
    "(a b:AB c*)~2^0.5 (+d -(e f))",
    "{a <-> !(b | c*:A) <2> (d & e)}^3 {a <0> b <3> c}~4",
    "~(a b* | c~1 | | de*~2)^2 {a <-> ~(| b fox*) <-> c~1}~1",
    "\\AND a\\ b \\-c *:* ''",
]
REFUSALS = (psycopg.errors.SyntaxError, psycopg.errors.ProgramLimitExceeded)
# What a lenient query may take for text where a strict one does not
READ_AS_TEXT = r"[?*/\\]|[-–]{2}"
CHECK = """SELECT q::text::inverted_query = q, 'a:1 b:2A fox'::tsvector ==> q,
                  inverted_highlight('english', 'a b foxes e-mail', q), q::text FROM {} q"""


def random_text(rng):
    if rng.random() < 0.5:
        return "".join(rng.choices(PIECES, k=rng.randint(0, 10)))
    text = list(rng.choice(VALID))
    for _ in range(rng.randint(0, 3)):
        at = rng.randrange(len(text))
        text[at : at + rng.randint(0, 2)] = rng.choices(PIECES, k=rng.randint(0, 2))
    return "".join(text)


def parse(conn, expression, text):
    round_trips, _, _, printed = conn.execute(CHECK.format(expression), [text]).fetchone()
    assert round_trips, text
    return printed


def test_text(conn, rng):
    accepted = 0
    for _ in range(2500):
        text = random_text(rng)
        lenient = parse(conn, "to_inverted_query('english', %s, lenient => true)", text)
        parse(conn, "to_inverted_query('english', %s, 'and', lenient => true)", text)
        with contextlib.suppress(*REFUSALS):
            strict = parse(conn, "to_inverted_query('english', %s)", text)
            assert strict == lenient or re.search(READ_AS_TEXT, text), text
            accepted += 1
        with contextlib.suppress(*REFUSALS):
            parse(conn, "CAST(%s AS inverted_query)", text)
            accepted += 1
    assert 1000 < accepted < 4500


def test_search_box(conn, rng):
    for _ in range(1500):
        config = rng.choice(["english", "simple", "russian", "arabic", "indonesian"])
        operator, prefix = rng.choice(["and", "or"]), rng.choice([True, False])
        call = f"('{config}', %s, '{operator}', {prefix}, {rng.randint(0, 2)})"
        parse(conn, "websearch_to_inverted_query" + call, random_text(rng))


def copy_in(conn, value):
    with conn.cursor().copy("COPY received FROM STDIN (FORMAT binary)") as copy:
        header = b"PGCOPY\n\xff\r\n\0" + bytes(8)
        copy.write(header + struct.pack("!hi", 1, len(value)) + value + b"\xff\xff")


def test_binary(conn, rng):
    conn.execute("CREATE TABLE received (q inverted_query)")
    send = "SELECT inverted_query_send(%s)"
    values = [conn.execute(send, [text]).fetchone()[0] for text in VALID]
    for value in values:
        copy_in(conn, value)
    assert [row[0] for row in conn.execute("SELECT inverted_query_send(q) FROM received")] == values

    refused = 0
    for _ in range(1500):
        value = bytearray(rng.choice(values))
        at = rng.randrange(len(value))
        value[at : at + rng.choice([0, 1, 1, 99])] = rng.randbytes(rng.randint(0, 2))
        try:
            copy_in(conn, bytes(value))
        except (*REFUSALS, psycopg.DataError, psycopg.errors.ProtocolViolation):
            refused += 1
    assert 300 < refused < 1400
    rows = conn.execute(CHECK.format("received")).fetchall()
    assert all(row[0] for row in rows)
