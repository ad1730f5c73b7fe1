"""The 19 query shapes, as SQL for each side, with reference terms or with terms drawn by seed."""

import random
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

from bench.errors import BenchError
from bench.tables import OURS, Table

Kind = Literal["count", "rows", "top", "newest", "facet"]


@dataclass(frozen=True)
class Range:
    column: str
    low: float | str | None = None
    below: float | str | None = None

    def __str__(self) -> str:
        bounds = ((">=", self.low), ("<", self.below))
        return " AND ".join(f"{self.column} {op} {b!r}" for op, b in bounds if b is not None)


@dataclass(frozen=True)
class Query:
    kind: Kind
    text: str  # a tsquery, or nothing
    ranges: tuple[Range, ...] = ()
    group: str = ""  # a facet's column

    def __str__(self) -> str:
        verb = {"rows": "select *", "top": "top 10", "newest": "newest 10"}.get(
            self.kind, self.kind
        )
        clauses = ", ".join(f"`{clause}`" for clause in (self.text, *self.ranges) if clause)
        return f"{verb} {clauses}" + (f" by `{self.group}`" if self.group else "")

    @property
    def where(self) -> str:
        clauses = [f"tsv @@ '{self.text}'::tsquery"] if self.text else []
        return " AND ".join([*clauses, *map(str, self.ranges)])

    def sql(self, side: str = OURS) -> str:
        tsquery, rest = f"'{self.text}'::tsquery", f"FROM docs WHERE {self.where}"
        if side == "rum_attached":
            return f"SELECT id {rest} ORDER BY created <=| '2100-01-01' LIMIT 10"
        ranking = {
            OURS: f"inverted_score(tsv, {tsquery}) AS score {rest} ORDER BY score DESC",
            "gin": f"ts_rank(tsv, {tsquery}) AS score {rest} ORDER BY score DESC",
            "rum": f"tsv <=> {tsquery} AS distance {rest} ORDER BY distance",
        }
        return {
            "count": f"SELECT count(*) {rest}",
            "rows": f"SELECT * {rest}",
            "top": f"SELECT id, {ranking[side.removeprefix('btree_')]} LIMIT 10",
            "newest": f"SELECT id {rest} ORDER BY created DESC LIMIT 10",
            "facet": f"SELECT {self.group}, count(*) {rest} GROUP BY {self.group}",
        }[self.kind]


def cheaper_than(price: int) -> tuple[Range]:
    return (Range("price", below=price),)


THREE_RANGES = (
    Range("price", below=400_000),
    Range("rating", low=4),
    Range("created", "2024-07-01", "2025-01-01"),
)

# Shapes are known by their place in this list, from 1.  The words are names of Vocabulary's slots.
SHAPES = (
    Query("count", "{medium}"),
    Query("count", "{frequent}"),
    Query("count", "{frequent} & {other}"),
    Query("count", "{commonest} & {rare}"),
    Query("count", "{frequent} | {other}"),
    Query("count", "{frequent_phrase}"),
    Query("count", "{medium_phrase}"),
    Query("count", "{prefix}:*"),
    Query("count", "{rare}", cheaper_than(400_000)),
    Query("count", "{medium}", cheaper_than(1000)),
    Query("count", "{medium}", cheaper_than(50_000)),
    Query("count", "{frequent}", cheaper_than(1000)),
    Query("count", "{frequent}", cheaper_than(400_000)),
    Query("count", "", THREE_RANGES),
    Query("top", "{medium}"),
    Query("top", "{medium} | {frequent} | {common}"),
    Query("top", "{frequent} & {common}"),
    Query("top", "{medium} | {frequent} | {common}", cheaper_than(400_000)),
    Query("newest", "{medium}"),
)

REFERENCE = {
    "commonest": "the",
    "frequent": "is",
    "other": "for",
    "common": "memory",
    "medium": "cache",
    "rare": "caches",
    "frequent_phrase": "of <-> the",
    "medium_phrase": "the <-> cache",
    "prefix": "inter",
}

# The share of rows that have the term.
BANDS = {
    "commonest": (0.35, 1.0),
    "frequent": (0.2, 0.5),
    "common": (0.02, 0.05),
    "medium": (0.007, 0.014),
    "rare": (0.0007, 0.0014),
    "prefix": (0.03, 0.1),
}
TERM_SAMPLE = 100_000
PHRASE_SAMPLE = 20_000


def fill(shape: Query, terms: dict[str, str]) -> Query:
    return replace(shape, text=shape.text.format_map(terms))


class Vocabulary:
    """The frequencies of words and of pairs, among a table's first rows, which are shuffled."""

    def __init__(self, table: Table, rows: int) -> None:
        sample = min(rows, TERM_SAMPLE)
        table.execute(
            f"""CREATE TABLE IF NOT EXISTS words AS
                SELECT word, ndoc FROM ts_stat('SELECT tsv FROM docs LIMIT {sample}')
                WHERE word ~ '^[a-z]+$'"""
        )
        with table.connect() as connection:
            words = connection.execute("SELECT word, ndoc FROM words").fetchall()
            bodies = connection.execute(f"SELECT body FROM docs LIMIT {PHRASE_SAMPLE}").fetchall()
        self.share: dict[str, float] = {word: count / sample for word, count in sorted(words)}
        self.pairs = Counter(
            pair for (body,) in bodies for pair in pairwise(re.findall(r"\w+", body.lower()))
        )

    def band(self, name: str) -> list[str]:
        low, high = BANDS[name]
        shares = self.prefixes() if name == "prefix" else self.share
        found = [word for word, share in shares.items() if low <= share <= high]
        if len(found) < 2:
            raise BenchError(f"the table is too small to draw {name} terms from")
        return found

    def prefixes(self) -> dict[str, float]:
        """Those that stand for many words, with the sum of the words' shares."""
        shares: dict[str, list[float]] = {}
        for word, share in self.share.items():
            for length in range(3, min(len(word), 6)):
                shares.setdefault(word[:length], []).append(share)
        return {prefix: sum(each) for prefix, each in shares.items() if len(each) >= 30}

    def draw(self, count: int, seed: int) -> list[dict[str, str]]:
        """Sets of terms to take the place of REFERENCE."""
        rng = random.Random(seed)
        bands = {name: self.band(name) for name in BANDS}
        frequent = sorted({*bands["frequent"], *bands["commonest"]})
        by_use = sorted(((a, b) for a in frequent for b in frequent), key=lambda p: -self.pairs[p])
        draws = []
        for _ in range(count):
            terms = {name: rng.choice(words) for name, words in bands.items()}
            terms["frequent"], terms["other"] = rng.sample(bands["frequent"], 2)
            terms["frequent_phrase"] = " <-> ".join(rng.choice(by_use[:10]))
            _, before = max((self.pairs[word, terms["medium"]], word) for word in frequent)
            terms["medium_phrase"] = f"{before} <-> {terms['medium']}"
            draws.append(terms)
        return draws
