"""GIN's operator classes in our index, against GIN with the same classes and B-trees beside it."""

import random
import time
from contextlib import closing
from statistics import geometric_mean

from bench import server
from bench.report import Cell, Ratio
from bench.run import NAMES, Run
from bench.tables import OURS, Table
from bench.timer import Timer, Timing
from bench.tools import progress

# Tenants and brands are skewed.  No attribute is related to the order of the rows.
CONTENTS = """
    SELECT id, body, tsv, created, floor(100 * random() ^ 2)::int AS tenant,
           jsonb_build_object(
               'source', source, 'brand', 'b' || floor(1000 * random() ^ 3),
               'colour', 'c' || floor(12 * random()), 'in_stock', random() < 0.8,
               'tags', jsonb_build_array('t' || floor(50 * random()), 't' || floor(50 * random()))
           ) AS meta
    FROM docs"""
INDEXES = {
    OURS: {"docs_inverted": "inverted (tsv, body gin_trgm_ops, meta, tenant, created)"},
    "gin": {
        "docs_words": "gin (tsv)",
        "docs_trigrams": "gin (body gin_trgm_ops)",
        "docs_meta": "gin (meta)",
        "docs_tenant": "btree (tenant)",
        "docs_created": "btree (created)",
    },
}

RANKS = {OURS: "inverted_score", "gin": "ts_rank"}
# Each query with the gain that it should show.
QUERIES = {
    "ILIKE, one tenant, newest 20": (
        "SELECT id FROM docs WHERE body ILIKE '%{word}%' AND tenant = {tenant}"
        " ORDER BY created DESC LIMIT 20",
        5,
    ),
    "@> and a word, top 10": (
        "SELECT id FROM docs WHERE meta @> '{attribute}' AND tsv @@ '{word}'"
        " ORDER BY {rank}(tsv, '{word}'::tsquery) DESC LIMIT 10",
        10,
    ),
    "ILIKE, all rows": ("SELECT id FROM docs WHERE body ILIKE '%{word}%'", 1),
    "regular expression, all rows": ("SELECT id FROM docs WHERE body ~ '{word}(s|ed) '", 1),
    "@>, all rows": ("SELECT id FROM docs WHERE meta @> '{attribute}'", 1),
}
# The shares of the rows that the drawn words are in, a band at a time
WORD_BANDS = ((0.01, 0.1), (0.001, 0.01), (0.0001, 0.001))
INSERT_BATCH = 100


def draw_values(run: Run) -> list[dict[str, str]]:
    rng = random.Random(run.seed)
    shares = run.vocabulary.share
    values = []
    for low, high in WORD_BANDS * run.draws:
        words = [word for word, share in shares.items() if low <= share <= high and len(word) > 3]
        attributes = (
            f'"colour": "c{rng.randrange(12)}"',
            f'"brand": "b{int(1000 * rng.random() ** 3)}"',
            f'"tags": ["t{rng.randrange(50)}"], "in_stock": true',
        )
        tenant = int(100 * rng.random() ** 2)
        attribute = f"{{{rng.choice(attributes)}}}"
        values.append({"word": rng.choice(words), "tenant": str(tenant), "attribute": attribute})
    return values


def add_indexes(table: Table, side: str) -> None:
    for name, definition in INDEXES[side].items():
        table.create_index(name, definition)


def time_queries(
    run: Run, table: Table, side: str, values: list[dict[str, str]]
) -> dict[str, list[Timing]]:
    progress(f"{NAMES[side]}: {len(QUERIES) * len(values)} queries")
    with table.only_with(INDEXES[side]), closing(Timer(table.settings)) as timer:
        return {
            name: [timer.time(sql.format(rank=RANKS[side], **each), run.seconds) for each in values]
            for name, (sql, _) in QUERIES.items()
        }


def insert_seconds(run: Run, table: Table, side: str) -> float:
    """The time until the last merge has ended, or GIN's pending lists are empty."""
    target = table.derive("written", "SELECT * FROM docs LIMIT 0")
    target.execute(f"CREATE TABLE source AS TABLE {table.schema}.docs LIMIT {run.write_rows}")
    target.execute("CREATE INDEX ON source (id)", "ANALYZE source")
    add_indexes(target, side)
    start = time.perf_counter()
    target.execute(
        *(
            f"INSERT INTO docs SELECT * FROM source WHERE id > {n} AND id <= {n + INSERT_BATCH}"
            for n in range(0, run.write_rows, INSERT_BATCH)
        ),
        "VACUUM docs",
    )
    target.await_merges()
    seconds = time.perf_counter() - start
    target.drop()
    return seconds


def compare_queries(run: Run, table: Table) -> list[list[Cell]]:
    values = draw_values(run)
    ours, gin = (time_queries(run, table, side, values) for side in INDEXES)
    rows: list[list[Cell]] = []
    for name, (sql, goal) in QUERIES.items():
        for each, a, b in zip(values, ours[name], gin[name], strict=True):
            # The two rankings have different formulas, so only their numbers of rows agree.
            if len(a.rows) != len(b.rows) or (
                "{rank}" not in sql and sorted(a.rows) != sorted(b.rows)
            ):
                run.mismatch(f"{name} for {each}", {OURS: a.rows, "gin": b.rows})
        means = [geometric_mean(timing.ms for timing in side[name]) for side in (ours, gin)]
        worst = min(b.ms / a.ms for a, b in zip(ours[name], gin[name], strict=True))
        rows.append([f"{name}, ms", *means, Ratio(means[1] / means[0]), Ratio(worst)])
        run.report.at_least(f"{name}: GIN / ours", means[1] / means[0], goal)
    return rows


def classes(run: Run) -> None:
    """trigram and jsonb conditions, the build and inserts, beside GIN with the same classes"""
    with server.connect() as connection:
        server.create_trigram_class(connection)
    table = Table(f"{run.table.schema}_classes")
    if "table" in run.rebuild or not table.has("docs"):
        run.table.derive("classes", CONTENTS)
    for side, indexes in INDEXES.items():
        if side in run.rebuild:
            table.execute(f"DROP INDEX IF EXISTS {', '.join(indexes)}")
        add_indexes(table, side)

    rows = compare_queries(run, table)
    for name, goal, (ours, gin) in (
        ("build, s", 2, [table.build_seconds(indexes) for indexes in INDEXES.values()]),
        (f"{run.write_rows:,} inserts, s", 1, [insert_seconds(run, table, s) for s in INDEXES]),
        ("size, MB", 0, [table.size(indexes) / server.MB for indexes in INDEXES.values()]),
    ):
        rows.append([name, ours, gin, Ratio(gin / ours), None])
        if goal:
            run.report.at_least(f"operator classes, {name}: GIN / ours", gin / ours, goal)
    note = f"Prepared; geometric means over {len(WORD_BANDS) * run.draws} drawn values."
    header = ["Measure", NAMES[OURS], "GIN", "GIN / ours", "Worst value"]
    run.report.table("GIN's operator classes", note, header, rows)
