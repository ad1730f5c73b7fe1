"""What a column of each type holds.

A row is a function of a number, i, computed by the server.  That loads fast, and keeps the
reproduction of a failure to a page however large the table.
"""

from dataclasses import dataclass, replace

from .expressions import quote

SETUP = """\
CREATE FUNCTION noise(i bigint, salt bigint) RETURNS float8 IMMUTABLE
  RETURN (hashint8extended(i, salt) & 4294967295)::float8 / 4294967296;
CREATE FUNCTION word(rank bigint) RETURNS text IMMUTABLE
  RETURN translate(to_hex(rank), '0123456789', 'ghijkléжop');
CREATE EXTENSION citext;
CREATE EXTENSION hstore;
CREATE EXTENSION pg_trgm;
CREATE SCHEMA sets;  -- off the search path, where intarray's operators hide no others
CREATE EXTENSION intarray SCHEMA sets;
SELECT inverted_import_operator_class(name)
FROM unnest('{gin_trgm_ops, gin_hstore_ops, sets.gin__int_ops}'::text[]) name;
CREATE DOMAIN amount AS int4;
CREATE DOMAIN span AS int4range;
CREATE TYPE mood AS ENUM ('low', 'even', 'high');
ALTER TYPE mood ADD VALUE 'lowest' BEFORE 'low';
ALTER TYPE mood ADD VALUE 'good' AFTER 'even';
DO $$ BEGIN
  CREATE COLLATION english (provider = icu, locale = 'en');
  CREATE COLLATION caseless (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
EXCEPTION WHEN feature_not_supported THEN  -- a server without ICU
  CREATE COLLATION english (locale = 'C');
  CREATE COLLATION caseless (locale = 'C');
END $$;
SET TimeZone = 'America/New_York'"""


@dataclass(frozen=True)
class Type:
    name: str
    formulas: tuple  # SQL for the value of rank {k}, which is below 2^20
    edges: tuple
    comparable: tuple = ()  # other types that a constant may have
    collation: str = ""
    element: "Type | None" = None
    operator_class: str = ""
    operators: tuple = ()  # of a GIN class: each with its operand's type, and SQL for that at {k}

    @property
    def declaration(self):
        return f"{self.name} COLLATE {self.collation}" if self.collation else self.name


def integer(name, bits, *formulas):
    top = 2 ** (bits - 1)
    edges = tuple(map(str, (-top, 1 - top, -1, 0, 1, top - 2, top - 1)))
    others = tuple(other for other in ("int2", "int4", "int8") if other != name)
    return Type(name, formulas, edges, others)


def floating(name, other, *limits):
    edges = ("NaN", "-NaN", "Infinity", "-Infinity", "0", "-0", "4.1", "16777217")
    edges += (*limits, *(f"-{limit}" for limit in limits))
    formulas = ("{k} / 10.0", "{k} - 50", "({k} - 3) * 1e30", "16777210 + {k}")
    return Type(name, formulas, edges, (other,))


def moment(name, other):
    # The first two cross the hours that daylight saving skips and repeats.
    formulas = (
        f"{name} '2024-03-10 00:00' + {{k}} * interval '7 min'",
        f"{name} '2024-11-03 00:00' + {{k}} * interval '10 min'",
        f"{name} '1999-12-31 23:59:59.99999' + {{k}} * interval '1 microsecond'",
        f"{name} '1999-12-25' + {{k}} * interval '12 hours'",
    )
    edges = ("infinity", "-infinity", "4714-11-25 00:00 BC", "294276-12-30 23:59:59.999999")
    edges += ("2000-01-01", "2024-03-10 02:00", "2024-03-10 02:30", "2024-03-10 03:00")
    edges += ("2024-11-03 01:30-04", "2024-11-03 01:30-05")
    return Type(name, formulas, edges, (other, "date"))


def string(name, collation=""):
    formulas = (
        "word({k})",
        "lpad({k}::text, 7, '0')",
        "repeat('shared ', 9) || word({k})",
        "CASE {k} % 2 WHEN 0 THEN word({k} / 2) ELSE upper(word({k} / 2)) END",
    )
    edges = ("", " ", "a", "A", "a ", "ab", "B", "é", "it's", "\U0001f600", "z" * 300)
    return Type(name, formulas, edges, ("varchar" if name == "text" else "text",), collation)


def array(element, operator_class=""):
    return Type(
        f"{element.name}[]",
        element.formulas,
        ("{}", "{NULL}"),
        collation=element.collation,
        element=element,
        operator_class=operator_class,
    )


