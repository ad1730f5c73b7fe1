"""The index under writes, beside GIN with its B-trees: inserts, queries meanwhile, and bloat."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from statistics import geometric_mean, median, quantiles

from bench import server
from bench.errors import BenchError
from bench.queries import REFERENCE, SHAPES, fill
from bench.report import Cell, Ratio
from bench.run import NAMES, Run
from bench.tables import INDEXES, OURS, Table
from bench.timer import Timer
from bench.tools import progress

CLIENTS = 2
BATCH = 50
STEADY_ROWS_A_SECOND = 1000
AUTOVACUUM_PATIENCE = 600  # seconds
NO_INDEX = "no index"


def sides(run: Run) -> list[str]:
    return [OURS, "gin"] if "gin" in run.peers else [OURS]


def first_rows(run: Run, suffix: str) -> Table:
    return run.table.derive(suffix, f"SELECT * FROM docs LIMIT {run.write_rows}")


def source(run: Run) -> str:
    """The name of a table that rows to insert are fetched from, by id."""
    table = first_rows(run, "source")
    table.create_index("docs_id", "btree (id)")
    return f"{table.schema}.docs"


@contextmanager
def scratch(run: Run, side: str) -> Iterator[Table]:
    """A table to write to, which has one side's indexes alone, and is checked afterwards."""
    table = first_rows(run, "written")
    try:
        if side != NO_INDEX:
            table.index_for(side)
        table.execute("CHECKPOINT")
        yield table
        if side == OURS:
            check_counts(run, table)
    finally:
        table.drop()


def check_counts(run: Run, table: Table) -> None:
    """Compares the counting shapes with one sequential scan that answers them all."""
    queries = [fill(shape, REFERENCE) for shape in SHAPES if shape.kind == "count"]
    counts = ", ".join(f"count(*) FILTER (WHERE {query.where})" for query in queries)
    with table.connect() as connection:
        [expected] = connection.execute(f"SELECT {counts} FROM docs").fetchall()
    with run.timer(OURS, table, {"enable_seqscan": "off"}) as timer:
        for query, count in zip(queries, expected, strict=True):
            run.check_plan(timer, OURS, query.sql())
            if (found := timer.execute(query.sql())) != [[str(count)]]:
                run.mismatch(f"{query} after writes", {OURS: found, "heap": [[str(count)]]})


@dataclass
class Load:
    rows_a_second: float
    median_ms: float
    tail_ms: float
    worst_ms: float
    wal_bytes_a_row: float


def insert_load(table: Table, origin: str, batch: int, statements: int) -> Load:
    """Each client runs that many statements, each a transaction that inserts one batch."""

    def client(number: int, timer: Timer) -> list[float]:
        after = f"($1 * {CLIENTS} + {number}) * {batch}"
        where = f"id > {after} AND id <= {after} + {batch}"
        sql = f"INSERT INTO docs SELECT * FROM {origin} WHERE {where}"
        return timer.run(sql, "prepared", statements)[1][1:]

    wal = "SELECT pg_current_wal_insert_lsn() - '0/0'"
    settings = {**table.settings, "plan_cache_mode": "force_generic_plan", "enable_seqscan": "off"}
    with ExitStack() as stack, ThreadPoolExecutor(CLIENTS) as pool:
        timers = [stack.enter_context(closing(Timer(settings, pin=False))) for _ in range(CLIENTS)]
        wal_before, start = table.number(wal), time.perf_counter()
        times = [ms for each in pool.map(client, range(CLIENTS), timers) for ms in each]
        seconds = time.perf_counter() - start
    rows = CLIENTS * statements * batch
    tail = quantiles(times, n=1000, method="inclusive")[-1]
    table.await_merges()
    wal_bytes = table.number(wal) - wal_before
    return Load(rows / seconds, median(times), tail, max(times), wal_bytes / rows)


