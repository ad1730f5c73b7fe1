"""Random WHERE clauses, each with the scans that are bound to be able to run it."""

from dataclasses import dataclass, replace

from . import text
from .columns import EDGES, GLOBE, TSVECTOR
from .expressions import Tree, Value, literal, quote

NEITHER = frozenset()
CUSTOM = frozenset({"custom"})
BOTH = frozenset({"custom", "bitmap"})
COMPARISONS = ("<", "<=", "=", ">=", ">", "<>")


@dataclass(frozen=True)
class Predicate:
    tree: Tree
    scans: frozenset
    has_recheck: bool = False  # the negation of such an operator may be left to a filter


def condition(template, *values, scans=BOTH):
    return Predicate(Tree("condition", template, values), scans)


def conjunction(predicates):
    """At the top of a WHERE clause, where one usable clause is enough for either scan."""
    trees = tuple(predicate.tree for predicate in predicates)
    scans = NEITHER.union(*(predicate.scans for predicate in predicates))
    return Predicate(Tree("condition", "{}", trees, " AND "), scans)


class Predicates:
    def __init__(self, table):
        self.table, self.rng = table, table.rng
        self.earlier = []
        self.vectors = [column for column in table.columns if column.type is TSVECTOR]
        self.text = {c.name: text.Queries(self.rng, c.sample) for c in self.vectors}

    def where(self):
        rng = self.rng
        count = rng.choice((1, 1, 2, 2, 2, 3, 4))
        clauses = [self.tree(rng.choice((0, 0, 0, 1, 1, 2, 3))) for _ in range(count)]
        if rng.random() < 0.15:
            clauses.insert(rng.randint(0, count), self.heap_only())
        if rng.random() < self.table.session.semijoin_share:
            clauses += [self.semijoin() for _ in range(rng.choice((1, 1, 2)))]
        return clauses

    def semijoin(self):
        column = self.rng.choice([c for c in self.table.columns if c.is_scalar] + [self.table.id])
        values = self.list_value(column, self.scalar_type(column), (0, 3, 12, 150, 150))
        return condition(f"{column.expression} IN (SELECT unnest({{}}))", values, scans=NEITHER)

    def tree(self, depth):
        rng = self.rng
        # Clauses come back, in other company and after changes, to be found in the filter cache.
        if self.earlier and rng.random() < 0.15:
            return rng.choice(self.earlier[:8] + self.earlier[-8:])
        if depth == 0:
            predicate = self.heap_only() if rng.random() < 0.02 else self.leaf()
        elif rng.random() < 0.3:
            child = self.tree(depth - 1)
            scans = NEITHER if child.has_recheck else child.scans & CUSTOM
            predicate = condition("NOT ({})", child.tree, scans=scans)
        elif rng.random() < 0.05:
            test = rng.choice(("TRUE", "NOT TRUE", "FALSE", "NOT FALSE", "UNKNOWN", "NOT NULL"))
            predicate = condition(f"({{}}) IS {test}", self.tree(depth - 1).tree, scans=NEITHER)
        else:
            children = [self.tree(rng.randrange(depth)) for _ in range(rng.choice((2, 2, 3, 4)))]
            joiner = rng.choice((" OR ", " OR ", " AND "))
            predicate = Predicate(
                Tree("condition", "({})", tuple(child.tree for child in children), joiner),
                BOTH.intersection(*(child.scans for child in children)),
                any(child.has_recheck for child in children),
            )
        if len(predicate.tree.render(lambda value: "?")) < 300:
            self.earlier.append(predicate)
        return predicate

    def heap_only(self):
        return condition(self.rng.choice(("spare < 9", "spare = 3", "id % 97 = 1")), scans=NEITHER)

    def leaf(self):
        rng = self.rng
        column = rng.choice(self.table.columns * 3 + self.vectors * 3 + [self.table.id])
        if rng.random() < 0.06:
            predicate = condition(f"{column.expression} IS {rng.choice(('NULL', 'NOT NULL'))}")
        elif column.type is TSVECTOR:
            predicate = self.match(column, self.text_value(column))
        elif column.type.operators:
            predicate = self.extracted(column)
        elif column.type.collation == '"C"' and rng.random() < 0.3:
            predicate = self.prefix(column)
        elif column.type.element:
            predicate = self.array(column)
        elif column.type.name == "point":
            predicate = self.point(column)
        else:
            predicate = self.scalar(column)
            if rng.random() < 0.04:
                # The idiom for an optional filter.  The planner may fold it to true.
                unset = Value.draw("int4", lambda: literal(rng.choice(("1", None)), "int4"))
                predicate = condition("({} IS NULL OR {})", unset, predicate.tree, scans=NEITHER)
        served = {"key": BOTH, "include": CUSTOM, "heap": NEITHER}[column.place]
        if column.type.name == "citext":  # the server sees no operator in a borrowing class
            served &= CUSTOM
        return replace(
            predicate,
            scans=predicate.scans & served,
            has_recheck=bool(column.type.operators or column.type.element),
        )

    def text_value(self, column):
        return self.text[column.name].value(self.rng.choice(("tsquery",) * 2 + ("inverted_query",)))

    def match(self, column, value):
        if value.type_name == "inverted_query":
            return condition(f"{column.expression} ==> {{}}", value)
        commuted = self.rng.random() < 0.1
        name = column.expression
        return condition(f"{{}} @@ {name}" if commuted else f"{name} @@ {{}}", value)

    def scalar_text(self, column, type_name, near):
        """A value for a comparison: mostly one from the table, at about this fraction of it."""
        rng, sample = self.rng, column.sample
        if rng.random() < 0.015:
            return None
        if sample and rng.random() < 0.85:
            value = sample[
                max(0, min(int(near * len(sample)) + rng.randint(-1, 1), len(sample) - 1))
            ]
            if value.lstrip("-").isdecimal() and rng.random() < 0.3:
                value = str(int(value) + rng.choice((-1, 1)))
        else:
            value = rng.choice(column.type.edges + EDGES[type_name])
        valid = self.table.session.is_valid(f"{quote(value)}::{type_name}")
        return value if valid else rng.choice(EDGES[type_name])

    def scalar_type(self, column):
        kind = column.type
        if kind.comparable and self.rng.random() < 0.35:
            return self.rng.choice(kind.comparable)
        return kind.name

    def scalar_value(self, column, near, name=None):
        name = name or self.scalar_type(column)
        return Value.draw(name, lambda: literal(self.scalar_text(column, name, near), name))

    def list_value(self, column, type_name, sizes):
        def make():
            size = self.rng.choice(sizes)
            texts = (self.scalar_text(column, type_name, self.rng.random()) for _ in range(size))
            items = tuple(Tree("element", quote(each)) for each in texts)
            if not items or self.rng.random() < 0.01:
                return literal(self.rng.choice(("{}", "{}", None)), f"{type_name}[]")
            return Tree("literal", f"ARRAY[{{}}]::{type_name}[]", items, ", ")

        return Value.draw(f"{type_name}[]", make)

    def scalar(self, column):
        rng, name = self.rng, column.expression
        # The planner rewrites = and <> on a boolean to forms that it matches to B-trees alone.
        boolean = column.type.name == "bool"
        scans = CUSTOM if boolean else BOTH
        near = rng.choice((rng.random(), rng.random(), rng.random(), 0, 1))
        (form,) = rng.choices(("compare", "between", "in", "any", "other"), (8, 6, 2, 2, 0.7))
        if boolean and rng.random() < 0.5:
            test = rng.choice(("", " IS TRUE", " IS FALSE", " IS NOT TRUE", " IS NOT FALSE"))
            return condition(name + test, scans=NEITHER if test else CUSTOM)
        if form == "compare":
            operator = rng.choice(COMPARISONS)
            template = rng.choice((f"{name} {operator} {{}}",) * 4 + (f"{{}} {operator} {name}",))
            return condition(template, self.scalar_value(column, near), scans=scans)
        if form == "between":
            width = rng.choice((0, 0.02, 0.1, 0.5, 1))
            low, high = (self.scalar_value(column, near + side * width / 2) for side in (-1, 1))
            templates = (f"{name} BETWEEN {{}} AND {{}}",) * 3 + (
                f"({name} > {{}} AND {name} < {{}})",
                f"({name} >= {{}} AND {name} < {{}})",
                f"{name} NOT BETWEEN {{}} AND {{}}",
            )
            return condition(rng.choice(templates), low, high, scans=scans)
        if form == "in":
            # IN casts its items to one type, which can overflow; = ANY covers the mixed types.
            count = rng.randint(1, 5)
            values = [
                self.scalar_value(column, rng.random(), column.type.name) for _ in range(count)
            ]
            negated = rng.random() < 0.3
            template = f"{name} {'NOT IN' if negated else 'IN'} ({{}})"
            tree = Tree("condition", template, tuple(values), ", ")
            return Predicate(tree, CUSTOM if negated else scans)
        if form == "any":
            values = self.list_value(column, self.scalar_type(column), (0, 1, 3, 3, 12, 150))
            test = rng.choice(("= ANY",) * 6 + ("<> ALL", "< ANY", ">= ALL", "<> ANY", "= ALL"))
            scans = {"= ANY": scans, "<> ALL": CUSTOM}.get(test, NEITHER)
            return condition(f"{name} {test} ({{}})", values, scans=scans)
        test = rng.choice(("IS DISTINCT FROM", "IS NOT DISTINCT FROM"))
        return condition(f"{name} {test} {{}}", self.scalar_value(column, near), scans=NEITHER)

    def array(self, column):
        name = column.expression
        values = self.list_value(column, column.type.element.name, (0, 1, 1, 1, 2, 2, 3, 30))
        templates = (f"{name} && {{}}", f"{name} @> {{}}", f"{{}} && {name}", f"{{}} <@ {name}")
        templates += (f"{name} <@ {{}}", f"{name} = {{}}")
        return condition(self.rng.choices(templates, (4, 4, 1, 1, 2, 2))[0], values)

    def extracted(self, column):
        rng = self.rng
        operator, type_name, formula = rng.choice(column.type.operators)

        def make():
            if rng.random() < 0.015:
                return literal(None, type_name)
            rank = f"{int(400 ** rng.random()) - 1}::bigint"
            [(value,)] = self.table.session.fetch(f"SELECT ({formula.format(k=rank)})::text")
            return literal(value, type_name)

        return condition(f"{column.expression} {operator} {{}}", Value.draw(type_name, make))

    def prefix(self, column):
        rng = self.rng

        def start():
            return rng.choice(column.sample or column.type.edges)[: rng.choice((0, 1, 2, 5, 70))]

        if rng.random() < 0.5:
            value = Value.draw("text", lambda: literal(start(), "text"))
            return condition(f"{column.expression} ^@ {{}}", value, scans=CUSTOM)
        operator = rng.choice(("LIKE", "LIKE", "NOT LIKE"))
        return condition(f"{column.expression} {operator} {quote(start() + '%')}", scans=CUSTOM)

    def point(self, column):
        rng = self.rng
        on_globe = column.type is GLOBE

        def spot():
            use_sample = column.sample and rng.random() < 0.85
            return rng.choice(column.sample if use_sample else column.type.edges)

        def value(type_name, make):
            return Value.draw(type_name, lambda: literal(make(), type_name))

        def circle():
            return f"<{spot()},{rng.choice((0, 0.5, 1, 5, 13, 100, 'Infinity', 'NaN'))}>"

        if on_globe and rng.random() < 0.7:
            metres = ("0", "1", "5e4", "3e5", "2e6", "1e7", "2.0015e7", "1e9")
            return condition(
                f"inverted_within({column.expression}, {{}}, {{}})",
                value("point", spot),
                value("float8", lambda: rng.choice(metres)),
                scans=CUSTOM,
            )
        if rng.random() < 0.5:
            return condition(f"{column.expression} <@ {{}}", value("circle", circle))
        return condition(f"{column.expression} <@ {{}}", value("box", lambda: f"{spot()},{spot()}"))
