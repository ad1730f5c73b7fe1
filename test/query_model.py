"""Text queries as their documentation defines them, by brute force and with no rewriting."""

import functools
import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, field

LABELS = "DCBA"
CLAMPED = 16383


def vector_text(document):
    """A document maps each lexeme to its (position, label) pairs; none means stripped."""
    return " ".join(
        f"'{lexeme}'" + (":" + ",".join(f"{p}{label}" for p, label in places) if places else "")
        for lexeme, places in document.items()
    )


def edit_distance(a, b):
    table = {(i, -1): i + 1 for i in range(-1, len(a))} | {(-1, j): j + 1 for j in range(len(b))}
    for i, j in itertools.product(range(len(a)), range(len(b))):
        table[i, j] = min(
            table[i - 1, j] + 1, table[i, j - 1] + 1, table[i - 1, j - 1] + (a[i] != b[j])
        )
        if i and j and a[i] == b[j - 1] and a[i - 1] == b[j]:
            table[i, j] = min(table[i, j], table[i - 2, j - 2] + 1)
    return table[len(a) - 1, len(b) - 1]


class Bm25:
    def __init__(self, documents, k1=1.2, b=0.75, weights=(1, 1, 1, 1)):
        documents = [document for document in documents if document]
        self.k1, self.b, self.weights = k1, b, dict(zip(LABELS, weights, strict=True))
        self.count = len(documents)
        self.doc_freq = Counter(lexeme for document in documents for lexeme in document)
        self.average = sum(map(self.length, documents)) / self.count

    def frequency(self, places, labels=LABELS):
        if not places:
            return self.weights["D"]
        return sum(self.weights[label] for _, label in places if label in labels)

    def length(self, document):
        return sum(map(self.frequency, document.values()))

    def idf(self, doc_freq):
        return math.log(1 + (self.count - doc_freq + 0.5) / (doc_freq + 0.5))

    def saturate(self, frequency, document):
        norm = self.k1 * (1 - self.b + self.b * self.length(document) / self.average)
        return frequency / (frequency + norm) if frequency else 0


@dataclass
class Lexemes:
    """A term or an expansion.  Here and below, a score of None means no match."""

    text: str
    fits: object
    labels: str = LABELS
    penalty: object = None  # a function of a lexeme that fits, if any has a penalty

    def score(self, document, bm25):
        found = {
            lexeme: places
            for lexeme, places in document.items()
            if self.fits(lexeme) and (not places or any(x in self.labels for _, x in places))
        }
        if not found:
            return None
        doc_freq = max(n for lexeme, n in bm25.doc_freq.items() if self.fits(lexeme))
        penalty = self.penalty or (lambda _: 0)
        least = min(map(penalty, found))
        frequency = sum(
            bm25.frequency(places, self.labels)
            for lexeme, places in found.items()
            if penalty(lexeme) == least
        )
        share = bm25.saturate(frequency, document)
        if self.penalty and frequency:
            share = (1 + share) / 2 ** (1 + least)
        return bm25.idf(doc_freq) * share


def term(word, labels=""):
    return Lexemes(word + (labels and ":" + labels), word.__eq__, labels or LABELS)


def wildcard(pattern):
    return Lexemes(pattern, re.compile(pattern.replace("?", ".").replace("*", ".*")).fullmatch)


def regex(source):
    return Lexemes(f"/{source}/", re.compile(source).fullmatch)


def fuzzy(word, edits):
    distance = functools.cache(lambda lexeme: edit_distance(word, lexeme))
    return Lexemes(
        f"{word}~{edits}", lambda x: distance(x) <= edits, penalty=distance if edits else None
    )


def variants(tiers):
    """Each tier lists the (word, is a prefix, edits) whose penalty is its index."""

    @functools.cache
    def penalty(lexeme):
        penalties = [
            min(tier + distance, 3)
            for tier, members in enumerate(tiers)
            for word, is_prefix, edits in members
            for end in range(0 if is_prefix else len(lexeme), len(lexeme) + 1)
            if (distance := edit_distance(word, lexeme[:end])) <= edits
        ]
        return min(penalties, default=None)

    def spell(word, is_prefix, edits):
        return word + "*" * is_prefix + (f"~{edits}" if edits else "")

    text = " | ".join(" ".join(spell(*member) for member in members) for members in tiers)
    graded = any(tier or edits for tier, members in enumerate(tiers) for _, _, edits in members)
    return Lexemes(
        f"~({text})", lambda x: penalty(x) is not None, penalty=penalty if graded else None
    )


@dataclass
class Phrase:
    words: list
    slop: int

    @property
    def text(self):
        return f'"{" ".join(self.words)}"~{self.slop}'

    def frequency(self, document):
        """From the left, takes the match that ends first with its words as close as they come."""
        places = [
            [p for p, _ in document.get(word, []) if p < CLAMPED or not self.slop]
            for word in self.words
        ]
        matches = [
            [position - offset for offset, position in enumerate(choice)]
            for choice in itertools.product(*places)
            if all(
                choice[i] < choice[j]
                for i, j in itertools.combinations(range(len(choice)), 2)
                if self.words[i] == self.words[j]
            )
        ]
        matches = [starts for starts in matches if max(starts) - min(starts) <= self.slop]
        closest = max((1 / (1 + max(starts) - min(starts)) for starts in matches), default=0)
        total = 0
        while matches:
            best = min(matches, key=lambda starts: (max(starts), -sum(starts)))
            total += 1 / (1 + max(best) - min(best))
            matches = [m for m in matches if all(a > b for a, b in zip(m, best, strict=True))]
        return max(total, closest)

    def score(self, document, bm25):
        frequency = self.frequency(document)
        idf = sum(bm25.idf(bm25.doc_freq[word]) for word in self.words)
        return idf * bm25.saturate(frequency, document) if frequency else None


@dataclass
class Group:
    """Clauses are (sign, query, boost)."""

    clauses: list = field(default_factory=list)
    min_match: int | None = None

    @property
    def text(self):
        inner = " ".join(f"{sign}{query.text}^{boost}" for sign, query, boost in self.clauses)
        return f"({inner})" + ("" if self.min_match is None else f"~{self.min_match}")

    def score(self, document, bm25):
        signs = [sign for sign, _, _ in self.clauses]
        needed = self.min_match
        if needed is None:
            needed = "" in signs and "+" not in signs
        total = 0
        for sign, query, boost in self.clauses:
            score = query.score(document, bm25)
            if sign == ("+" if score is None else "-"):
                return None
            if score is not None:
                total += score * boost
                needed -= sign == ""
        return total if needed <= 0 else None
