"""Random statements around a WHERE clause, and what it takes for two results to agree."""

from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal

from .expressions import VARIANTS, Tree, Value, literal
from .predicates import conjunction

SHAPES = ("rows", "count", "facets", "sorted", "ranked")
# How values reach the scan, and how often.
PASSING = {"constant": 9, "stable": 1, "subquery": 1, "parameter": 3, "lateral": 2}
# Where a score leaves its index to be found.  The oracle names the index there.
UNNAMED = "/* index */"
SUMMANDS = (
    "{}",
    "2 * {}",
    "0.3::real * {}",
    "{} / 7",
    "0 * {}",
    "coalesce({}, 0)",
    "coalesce({}, 1.5)",
)
# Keys that are no weighted sum, and are pruned by interval arithmetic.
BOOSTS = (
    "({}) * ln(2 + id)",
    "({}) / (1 + id / 100)",
    "({}) * (id - 500)",
    "({}) - id * 0.0001",
    "1 - ({})",
    "greatest({}, 0.05)",
    "({}) * CASE WHEN id > 300 THEN 2 ELSE 0.5 END",
)
TOTALS = ("count(*)", "count(1)", "max(id)", "sum(id % 7)", "count(*) FILTER (WHERE id > 300)")
WEIGHTS = ("", "", "", "ARRAY[1, 0.5, 0.2, 0]::real[], ", "ARRAY[0.3, 0.3, -1, 0.3]::real[], ")
INTEGER_BUCKETS = (
    "{0} / 10",
    "{0} / -4093",
    "{0} % 7",
    "{0} / 100 % 3",
    "floor({0} / 250.0)",
    "width_bucket({0}::float8, -100, 5000, 7)",
    "CASE WHEN {0} < 3 THEN 0 WHEN {0} BETWEEN 30 AND 2000 THEN 1 ELSE 0 END",
)
NUMBER_BUCKETS = ("floor({0})", "CASE WHEN {0} <= 0 THEN 0 WHEN 4.1 > {0} THEN 1 END")
TIME_BUCKETS = (
    "date_trunc('hour', {0})",
    "date_trunc('day', {0})",
    "{0}::date",
    "extract(year FROM {0})",
    "extract(month FROM {0})",
    "date_part('dow', {0})",
    "extract(hour FROM {0})",
    "CASE WHEN {0} >= '2024-03-10 03:00' THEN 'late' END",
)
BUCKETS = {
    **dict.fromkeys(("int2", "int4", "int8", "amount"), INTEGER_BUCKETS),
    **dict.fromkeys(("float4", "float8", "numeric"), NUMBER_BUCKETS),
    "timestamp": TIME_BUCKETS,
    "timestamptz": (*TIME_BUCKETS, "({0} AT TIME ZONE 'Australia/Lord_Howe')::date"),
    "date": ("extract(year FROM {0})",),
    "text": ("length({0})",),
}


def representative(column):
    """Maps values that are equal but print differently to one, since a plan may return any."""
    if column.type.name in ("float4", "float8", "numeric"):
        return as_number
    if column.type.collation == "caseless" or column.type.name == "citext":
        return lambda text: text and text.casefold()
    if column.type.name == "bpchar":
        return lambda text: text and text.rstrip(" ")
    return exactly


def as_number(text):
    return text if text in (None, "NaN") else Decimal(text)


def exactly(text):
    return text


