"""Queries that have to read the heap: for whole rows, past dead ones, or from disk."""

import os
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean, median

from bench import server
from bench.queries import REFERENCE, Query, cheaper_than
from bench.report import Cell, Ratio
from bench.run import DETAILED_STATISTICS, NAMES, Run, same_answer
from bench.tables import INDEXES, OURS, Table
from bench.timer import Timer, Timing
from bench.tools import progress

SIDES = (OURS, "gin")
TURNS = 5
MAX_SECONDS = 4  # after which a slow statement gets no further turn
CHANGES = (
    "DELETE FROM docs WHERE hashint8(id) & 1023 < 51",
    "UPDATE docs SET price = price + 1 WHERE hashint8(id) & 1023 >= 973",
)


def changed_copy(run: Run, suffix: str, sides: tuple[str, ...], *then: str) -> Table:
    """The corpus with these sides' indexes, and then 5% of its rows deleted and 5% updated."""
    table = Table(f"{run.table.schema}_{suffix}")
    table.make(
        f"CREATE TABLE docs WITH (autovacuum_enabled = off) AS TABLE {run.table.schema}.docs",
        "VACUUM (FREEZE) docs",
        *(
            f"CREATE INDEX {name} ON docs USING {definition}"
            for side in sides
            for name, definition in INDEXES[side].items()
        ),
        *CHANGES,
        *then,
        "ANALYZE docs",
        anew=bool(run.rebuild & {"table", *sides}),
    )
    table.await_merges()
    return table


def in_turns(run: Run, timers: list[Timer], statements: list[str]) -> list[Timing]:
    pairs = list(zip(timers, statements, strict=True))
    return run.prepared_in_turns(pairs, 1 if run.quick else TURNS, MAX_SECONDS)


def beside_gin(run: Run, table: Table, queries: list[Query]) -> list[list[Timing]]:
    """Each session hides the other side's indexes, in a transaction that it never commits."""
    with table.only_with([*INDEXES[OURS], *INDEXES["gin"]]), ExitStack() as stack:
        timers = []
        for side, other in zip(SIDES, reversed(SIDES), strict=True):
            timer = stack.enter_context(closing(Timer({**table.settings, "enable_seqscan": "off"})))
            hidden = ", ".join(f"'{name}'::regclass" for name in INDEXES[other])
            timer.execute("BEGIN")
            timer.execute(f"UPDATE pg_index SET indisvalid = false WHERE indexrelid IN ({hidden})")
            for query in queries:
                run.check_plan(timer, side, query.sql(side))
            timers.append(timer)
        return [in_turns(run, timers, [query.sql(side) for side in SIDES]) for query in queries]


def wide(run: Run) -> None:
    """the counting shapes with SELECT * instead"""
    queries = {n: replace(q, kind="rows") for n, q in run.shapes().items() if q.kind == "count"}
    if not queries:
        return
    run.table.index_for("gin")
    run.table.analyse(DETAILED_STATISTICS)
    timings = beside_gin(run, run.table, list(queries.values()))
    rows: list[list[Cell]] = []
    for (number, query), (a, b) in zip(queries.items(), timings, strict=True):
        if not same_answer(query, "gin", a.rows, b.rows):
            run.mismatch(str(query), {OURS: a.rows, "gin": b.rows})
        rows.append([number, str(query), a.ms, b.ms, Ratio(b.ms / a.ms)])
    run.report.at_least("SELECT *, the worst: GIN / ours", min(b.ms / a.ms for a, b in timings), 1)
    note = "Every row is sent to the client, as text. Prepared; median milliseconds."
    run.report.table("SELECT *", note, ["#", "Query", NAMES[OURS], "GIN", "GIN / ours"], rows)