def document(operator_class, *operators):
    formulas = (
        "jsonb_build_object('a', {k} % 7, word({k} % 5), jsonb_build_array({k} % 3, word({k})))",
        "jsonb_build_array({k} % 7, word({k} % 5), jsonb_build_object('a', {k} % 3 + 0.0))",
    )
    edges = ("{}", "[]", "null", "1", '"g"', '{"a": {}}', f'{{"a": "{"z" * 300}"}}')
    operators += (
        *(("@>", "jsonb", formula) for formula in formulas),
        ("@>", "jsonb", "jsonb_build_object('a', {k} % 7)"),
        ("@>", "jsonb", "jsonb_build_object(word({k} % 5), jsonb_build_array({k} % 3))"),
        ("@>", "jsonb", "(ARRAY['{{}}', '[]', '1', '[1, 2]'])[1 + {k} % 4]"),
        ("@?", "jsonpath", "format('$.a ? (@ == %s || @ == 2)', {k} % 7)"),
        ("@@", "jsonpath", "format('$.a == %s && $.h[*] == 1', {k} % 7)"),
        ("@@", "jsonpath", "format('!($.a > %s)', {k} % 7)"),
    )
    return Type("jsonb", formulas, edges, operator_class=operator_class, operators=operators)


INT2 = integer("int2", 16, "{k} % 32768", "{k} % 65536 - 32768")
INT4 = integer("int4", 32, "{k}", "{k} - 20", "{k} * 4093 - 2147483648", "{k} * 1000")
INT8 = integer(
    "int8", 64, "{k}", "({k} - 524288) * 17592186044416", "2147483640 + {k}", "hashint8({k})"
)
TEXT = string("text")
UUID = Type(
    "uuid",
    ("md5({k}::text)", "lpad(to_hex({k}), 32, '0')"),
    ("0" * 32, "f" * 32, "8" + "0" * 31, "7" + "f" * 31),
)
FLOAT8 = floating("float8", "float4", "1.7976931348623157e308", "5e-324", "3.5e38", "1e-46")
NUMERIC = Type(
    "numeric",
    ("{k}", "round({k} / 100.0, 2) - 1", "round({k} / 3, {k}::int % 3)", "{k} * 1e25"),
    ("NaN", "Infinity", "-Infinity", "0", "0.00", "1", "1.0", "1e-40", "-1e100", "4.1"),
    ("int4",),
)
MOOD = Type("mood", ("(enum_range(NULL::mood))[1 + {k} % 5]",), ("lowest", "good", "high"))
CITEXT = replace(string("citext"), comparable=())
TSVECTOR = Type("tsvector", (), ())
PLANE = Type(
    "point",
    ("point({k} % 37, {k} / 37)", "point({k} / 10.0 - 5, noise({k}, 1) * 20 - 10)"),
    ("(0,0)", "(-0,-0)", "(NaN,1)", "(1,NaN)", "(Infinity,0)", "(-Infinity,Infinity)", "(1e150,1)"),
)
GLOBE = Type(
    "point",
    (
        "point(noise({k}, 1) * 360 - 180, noise({k}, 2) * 180 - 90)",
        "point(sign(noise({k}, 1) - 0.5) * (180 - noise({k}, 2)), {k} % 900 / 10.0)",
        "point({k} % 360 - 180, 90 - noise({k}, 1))",
    ),
    ("(0,0)", "(180,0)", "(-180,0)", "(0,90)", "(77,90)", "(0,-90)", "(179.999999,-89.999999)"),
)

