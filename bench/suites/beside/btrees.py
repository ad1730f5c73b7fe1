"""Queries that a B-tree answers best, on columns that the inverted index has too."""

from bench.report import Cell
from bench.run import Run
from bench.suites.beside.controls import (
    NO_INDEX,
    SCAN_OFF,
    Sides,
    access_path,
    judge,
    kept_table,
    sides_of,
    time_sides,
)
from bench.tables import OURS

MAX_ROWS = 200_000
PENDING_ROWS = 600
MANY_WORDS = " | ".join(f"w{number}" for number in range(1, 101))

ON_VACUUMED = {
    "next 10 by an included column": (
        "SELECT id, price FROM docs WHERE token > md5('5')::uuid ORDER BY token LIMIT 10"
    ),
    "repeated look-up by an included column": (
        "SELECT (SELECT price FROM docs WHERE token = wanted.token) FROM wanted"
    ),
    "repeated count by a key column and 100 words": (
        "SELECT (SELECT count(*) FROM docs "
        f"WHERE price = wanted.price AND tsv @@ '{MANY_WORDS}') FROM wanted"
    ),
}
ON_PENDING = {
    f"repeated count by a key column, {PENDING_ROWS} rows pending": (
        "SELECT (SELECT count(*) FROM docs WHERE price = wanted.price) FROM wanted"
    ),
}


def twins(run: Run, name: str, size: int, pending: int) -> Sides:
    """Tables with and without the index, to which the pending rows are added after VACUUM."""
    fill = (
        """CREATE TABLE docs (id int PRIMARY KEY, token uuid UNIQUE, tsv tsvector, price int)
           WITH (autovacuum_enabled = off)""",
        f"""INSERT INTO docs
            SELECT i, md5(i::text)::uuid, ('w' || i % 1000)::tsvector, i * 7919::bigint % 200003
            FROM generate_series(1, {size}) i""",
        "CREATE INDEX ON docs (price)",
        "CREATE TABLE wanted AS SELECT token, price FROM docs WHERE id % 101 = 0",
    )
    index = "CREATE INDEX ON docs USING inverted (tsv, price) INCLUDE (id, token)"
    finish = (
        "VACUUM ANALYZE docs, wanted",
        f"""INSERT INTO docs SELECT i, md5(i::text)::uuid, 'w1', 1
            FROM generate_series({size + 1}, {size + pending}) i""",
    )
    return sides_of(
        kept_table(run, name, *fill, index, *finish),
        kept_table(run, f"{name}_twin", *fill, *finish),
    )


def btrees(run: Run) -> None:
    size = min(run.rows, MAX_ROWS)
    rows: list[list[Cell]] = []
    for sides, queries in (
        (twins(run, "btrees", size, 0), ON_VACUUMED),
        (twins(run, "btrees_pending", size, PENDING_ROWS), ON_PENDING),
    ):
        for name, sql in queries.items():
            times = time_sides(run, sides, sql)
            rows.append(
                [name, times[OURS], *judge(run, name, times), access_path(sides[OURS], sql)]
            )
    run.report.table(
        "Beside B-trees",
        f"{size:,} rows; a repeated subquery runs for a hundredth of them. Planning is included.",
        ["Query", "Our ms", f"/ {SCAN_OFF}", f"/ {NO_INDEX}", "Our plan"],
        rows,
    )
