"""Random vectors, and random tsquery and inverted_query trees over the words that they hold."""

import re

from .columns import noise, run_length, sometimes
from .expressions import Tree, Value, literal

LETTERS = "abcdefghijkléжop"


def contents(rng, rows):
    """SQL for a vector.  Its words follow Zipf's law and are often prefixes of one another."""
    vocabulary = rng.choice((4, 30, 300, 5000, 100000))
    longest = rng.choice((3, 8, 14) if rows > 10000 else (3, 10, 40))
    length = f"1 + {noise(rng)} ^ 2 * {longest} + ({noise(rng)} < 0.002)::int * 700"
    rank = f"floor({vocabulary} ^ {noise(rng, 'i * 1024 + n')})::bigint"
    # The first word may be in every row, in runs of rows, or in a power of two of them.
    first = rng.choice(
        (
            "'z'",
            f"'z' || word((i - 1) / {run_length(rng, rows)} % 5)",
            "'z' || word(ceil(log(i::float8) / log(2::float8) - 1e-9)::int)",
            f"word({rank})",
        )
    )
    # tsvector clamps a position to 16383.
    position = rng.choice(("n", "n", "n", "1 + n * 2 / 3", "n * 3 / 2", "n * n"))
    position += f" + ({sometimes(rng, rows)})::int * 16379"
    labels = rng.choice(("D", "D", "A", "ABCD", "ADDDDDDD"))
    label = f"substr('{labels}', 1 + floor({noise(rng, 'i * 1024 + n')} * {len(labels)})::int, 1)"
    stripped = rng.choice(("false", f"{noise(rng)} < 0.03", sometimes(rng, rows)))
    partly = f"{sometimes(rng, rows)} AND {noise(rng, f'i + {rank}')} < 0.4"
    return (
        f"CASE WHEN {sometimes(rng, rows)} THEN NULL WHEN {sometimes(rng, rows)} THEN '' ELSE ("
        f"SELECT string_agg(CASE n WHEN 1 THEN {first} ELSE word({rank}) END"
        f" || CASE WHEN {stripped} OR {partly} THEN '' ELSE ':' || {position} || {label} END, ' ')"
        f" FROM generate_series(1, ({length})::int) n)::tsvector END"
    )


def tokens(vector):
    """The (position, word) pairs of a vector's text, in order."""
    return sorted(
        (int(position or 0), word)
        for word, positions in re.findall(r"'(\w+)':?(\S*)", vector)
        for position in re.findall(r"\d+", positions) or [""]
    )