@dataclass(frozen=True)
class Query:
    select: Tree  # up to the end of ORDER BY
    scans: frozenset
    passing: str = "constant"
    keys: tuple = ()  # for each leading output column that is sorted by, its representative()
    outputs: tuple = ()  # the same for all the output columns, if they are aggregated
    limit: int | None = None
    offset: int = 0

    def simpler(self):
        if self.passing != "constant":
            yield replace(self, passing="constant")
        if self.offset:
            yield replace(self, offset=0)
        for select in self.select.simpler():
            yield replace(self, select=select, scans=frozenset())

    def statements(self, exhaustive=False):
        """What to prepare, if anything, and the statements to run.

        The exhaustive form returns the rows before the offset too, and all that tie with the last.
        Its scores name their index.
        """
        values = {}

        def bind(value):
            number = values.setdefault(value, len(values) + 1)
            constant = value.variants[0].render()
            return {
                "constant": constant,
                "stable": f"CASE WHEN now() IS NOT NULL THEN {constant} END",
                "subquery": f"(SELECT {constant})::{value.type_name}",
                "parameter": f"${number}",
                "lateral": f"v.v{number}",
            }[self.passing]

        sql = self.select.render(bind).replace(UNNAMED, ", 't_index'" if exhaustive else "")
        if self.limit is None:
            sql += " OFFSET 0" * (self.passing == "lateral")
        else:
            limit = bind(Value("int8", (literal(str(self.limit), "int8"),) * VARIANTS))
            if exhaustive and self.passing != "lateral":
                sql += f" FETCH FIRST ({limit} + {self.offset}) ROWS WITH TIES"
            else:
                sql += f" LIMIT {limit} OFFSET {self.offset}"

        rows = [", ".join(v.variants[n].render() for v in values) for n in range(VARIANTS)]
        if self.passing == "parameter" and values:
            types = ", ".join(value.type_name for value in values)
            return f"PREPARE q ({types}) AS {sql}", [f"EXECUTE q ({row})" for row in rows[:2]]
        if self.passing == "lateral" and values:
            names = ", ".join(f"v{number}" for number in values.values())
            outer = ", ".join(f"({n}, {row})" for n, row in enumerate(rows))
            outer = f"decoy, (VALUES {outer}) v (n, {names})"
            sql = f"SELECT s.*, v.n FROM {outer}, LATERAL ({sql}) s"
        return None, [sql]

    def difference(self, found, exhaustive):
        """How the rows found fall short of the oracle's, or None."""
        if self.outputs:
            found, exhaustive = (
                [(*apply(self.outputs, row), *row[len(self.outputs) :]) for row in rows]
                for rows in (found, exhaustive)
            )
        extra = Counter(found) - Counter(exhaustive)
        if extra:
            return f"{extra.total()} wrong or repeated rows, such as {list(extra)[:3]}"
        if not self.keys or self.passing == "lateral":
            missing = Counter(exhaustive) - Counter(found) if len(found) < len(exhaustive) else None
            return missing and f"{missing.total()} rows missing, such as {list(missing)[:3]}"
        wanted = exhaustive[self.offset :][: self.limit]
        for n, (row, expected) in enumerate(zip(found, wanted, strict=False)):
            if row != expected and apply(self.keys, row) != apply(self.keys, expected):
                return f"row {n + 1} is {row}, and should sort like {expected}"
        return f"{len(found)} rows, not {len(wanted)}" if len(found) != len(wanted) else None


def apply(functions, row):
    return [function(value) for function, value in zip(functions, row, strict=False)]


