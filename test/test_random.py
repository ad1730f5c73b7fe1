"""The seeded comparison with a sequential scan.  --seed varies it and --rounds lengthens it."""

import pytest
from randomized.columns import ARRAYS, EXTRACTED, FIXED, ORDINAL, POINTS, SETUP, TSVECTOR
from randomized.oracle import Session
from randomized.predicates import Predicates
from randomized.queries import SHAPES, Queries
from randomized.tables import Table

pytestmark = pytest.mark.randomized

SCALARS = FIXED + ORDINAL
CACHE_SIZES = ("0", "'16kB'", "DEFAULT", "DEFAULT", "DEFAULT")

# The types of a table's columns: one from each group.
SCHEMAS = {
    "text": ((TSVECTOR,), (TSVECTOR,)),
    "ranges": (FIXED, FIXED, FIXED),
    "filtered_text": ((TSVECTOR,), FIXED, FIXED),
    "ordinals": (ORDINAL, ORDINAL, FIXED),
    "extracted": ((TSVECTOR,), EXTRACTED, EXTRACTED, FIXED),
    "everything": ((TSVECTOR,), (TSVECTOR,), SCALARS, SCALARS, SCALARS, ARRAYS, POINTS, EXTRACTED),
}


@pytest.fixture
def session(conn):
    session = Session(conn)
    session.change(SETUP)
    return session


def exercise(session, rng, types, rows, phases, queries, shapes=SHAPES, partitioned=False):
    """Makes a table, and compares so many queries before each round of changes."""
    table = Table(session, rng, types, rows, partitioned)
    generator = Queries(Predicates(table))
    # These come back after every change, often enough for the filter cache to admit them.
    regulars = [generator.draw(rng.choice(shapes)) for _ in range(3)]
    for phase in range(phases):
        if phase > 0:
            table.churn()
        session.change(f"SET inverted.filter_cache_size = {rng.choice(CACHE_SIZES)}")
        # Some phases see uncommitted changes of their own.
        in_transaction = phase > 0 and rng.random() < 0.2
        if in_transaction:
            session.change("BEGIN")
            table.write()
        for _ in range(queries):
            session.compare(rng, generator.draw(rng.choice(shapes)))
        for query in regulars:
            session.compare(rng, query, runs=3)
        if in_transaction:
            session.change(rng.choice(("COMMIT", "ROLLBACK")))

    # A run that mostly missed the index, or mostly found nothing, would have shown little.
    seen = session.seen
    assert seen["custom"] > seen["queries"], seen
    assert seen["with rows"] > seen["queries"] / 10, seen
    # A borrowed class serves no bitmap scan.
    may_lack_bitmaps = session.semijoin_share == 1 or all(kind.name == "citext" for kind in types)
    assert seen["bitmap"] > 0 or may_lack_bitmaps, seen


def name_of(kind):
    parts = (kind.name.replace("[]", "_array"), kind.collation.strip('"'), kind.operator_class)
    return "_".join(filter(None, parts))


@pytest.mark.parametrize("kind", SCALARS + ARRAYS + POINTS + EXTRACTED, ids=name_of)
def test_each_type(session, rng, kind):
    exercise(session, rng, (kind, kind), rows=rng.choice((60, 700, 5000)), phases=3, queries=20)


@pytest.mark.parametrize("schema", SCHEMAS)
@pytest.mark.parametrize(
    ("rows", "phases", "queries"),
    [
        pytest.param(40, 10, 25, id="tiny"),
        pytest.param(1500, 12, 15, id="small"),
        pytest.param(14000, 4, 20, id="medium"),
    ],
)
def test_schema(session, rng, schema, rows, phases, queries):
    types = [rng.choice(group) for group in SCHEMAS[schema]]
    exercise(session, rng, types, rows, phases, queries)
    assert {"Order By", "Aggregates"} <= set(session.seen)
    if "ranges" in schema:
        assert {"index", "column", "heap"} <= set(session.seen)


@pytest.mark.parametrize("schema", ["ranges", "filtered_text"])
def test_large(session, rng, schema):
    """Crosses the summaries of 65,536 documents, and many groups of 4,096 postings."""
    types = [rng.choice(group) for group in SCHEMAS[schema]]
    session.parallel_share = 0.3
    exercise(session, rng, types, rows=140000, phases=2, queries=25)
    assert session.seen["Parallel Aware"] > 0


@pytest.mark.parametrize("rows", [600, 20000])
def test_top_k(session, rng, rows):
    types = (TSVECTOR, TSVECTOR, rng.choice(SCALARS))
    exercise(session, rng, types, rows, phases=3, queries=30, shapes=("ranked",) * 3 + ("sorted",))
    assert session.seen["Order By"] > session.seen["queries"] / 2


def test_joins_above(session, rng):
    """A fetch needs an index that has the join's column, which not every table's does."""
    session.join_share = 1
    while session.seen["Fetch"] < 10:
        assert session.seen["queries"] < 1000, session.seen
        session.change("DROP TABLE IF EXISTS t, decoy")
        types = (TSVECTOR, rng.choice(FIXED))
        exercise(session, rng, types, 3000, phases=2, queries=20, shapes=("ranked", "sorted"))


@pytest.mark.parametrize("partitioned", [False, True])
@pytest.mark.parametrize("schema", ["filtered_text", "ordinals"])
def test_set_joins(session, rng, schema, partitioned):
    types = [rng.choice(group) for group in SCHEMAS[schema]]
    session.semijoin_share = 1
    exercise(session, rng, types, rows=3000, phases=3, queries=30, partitioned=partitioned)
    assert session.seen["Set Join"] > session.seen["queries"] / 10, session.seen


@pytest.mark.parametrize("partitioned", [False, True])
@pytest.mark.parametrize("rows", [600, 12000])
def test_facets(session, rng, rows, partitioned):
    types = [rng.choice(group) for group in ((TSVECTOR,), FIXED, FIXED, ORDINAL, ARRAYS)]
    # Without this, many groups among few rows would be left to the server.
    session.change("SET cpu_operator_cost = 0.00001")
    exercise(session, rng, types, rows, 3, 25, shapes=("facets",), partitioned=partitioned)
    assert session.seen["Group Key"] > session.seen["queries"] / 10


@pytest.mark.parametrize("schema", ["ranges", "everything"])
def test_partitions(session, rng, schema):
    types = [rng.choice(group) for group in SCHEMAS[schema]]
    session.parallel_share = 0.15
    exercise(session, rng, types, rows=3000, phases=3, queries=25, partitioned=True)