def inserts(run: Run) -> None:
    """single-row and batched inserts from two clients"""
    origin = source(run)
    rows: list[list[Cell]] = []
    for name, batch, total in (
        ("single rows", 1, run.write_rows // 2),
        (f"batches of {BATCH}", BATCH, run.write_rows),
    ):
        loads = {}
        for side in (*sides(run), NO_INDEX):
            with scratch(run, side) as table:
                loads[side] = insert_load(table, origin, batch, total // batch // CLIENTS)
            rows.append([name, NAMES.get(side, side), *vars(loads[side]).values()])
        if "gin" in loads:
            ours, gin = loads[OURS], loads["gin"]
            speed = ours.rows_a_second / gin.rows_a_second
            run.report.at_least(f"inserts, {name}: rows a second, ours / GIN", speed, 1)
            tail = ours.tail_ms / gin.tail_ms
            run.report.at_most(f"inserts, {name}: 99.9th percentile, ours / GIN", tail, 1)
    run.report.table(
        "Inserts",
        f"{CLIENTS} clients, into {run.write_rows:,} rows. GIN has its four B-trees. Times are "
        "milliseconds a statement, and WAL includes the heap's.",
        ["Load", "Index", "Rows a second", "Median", "99.9%", "Worst", "WAL bytes a row"],
        rows,
    )


@contextmanager
def steady_writes(run: Run, table: Table, origin: str) -> Iterator[list[float]]:
    """Inserts single rows at a fixed rate.  On leaving, the list holds the rate achieved."""
    stop = threading.Event()

    def write() -> float:
        sql = f"INSERT INTO docs SELECT * FROM {origin} WHERE id = %s"
        with table.connect() as connection:
            start, written = time.perf_counter(), 0
            while not stop.wait(start + written / STEADY_ROWS_A_SECOND - time.perf_counter()):
                connection.execute(sql, [written % run.write_rows + 1], prepare=True)
                written += 1
        return written / (time.perf_counter() - start)

    rate: list[float] = []
    with ThreadPoolExecutor() as pool:
        writer = pool.submit(write)
        try:
            yield rate
        finally:
            stop.set()
        rate.append(writer.result())


def busy_and_idle(run: Run, side: str, origin: str) -> tuple[list[float], list[float], float]:
    """The shapes' times during writes, then with a fresh index on the heap that they left."""
    statements = [query.sql(side) for query in run.shapes().values()]

    def time_all(table: Table) -> list[float]:
        # Short turns spread each shape over all the states between one flush and the next.
        turns = 1 if run.quick else 4
        times: list[list[float]] = [[] for _ in statements]
        with run.timer(side, table, {"enable_seqscan": "off"}) as timer:
            for sql in statements:
                run.check_plan(timer, side, sql)
            for _ in range(turns):
                for sql, each in zip(statements, times, strict=True):
                    each.append(timer.time(sql, run.seconds / turns).ms)
        return [geometric_mean(each) for each in times]

    with scratch(run, side) as table:
        # So many rows go in first that those added while timing change the heap little.
        insert_load(table, origin, BATCH, run.write_rows // 5 // BATCH // CLIENTS)
        with steady_writes(run, table, origin) as rate:
            during = time_all(table)
        if side == OURS:
            check_counts(run, table)
        table.execute("REINDEX TABLE docs")
        return during, time_all(table), rate[0]


def busy(run: Run) -> None:
    """the shapes during steady inserts, against the idle index on the same heap"""
    origin = source(run)
    header, note = ["#", "Query"], f"Starting from {run.write_rows:,} rows; milliseconds."
    rows: list[list[Cell]] = [[number, str(query)] for number, query in run.shapes().items()]
    rows.append([None, "geometric mean"])
    for side in sides(run):
        during, idle, rate = busy_and_idle(run, side, origin)
        pairs = [*zip(during, idle, strict=True), (geometric_mean(during), geometric_mean(idle))]
        for row, (a, b) in zip(rows, pairs, strict=True):
            row += [a, b, Ratio(a / b)]
        header += [f"{NAMES[side]}, busy", "idle", "Busy / idle"]
        note += f" {NAMES[side]} took {rate:,.0f} inserts a second."
        if side == OURS:
            *each, mean = (a / b for a, b in pairs)
            run.report.at_most("queries during writes / idle, geometric mean", mean, 2)
            run.report.at_most("queries during writes / idle, worst shape", max(each), 2)
    run.report.table("Queries during writes", note, header, rows)


def await_autovacuum(connection: server.Connection) -> None:
    """Waits until autovacuum has no more to do by its default thresholds."""
    connection.execute("SELECT pg_stat_force_next_flush()")
    due = """SELECT n_dead_tup > 50 + 0.2 * reltuples
                    OR relid IN (SELECT relid FROM pg_stat_progress_vacuum)
             FROM pg_stat_user_tables JOIN pg_class ON oid = relid WHERE oid = 'docs'::regclass"""
    deadline = time.monotonic() + AUTOVACUUM_PATIENCE
    while server.value(connection, due):
        if time.monotonic() > deadline:
            raise BenchError("autovacuum has not come to the table: is it off?")
        time.sleep(0.1)


def sizes_under_updates(run: Run, side: str, passes: int) -> tuple[list[float], float]:
    """The indexes' size after each update of all rows, and then that of a fresh build."""
    sizes = []
    with scratch(run, side) as table, table.connect() as connection:
        connection.execute("ALTER TABLE docs RESET (autovacuum_enabled)")
        for done in range(passes):
            progress(f"{NAMES[side]}: update {done + 1} of {passes}")
            for part in range(10):
                # An indexed column changes, so no update is heap-only.
                connection.execute(f"UPDATE docs SET price = price + 1 WHERE id % 10 = {part}")
            await_autovacuum(connection)
            sizes.append(table.size(INDEXES[side]))
        if side == OURS:
            check_counts(run, table)
        connection.execute("REINDEX TABLE docs")
        return sizes, table.size(INDEXES[side])


def updates(run: Run) -> None:
    """size while every row is updated ten times, with autovacuum alone"""
    passes = 2 if run.quick else 10
    rows: list[list[Cell]] = []
    for side in sides(run):
        sizes, fresh = sizes_under_updates(run, side, passes)
        rows.append([NAMES[side], fresh / server.MB, *(Ratio(size / fresh) for size in sizes)])
        if side == OURS:
            run.report.at_most(f"size after {passes} updates / fresh", sizes[-1] / fresh, 2.5)
            late = sizes[-1] / max(sizes[: passes * 7 // 10])
            run.report.at_most("size: growth over the last three updates", late, 1.1)
    run.report.table(
        "Size under updates",
        f"{run.write_rows:,} rows. The size after each update of all rows, over a fresh build's. "
        "GIN's includes its B-trees.",
        ["Index", "Fresh MB", *(str(done + 1) for done in range(passes))],
        rows,
    )