def live(run: Run) -> None:
    """the shapes with 5% of rows deleted and 5% updated, before VACUUM and after it"""
    # The pending list would otherwise slow GIN down until the VACUUM.
    before = changed_copy(run, "live", SIDES, "SELECT gin_clean_pending_list('docs_gin')")
    after = changed_copy(run, "vacuumed", (OURS,), "VACUUM docs")
    queries = list(run.shapes().values())
    unvacuumed = beside_gin(run, before, queries)
    with ExitStack() as stack:
        timers = [stack.enter_context(run.timer(OURS, table)) for table in (run.table, after)]
        pairs = [in_turns(run, timers, [query.sql()] * 2) for query in queries]

    rows: list[list[Cell]] = []
    gains, losses = [], []
    for (number, query), (a, b), (fresh, vacuumed) in zip(
        run.shapes().items(), unvacuumed, pairs, strict=True
    ):
        # VACUUM changes the statistics, and so the scores.
        if not (
            same_answer(query, "gin", a.rows, b.rows)
            and same_answer(query, "gin", vacuumed.rows, b.rows)
        ):
            run.mismatch(str(query), {OURS: a.rows, "vacuumed": vacuumed.rows, "gin": b.rows})
        gain, loss = b.ms / a.ms, vacuumed.ms / fresh.ms
        rows.append([number, str(query), a.ms, b.ms, Ratio(gain), vacuumed.ms, Ratio(loss)])
        gains += [gain] if query.kind == "count" else []
        losses.append(loss)
    if gains:
        run.report.at_least("live table, counts: GIN / ours", geometric_mean(gains), 6)
        run.report.at_least("live table, the worst count: GIN / ours", min(gains), 6)
    run.report.at_most("live table after VACUUM: ours / fresh", geometric_mean(losses), 1.2)
    header = ["#", "Query", NAMES[OURS], "GIN", "GIN / ours", "Vacuumed", "Vacuumed / fresh"]
    run.report.table("A live table", "Prepared; median milliseconds.", header, rows)


def evict_heap(table: Table) -> None:
    """Drops the table's files, and no others, from shared buffers and the kernel's cache."""
    with table.connect() as connection:
        paths = connection.execute(
            """SELECT pg_relation_filepath(unnest(ARRAY[oid, nullif(reltoastrelid, 0)]))
               FROM pg_class WHERE oid = 'docs'::regclass"""
        ).fetchall()
    server.restart()
    for first in (Path(os.environ["PGDATA"], path) for (path,) in paths if path):
        for path in (first, *first.parent.glob(f"{first.name}.*")):
            with path.open("rb") as file:
                os.fsync(file.fileno())
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def time_cold(run: Run, side: str, sql: str) -> Timing:
    evict_heap(run.table)
    with run.timer(side, mode="unprepared") as timer:
        run.check_plan(timer, side, sql)
        rows, [ms] = timer.run(sql, "unprepared", 1)
    return Timing(ms, rows)


def cold(run: Run) -> None:
    """SELECT * and a top 100, with the table on disk and the indexes in the kernel's cache"""
    title = "A cold table"
    if not run.may_restart(title):
        return
    queries = [Query("rows", REFERENCE[name]) for name in ("rare", "medium", "common", "frequent")]
    queries.append(Query("rows", REFERENCE["medium"], cheaper_than(400_000)))
    queries.append(Query("top", REFERENCE["medium"]))
    rows: list[list[Cell]] = []
    for query in queries:
        name = str(query).replace("top 10", "top 100")
        progress(name)
        statements = {side: query.sql(side).replace("LIMIT 10", "LIMIT 100") for side in SIDES}
        turns = [
            [time_cold(run, side, sql) for side, sql in statements.items()]
            for _ in range(1 if run.quick else 3)
        ]
        a, b = turns[0]
        if not same_answer(query, "gin", a.rows, b.rows):
            run.mismatch(name, {OURS: a.rows, "gin": b.rows})
        ours, gin = (median(timing.ms for timing in own) for own in zip(*turns, strict=True))
        rows.append([name, len(a.rows), ours, gin, Ratio(gin / ours)])
        run.report.at_least(f"cold table, {name}: GIN / ours", gin / ours, 1)
    note = "Median milliseconds of single runs, each after a restart of the server."
    run.report.table(title, note, ["Query", "Rows", NAMES[OURS], "GIN", "GIN / ours"], rows)