class Queries:
    def __init__(self, predicates):
        self.predicates = predicates
        self.table, self.rng = predicates.table, predicates.rng
        self.scalars = [c for c in self.table.placed("key", "include") if c.is_scalar]
        self.scalars = self.scalars or [self.table.id]

    def draw(self, shape):
        self.clauses = self.predicates.where()
        (self.passing,) = self.rng.choices(tuple(PASSING), tuple(PASSING.values()))
        return getattr(self, shape)()

    def query(self, names, tail="", values=(), source="t", **details):
        where = conjunction(self.clauses)
        partial = f" AND {self.table.condition}" if self.table.condition else ""
        template = f"SELECT {', '.join(names)} FROM {source} WHERE {{}}{partial} {tail}".rstrip()
        select = Tree("select", template, (*values, where.tree))
        return Query(select, where.scans, self.passing, **details)

    def some_outputs(self):
        rng = self.rng
        indexed = [column.expression for column in rng.choices(self.scalars, k=rng.randint(1, 3))]
        wide = rng.choice((["*"], ["*"], ["t"], ["t.ctid", "t.tableoid", *indexed]))
        return rng.choice(
            (indexed, ["id", *indexed], wide if self.table.rows < 30000 else ["t.ctid"])
        )

    def rows(self):
        return self.query(self.some_outputs())

    def count(self):
        return self.query(["count(*)"])

    def group_key(self):
        """A column, or an expression of one that cannot fail."""
        column = self.rng.choice(self.scalars)
        forms = BUCKETS.get(column.type.name)
        if not forms or self.rng.random() < 0.5:
            return column.expression, representative(column)
        form = self.rng.choice(forms)
        return form.format(f"({column.expression})"), as_number if "floor" in form else exactly

    def aggregate(self, filters):
        """Appends the condition of its FILTER, if it has one, to filters."""
        rng = self.rng
        column = rng.choice(self.scalars)
        kind = column.type.name
        functions = ["count"] + ["min", "max"] * (kind not in ("bool", "uuid", "bytea", "span"))
        # A sum of floats depends on the order of the rows.
        functions += ["sum", "avg"] * (kind in ("int2", "int4", "int8", "amount", "numeric"))
        function = rng.choice(functions)
        call = f"{function}({column.expression})"
        output = representative(column) if function in ("min", "max") else exactly
        if rng.random() < 0.4:
            counted = rng.choice(("*", "*", "id", f"DISTINCT {self.group_key()[0]}"))
            call, output = f"count({counted})", exactly
        if rng.random() < 0.25:
            filters.append(conjunction(self.predicates.where()[:1]).tree)
            call += " FILTER (WHERE {})"
        return call, output

    def grouping(self, count):
        """GROUP BY, for the first so many output columns."""
        rng = self.rng
        keys = [str(n + 1) for n in range(count)]
        listed = ", ".join(keys)
        subset = ", ".join(rng.sample(keys, rng.randint(0, count)))
        sets = (f"ROLLUP ({listed})", f"CUBE ({listed})", f"GROUPING SETS ({listed}, ({subset}))")
        return "GROUP BY " + (rng.choice(sets) if rng.random() < 0.3 else listed)

    def facets(self):
        rng = self.rng
        groups = dict(self.group_key() for _ in range(rng.choice((0, 0, 1, 1, 1, 2, 2, 3))))
        source = "t"
        arrays = [column for column in self.table.placed("key", "include") if column.type.element]
        if arrays and rng.random() < 0.3:
            array = rng.choice(arrays)
            source = f"t, unnest({array.expression}) element"
            groups["element"] = representative(replace(array, type=array.type.element))
        outputs, filters = list(groups.items()), []
        outputs += [("count(*)", exactly)] * (rng.random() < 0.7)
        if rng.random() < 0.5 or not groups:
            outputs += [self.aggregate(filters) for _ in range(rng.randint(1, 4))]
        tail = self.grouping(len(groups)) if groups else ""
        if groups and rng.random() < 0.2:
            outputs.append((f"GROUPING({', '.join(reversed(groups))})", exactly))
        if rng.random() < 0.1:
            tail += " HAVING count(*) > 2"
        names, functions = zip(*outputs, strict=True)
        return self.query(names, tail, tuple(filters), source, outputs=functions)

    def sort_key(self):
        column = self.rng.choice(self.scalars)
        direction = self.rng.choice(("", "DESC", "NULLS FIRST", "DESC NULLS LAST"))
        return column.expression, direction, representative(column)

    def ordered(self, first, values=()):
        rng = self.rng
        keys = [first] + [self.sort_key()] * (rng.random() < 0.25)
        # Results under LATERAL are compared as sets, so they must not depend on how ties fall.
        if self.passing == "lateral" or rng.random() < 0.5:
            keys.append(("id", rng.choice(("", "DESC")), exactly))
        names, directions, functions = zip(*keys, strict=True)
        tail = "ORDER BY " + ", ".join(f"{n + 1} {way}".strip() for n, way in enumerate(directions))
        limit = rng.choice((1, 1, 3, 10, 10, 10, 100, 1500, None))
        offset = rng.choice((0, 0, 0, 1, 5, 200)) if limit else 0
        outputs = [*names, *rng.choice(([], ["id"], self.some_outputs()))]
        source = "t"
        # The join drops some rows and repeats others, and gives a column, so it is no set.
        if rng.random() < self.table.session.join_share:
            source = "t JOIN (VALUES (0), (0), (3), (5)) j (remainder) ON remainder = id % 7"
            outputs += ["remainder", "spare"]
        details = {"keys": functions, "limit": limit, "offset": offset}
        if not limit or rng.random() > 0.2:
            return self.query(outputs, tail, values, source, **details)
        outputs += [f"{call} OVER ()" for call in rng.sample(TOTALS, rng.randint(1, 2))]
        if rng.random() < 0.6:
            return self.query(outputs, tail, values, source, **details)
        # The page is cut by a query around the one that has the totals.
        query = self.query(outputs, "", values, source, **details)
        template = f"SELECT * FROM ({query.select.template}) hits {tail}"
        return replace(query, select=replace(query.select, template=template))

    def sorted(self):
        return self.ordered(self.sort_key())

    def scoring(self, column, value, index):
        rng = self.rng
        if value.type_name != "tsquery" or rng.random() < 0.4:
            return f"inverted_score({column.expression}, {{}}{index})"
        function = rng.choice(("ts_rank", "ts_rank_cd"))
        normalization = rng.choice((0, 0, 0, 1, 2, 4, 8, 16, 32, rng.randrange(64)))
        return f"{function}({rng.choice(WEIGHTS)}{column.expression}, {{}}, {normalization})"

    def ranked(self):
        rng, predicates = self.rng, self.predicates
        if not predicates.vectors:
            return self.sorted()
        vectors = rng.sample(
            predicates.vectors, min(rng.choice((1, 1, 2)), len(predicates.vectors))
        )
        values = [predicates.text_value(column) for column in vectors]
        matches = [predicates.match(c, value) for c, value in zip(vectors, values, strict=True)]
        self.clauses = self.clauses[: rng.choice((0, 0, 1, 1, 4))]
        # Mostly the rows are those that the scored query matches, but they need not be.
        if len(matches) > 1 and rng.random() < 0.6:
            either = Tree("condition", "({})", tuple(match.tree for match in matches), " OR ")
            self.clauses.append(replace(matches[0], tree=either))
        elif not self.clauses or rng.random() < 0.9:
            self.clauses += matches[: rng.randint(1, 2)]
        rng.shuffle(self.clauses)

        index = ", 't_index'" if self.table.condition or rng.random() < 0.2 else UNNAMED
        # Sometimes a further query raises the score without being required.
        if rng.random() < 0.25:
            vectors.append(rng.choice(predicates.vectors))
            values.append(predicates.text_value(vectors[-1]))
        forms = SUMMANDS + ("{}",) * (2 if len(vectors) > 1 else 20)
        summands = [
            rng.choice(forms).format(self.scoring(column, value, index))
            for column, value in zip(vectors, values, strict=True)
        ]
        score = " + ".join(summands)
        if len(summands) > 1 and rng.random() < 0.3:
            score = f"{rng.choice(('greatest', 'greatest', 'least'))}({', '.join(summands)})"
        if rng.random() < 0.25:
            score = rng.choice(BOOSTS).format(score)
        direction = rng.choice(("DESC",) * 10 + ("DESC NULLS LAST", ""))
        return self.ordered((score, direction, as_number), tuple(values))