class Queries:
    """Draws text queries that have a fair chance of matching some of the sample vectors."""

    def __init__(self, rng, vectors):
        self.rng = rng
        self.documents = [found for found in map(tokens, vectors) if found] or [[(1, "a")]]
        self.words = sorted({word for document in self.documents for _, word in document})

    def word(self):
        rng = self.rng
        if rng.random() < 0.06:
            return "".join(rng.choices(LETTERS, k=rng.randint(1, 5)))
        if rng.random() < 0.25:
            return rng.choice(self.words)
        return rng.choice(rng.choice(self.documents))[1]

    def passage(self):
        document = self.rng.choice(self.documents)
        start = self.rng.randrange(max(len(document) - 1, 1))
        return document[start : start + self.rng.choice((2, 2, 2, 3, 3, 5))]

    def value(self, type_name):
        make = self.tsquery if type_name == "tsquery" else self.inverted_query
        return Value.draw(
            type_name, lambda: literal(None, type_name) if self.rng.random() < 0.01 else make()
        )

    def tsquery(self):
        if self.rng.random() < 0.01:
            return literal("", "tsquery")
        tree = self.tsquery_tree(self.rng.choice((0, 0, 1, 1, 1, 2, 2, 3, 4)))
        return Tree("literal", "'{}'::tsquery", (tree,))

    def operand(self, word):
        rng = self.rng
        suffix = ""
        if rng.random() < 0.15:
            word, suffix = word[: rng.randint(1, len(word))], "*"
        if rng.random() < 0.15:
            suffix += "".join(rng.sample("ABCD", rng.randint(1, 4)))
        return Tree("tsquery", f"{word}:{suffix}" if suffix else word)

    def tsquery_tree(self, depth):
        rng = self.rng
        if depth == 0:
            return self.operand(self.word())
        (kind,) = rng.choices(("&", "|", "!", "distance", "passage", "wide"), (5, 6, 3, 3, 4, 0.5))
        if kind == "passage":
            (last, word), *rest = self.passage()
            tree = self.operand(word)
            for position, word in rest:
                template = f"({{}} <{position - last}> {{}})"
                tree, last = Tree("tsquery", template, (tree, self.operand(word))), position
            return tree
        if kind == "wide":
            words = tuple(self.tsquery_tree(0) for _ in range(rng.randint(6, 40)))
            return Tree("tsquery", "({})", words, " | ")
        count = {"!": 1, "distance": 2}.get(kind) or rng.choice((2, 2, 3, 4))
        children = tuple(self.tsquery_tree(rng.randrange(depth)) for _ in range(count))
        if kind == "!":
            return Tree("tsquery", "!{}", children)
        if kind == "distance":
            kind = rng.choice(("<->", "<->", "<->", "<0>", "<2>", "<3>", "<16384>"))
        return Tree("tsquery", "({})", children, f" {kind} ")

    def inverted_query(self):
        rng = self.rng
        roll = rng.random()
        if roll < 0.08:
            return Tree("literal", "{}::inverted_query", (self.tsquery(),))
        if roll < 0.2:
            children = (self.inverted_query(), self.inverted_query())
            template = rng.choice(("({} && {})", "({} || {})", "({} && (!! {}))"))
            return Tree("literal", template, children)
        if roll < 0.35:
            return self.search_box()
        depth = rng.choice((0, 0, 1, 1, 2))
        options = rng.choice(("", "", "", ", default_operator => 'and'"))
        tree = self.classic_tree(depth)
        if roll > 0.8:
            options = f", minimum_should_match => {rng.randint(1, 4)}"
            tree = self.classic_clauses(max(depth, 1), rng.randint(2, 6), "{}")
        return Tree("literal", f"to_inverted_query('simple', '{{}}'{options})", (tree,))

    def search_box(self):
        rng = self.rng
        text = rng.choice((" ", " ", "-", " OR ", " -")).join(word for _, word in self.passage())
        typed = rng.choice(("", "", '"')) + text[: rng.randint(1, len(text))]
        options = f"'{rng.choice(('and', 'or'))}', {rng.random() < 0.7}, {rng.randint(0, 2)}"
        return Tree("literal", f"websearch_to_inverted_query('simple', '{typed}', {options})")

    def classic_clauses(self, depth, count, template):
        signs = self.rng.choices(("{}", "+{}", "-{}"), (6, 1.5, 1), k=count)
        clauses = (
            Tree("clause", sign, (self.classic_tree(self.rng.randrange(depth)),)) for sign in signs
        )
        return Tree("classic", template, tuple(clauses), " ")

    def classic_tree(self, depth):
        rng = self.rng
        boost = rng.choice(("^2", "^0.3", "^0", "^17.5")) if rng.random() < 0.12 else ""
        if depth == 0:
            return Tree("classic", self.classic_leaf() + boost)
        if rng.random() < 0.6:
            return self.classic_clauses(depth, rng.randint(2, 4), "({})" + boost)
        children = tuple(self.classic_tree(rng.randrange(depth)) for _ in range(rng.randint(2, 3)))
        return Tree("classic", "({})" + boost, children, rng.choice((" AND ", " OR ", " AND NOT ")))

    def classic_leaf(self):
        rng = self.rng
        word = self.word()
        cut = rng.randrange(len(word))
        head, letter, tail = word[:cut], word[cut], word[cut + 1 :]
        other = rng.choice(LETTERS)
        (kind,) = rng.choices(("term", "phrase", "wildcard", "regex", "fuzzy"), (5, 3, 2, 1, 1.5))
        if kind == "phrase":
            words = [word for _, word in self.passage()]
            if rng.random() < 0.3:
                words = rng.choices(words, k=len(words))
            if rng.random() < 0.2:
                words[rng.randrange(len(words))] += "*"
            return f'"{" ".join(words)}"' + rng.choice(("", "", "~1", "~2", "~5"))
        if kind == "wildcard":
            return rng.choice(
                (f"{head}{letter}*", f"{head}?{tail}", f"*{letter}{tail}", f"{head}*{tail}", "??*")
            )
        if kind == "regex":
            forms = (f"{head}.{tail}", f"{head}[a-f{other}{letter}]*", f"{word}|{self.word()}")
            forms += (f"{head}{letter}?{tail}", f".*{letter}{tail}", f"({word})+{other}?")
            return f"/{rng.choice(forms)}/"
        if kind == "fuzzy":
            typo = rng.choice((word, head + other + tail, head + tail + letter, word + other))
            return f"{typo}~{rng.choice((0, 1, 1, 2))}"
        return word