FIXED = (
    INT2,
    INT4,
    INT8,
    Type("amount", INT4.formulas, INT4.edges, ("int2", "int4", "int8")),
    floating("float4", "float8", "3.4028235e38", "1e-45"),
    FLOAT8,
    Type(
        "date",
        ("date '2024-03-01' + {k}::int", "date '1999-12-25' + {k}::int"),
        ("infinity", "-infinity", "4714-11-24 BC", "5874897-12-31", "294277-01-01", "2000-01-01"),
        ("timestamp", "timestamptz"),
    ),
    moment("timestamp", "timestamptz"),
    moment("timestamptz", "timestamp"),
    Type(
        "time",
        ("time '00:00' + {k} * interval '80 ms'", "time '12:00' + {k} * interval '1 hour'"),
        ("00:00", "24:00", "23:59:59.999999"),
    ),
    Type("bool", ("{k} % 2 = 0", "{k} > 0"), ("true", "false")),
)
ORDINAL = (
    NUMERIC,
    TEXT,
    string("text", "english"),
    string("text", "caseless"),
    string("varchar"),
    string("text", '"C"'),
    UUID,
    MOOD,
    CITEXT,
    replace(string("bpchar"), comparable=()),
    Type("inet", ("inet '10.0.0.0' + {k}", "set_masklen('::1', {k}::int % 129)"), ("0.0.0.0/0",)),
    Type("interval", ("{k} * interval '7 min'",), ("0", "-1 mon", "178000000 years")),
    Type("bytea", ("int8send({k})", "word({k})"), ("", "\\x00", "\\xff")),
    Type("span", ("int4range({k}::int / 3, {k}::int / 2)",), ("empty", "(,)", "[1,)")),
)
ARRAYS = (
    *map(array, (INT2, INT4, INT8, TEXT, UUID, NUMERIC, FLOAT8, MOOD, CITEXT)),
    array(string("text", "caseless"), "array_ops"),
)
KEY_TESTS = (
    ("?", "text", "word({k} % 6)"),
    ("?|", "text[]", "ARRAY[word({k} % 6), word({k}), NULL]"),
    ("?&", "text[]", "(ARRAY['a', word({k} % 6)])[:{k} % 3]"),
)
TITLE = "word({k} % 40 + 256) || ' ' || initcap(word({k} * 4099 % 65536))"
SET = "ARRAY[{k} % 7, {k} % 11, {k}]"
# Types with an operator class that is written for GIN
EXTRACTED = (
    document("", *KEY_TESTS),
    document("jsonb_path_ops"),
    Type(
        "text",
        (TITLE, "word({k})"),
        TEXT.edges,
        operator_class="gin_trgm_ops",
        operators=(
            *((operator, "text", TITLE) for operator in ("=", "%", "%>", "%>>")),
            ("LIKE", "text", "'%' || word({k} % 40 + 256) || '%'"),
            ("LIKE", "text", "word({k} % 40) || '_%'"),
            ("ILIKE", "text", "'%' || word({k} * 4099 % 65536)"),
            ("~", "text", "format('^(%s|%s) ', word({k} % 40 + 256), word({k} % 7 + 256))"),
            ("~*", "text", "word({k} % 40 + 256) || ' [a-h]'"),
        ),
    ),
    Type(
        "hstore",
        ("hstore(ARRAY['a', word({k} % 5)], ARRAY[nullif({k} % 7, 0)::text, word({k})])",),
        ("", "a => NULL", "z" * 2100 + " => 1"),
        operators=(*KEY_TESTS, ("@>", "hstore", "hstore('a', nullif({k} % 7, 0)::text)")),
    ),
    Type(
        "int4[]",
        (SET,),
        ("{}", "{1, 1}"),
        operator_class="sets.gin__int_ops",
        operators=(
            *((f"OPERATOR(sets.{name})", "int4[]", SET) for name in ("&&", "@>", "<@")),
            ("OPERATOR(sets.@>)", "int4[]", f"({SET})[:{{k}} % 3]"),
            ("=", "int4[]", SET),
            ("OPERATOR(sets.@@)", "sets.query_int", "format('%s & (1 | !%s)', {k} % 7, {k} % 11)"),
            ("OPERATOR(sets.@@)", "sets.query_int", "format('!%s | 2 & 3', {k} % 7)"),
        ),
    ),
)
POINTS = (PLANE, GLOBE)
EDGES = {each.name: each.edges for each in FIXED + ORDINAL}


def noise(rng, of="i"):
    return f"noise({of}, {rng.randrange(10**6)})"


def fraction(rng, rows):
    """SQL for a number in [0, 1) that is scattered over the table, or clustered in some way."""
    period = max(rng.choice((rows, rows, rows // 3)), 1) + 1
    rising = f"(i % {period})::float8 / {period}"
    return rng.choice(
        (
            noise(rng),
            noise(rng),
            f"{noise(rng)} ^ 6",
            rising,
            f"0.999999 - 0.999 * {rising}",
            f"0.95 * {rising} + 0.05 * {noise(rng)}",
            noise(rng, f"(i - 1) / {run_length(rng, rows)}"),
        )
    )


def run_length(rng, rows):
    return rng.choice([n for n in (7, 128, 1000, 4096, 9000, 65536) if n <= max(rows // 2, 7)])


def sometimes(rng, rows):
    """SQL for a condition that holds never, rarely, often or in long runs."""
    in_runs = noise(rng, f"(i - 1) / {run_length(rng, rows)}")
    rates = (0.0002, 0.02, 0.1, rng.choice((0.3, 0.97)))
    scattered = (f"{noise(rng)} < {rate}" for rate in rates)
    return rng.choice(("false", "false", "false", f"{in_runs} < 0.25", *scattered))


def contents(rng, kind, rows):
    """SQL for the value of a column that is not a vector."""
    distinct = rng.choice((1, 2, 5, 5, 40, 300, 300, 5000, 70000, 2**20))
    formula = rng.choice(kind.formulas)
    if kind.element:
        rank = f"floor({distinct + 1} ^ {noise(rng, 'i * 16 + n')} - 1)::bigint"
        element = f"({formula.format(k=rank)})::{kind.element.name}"
        edge = pick(rng, (*kind.element.edges, None), kind.element.name, "i * 16 + n")
        usual = (
            f"ARRAY(SELECT CASE WHEN {noise(rng, 'i * 16 + n')} < 0.03 THEN {edge} ELSE {element}"
            f" END FROM generate_series(1, ({noise(rng)} * {rng.choice((1, 3, 8))})::int) n)"
        )
    else:
        rank = f"floor(({fraction(rng, rows)}) * {distinct})::bigint"
        usual = f"({formula.format(k=rank)})::{kind.name}"
    edges = rng.sample(kind.edges, rng.randint(1, len(kind.edges)))
    return (
        f"CASE WHEN {sometimes(rng, rows)} THEN NULL"
        f" WHEN {sometimes(rng, rows)} THEN {pick(rng, edges, kind.name, 'i')} ELSE {usual} END"
    )


def pick(rng, texts, type_name, of):
    cases = " ".join(f"WHEN {n} THEN {quote(text)}::{type_name}" for n, text in enumerate(texts))
    return f"CASE floor({noise(rng, of)} * {len(texts)}) {cases} END"
