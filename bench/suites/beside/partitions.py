"""A scored top 10 that is pruned to one of many partitions, against the same with ts_rank."""

from contextlib import closing

from bench.report import Cell, Ratio
from bench.run import Run
from bench.suites.beside.controls import SCAN_OFF, kept_table, sides_of
from bench.tables import OURS, Table
from bench.timer import Timer

MAX_PARTITIONS = 1000
ROWS_A_PARTITION = 500
GOAL = 2

TOP = """SELECT {0}(tsv, 'common'::tsquery) AS score FROM docs
         WHERE tenant = 1 AND tsv @@ 'common' ORDER BY score DESC LIMIT 10"""
SCORED, RANKED = TOP.format("inverted_score"), TOP.format("ts_rank")

LOCKS = """SELECT count(*) FROM pg_locks JOIN pg_class ON oid = relation
           WHERE pid = pg_backend_pid() AND relnamespace = current_schema()::regnamespace"""


def partitioned(run: Run, count: int, statistics: str) -> Table:
    return kept_table(
        run,
        f"statistics_of_{statistics}",
        "CREATE TABLE docs (tenant int, tsv tsvector) PARTITION BY LIST (tenant)",
        # With a TOAST table for each partition, dropping the schema would run out of locks.
        "ALTER TABLE docs ALTER tsv SET STORAGE PLAIN",
        *(f"CREATE TABLE docs_{n} PARTITION OF docs FOR VALUES IN ({n})" for n in range(count)),
        f"""INSERT INTO docs SELECT tenant, tsv
            FROM generate_series(0, {count - 1}) tenant, (
                SELECT to_tsvector('simple', repeat('common ', i % 5) || repeat('other ', i % 23))
                FROM generate_series(1, {ROWS_A_PARTITION}) i) AS texts (tsv)""",
        f"CREATE INDEX ON docs USING inverted (tsv) WITH (statistics = '{statistics}')",
        "VACUUM ANALYZE docs",
    )


def locks_held(timer: Timer, sql: str) -> int:
    """The locks on tables and indexes that a query leaves to the end of its transaction."""
    timer.execute(f"BEGIN; {sql}")
    [[count]] = timer.execute(LOCKS)
    timer.execute("END")
    return int(count)


def partitions(run: Run) -> None:
    count = min(run.rows // ROWS_A_PARTITION, MAX_PARTITIONS)
    rows: list[list[Cell]] = []
    for statistics in ("partition", "table"):
        sides = sides_of(partitioned(run, count, statistics))
        with closing(Timer(sides[OURS])) as timer, closing(Timer(sides[SCAN_OFF])) as control:
            run.check_plan(timer, OURS, SCORED)
            scored, ranked = run.in_turns({sql: (timer, sql) for sql in (SCORED, RANKED)}).values()
            if (expected := control.execute(SCORED)) != scored.rows:
                run.mismatch(f"`{SCORED}`", {OURS: scored.rows, SCAN_OFF: expected})
            locks = [locks_held(timer, sql) for sql in (SCORED, RANKED)]
        ratio = scored.ms / ranked.ms
        rows.append([f"`{statistics}`", scored.ms, ranked.ms, Ratio(ratio), *locks])
        name = f"one of {count:,} partitions, statistics of the {statistics}"
        run.report.at_most(f"{name}: locks, score / ts_rank", locks[0] / locks[1], GOAL)
        if statistics == "partition":
            run.report.at_most(f"{name}: time, score / ts_rank", ratio, GOAL)
    run.report.table(
        "A top 10 in one partition",
        f"{count:,} partitions of {ROWS_A_PARTITION} rows. Median milliseconds, planning included.",
        ["Statistics", "inverted_score", "ts_rank", "Score / ts_rank", "Locks", "with ts_rank"],
        rows,
    )
