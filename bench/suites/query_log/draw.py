"""The log: different queries in Lucene's classic syntax, of words drawn from a table's own text.

A query's words come from one random row, at random places or for a phrase in a run.  So words are
as frequent in the log as in the text, "the" and "of" included, and an AND or a phrase has a match.
"""

import math
import random
from dataclasses import dataclass

from bench import corpus
from bench.errors import BenchError
from bench.queries import Range
from bench.tables import Table

KINDS = ("one word", "AND", "OR", "phrase", "with optional", "with excluded")

# How often a query has one to five words.
LENGTH_WEIGHTS = (15, 30, 30, 15, 10)

# The share of the rows in a range lies between these, and is as likely to halve as to double.
RANGE_SHARES = (0.01, 0.5)

SAMPLED_WORDS = 250_000
MAX_ATTEMPTS = 100

# The words of each row, by position.  Any other token, such as a number, leaves a gap.
WORDS = """SELECT ARRAY(SELECT ARRAY[position::text, lexeme]
                        FROM unnest(tsv), unnest(positions) position
                        WHERE lexeme ~ '^[a-z]+$' ORDER BY position)
           FROM docs LIMIT %s"""

Text = dict[int, str]


@dataclass(frozen=True)
class Entry:
    kind: str
    text: str
    range: Range


def sample_texts(table: Table, words_a_row: int) -> list[Text]:
    """The table's first rows, which are as good as any since it is shuffled."""
    with table.connect() as connection:
        rows = connection.execute(WORDS, [SAMPLED_WORDS // words_a_row]).fetchall()
    return [{int(position): word for position, word in words} for (words,) in rows if words]


def draw_words(rng: random.Random, text: Text, kind: str, length: int) -> list[str] | None:
    """That many different words, or None if the draw has failed."""
    positions = rng.choices(list(text), k=length)
    if kind == "phrase":
        positions = list(range(positions[0], positions[0] + length))
    words = [text[position] for position in positions if position in text]
    return words if len(set(words)) == length else None


def spell(rng: random.Random, kind: str, words: list[str]) -> str:
    if kind == "phrase":
        return '"' + " ".join(words) + '"'
    required = {"one word": 0, "OR": 0, "AND": len(words)}.get(kind)
    if required is None:
        required = rng.randrange(1, len(words))
    sign = "-" if kind == "with excluded" else ""
    return " ".join(("+" if i < required else sign) + word for i, word in enumerate(words))


def draw_range(rng: random.Random) -> Range:
    """On a column that follows the order of the rows, or on one that has nothing to do with it."""
    share = math.exp(rng.uniform(*map(math.log, RANGE_SHARES)))
    start = rng.uniform(0, 1 - share)
    ends = (start, start + share)
    if rng.random() < 0.5:
        return Range("price", *(round(end * corpus.PRICES) for end in ends))
    return Range("created", *(f"{corpus.START + end * corpus.PERIOD:%F %T}" for end in ends))


def draw_log(texts: list[Text], size: int, seed: int) -> list[Entry]:
    """The kinds come in random order, and no two queries have the same text."""
    rng = random.Random(seed)
    log: dict[str, Entry] = {}
    while len(log) < size:
        [length] = rng.choices(range(1, len(LENGTH_WEIGHTS) + 1), LENGTH_WEIGHTS)
        kind = KINDS[0] if length == 1 else rng.choice(KINDS[1:])
        for _ in range(MAX_ATTEMPTS):
            words = draw_words(rng, rng.choice(texts), kind, length)
            if words and (text := spell(rng, kind, words)) not in log:
                log[text] = Entry(kind, text, draw_range(rng))
                break
        else:
            raise BenchError("the table is too small to draw a query log from")
    return list(log.values())
