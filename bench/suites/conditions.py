"""The shapes away from the best case: first, grown or uncached."""

from statistics import geometric_mean, median

from bench import server
from bench.queries import Query
from bench.report import Cell, Ratio
from bench.run import NAMES, Run, same_answer
from bench.suites.shapes import tabulate
from bench.tables import INDEXES, OURS, Table
from bench.timer import Mode, Timer, Timing
from bench.tools import progress

GROWTH_BATCH = 1000


def beside_best_case(
    run: Run, title: str, note: str, best: list[Timing], times: list[Timing]
) -> None:
    """Reports our times for the reference shapes against our own in the best case."""
    rows: list[list[Cell]] = []
    for (number, query), a, b in zip(run.shapes().items(), best, times, strict=True):
        if not same_answer(query, OURS, a.rows, b.rows):
            run.mismatch(f"{query} ({title})", {"best case": a.rows, "here": b.rows})
        rows.append([number, str(query), a.ms, b.ms, Ratio(b.ms / a.ms)])
    mean = geometric_mean(b.ms / a.ms for a, b in zip(best, times, strict=True))
    rows.append([None, "geometric mean", None, None, Ratio(mean)])
    header = ["#", "Query", "Best case", "Here", "Here / best"]
    run.report.table(title, f"{note} Median milliseconds.", header, rows)


def first(run: Run) -> None:
    """the shapes, each as a new connection's first query"""
    note = "Loading catalogs and the library is timed; connecting is not."
    timings = run.compare(list(run.shapes().values()), run.sql_peers, "first")
    tabulate(run, "A new connection's first query", note, run.shapes(), timings)


def grow(run: Run) -> Table:
    """A copy of the corpus whose index was there before its first row."""
    table = Table(f"{run.table.schema}_grown")
    complete = table.has("docs") and table.number("SELECT count(*) FROM docs") == run.rows
    if not complete or run.rebuild & {OURS, "table"}:
        run.table.derive("grown", "SELECT * FROM docs LIMIT 0").index_for(OURS)
        progress(f"inserting {run.rows:,} rows")
        source = f"{run.table.schema}.docs"
        pages = int(run.table.number("SELECT pg_relation_size('docs') / 8192"))
        step = GROWTH_BATCH * pages // run.rows + 1
        table.execute(
            *(
                f"INSERT INTO docs SELECT * FROM {source} "
                f"WHERE ctid >= '({page},0)' AND ctid < '({page + step},0)'"
                for page in range(0, pages, step)
            )
        )
        table.execute("VACUUM (ANALYZE) docs")
        table.await_merges()
    return table


def grown(run: Run) -> None:
    """the shapes on an index grown by inserts"""
    table = grow(run)
    queries = list(run.shapes().values())
    sizes = [
        f"{each.size(INDEXES[OURS]) / server.MB:,.1f} MB in {segments(each)} segment(s)"
        for each in (table, run.table)
    ]
    note = f"Grown and vacuumed it has {sizes[0]}; built at once, {sizes[1]}."
    best, times = run.time_side(OURS, queries), run.time_side(OURS, queries, table=table)
    beside_best_case(run, "An index grown by inserts", note, best, times)


def segments(table: Table) -> int:
    return int(table.number("SELECT count(*) FROM inverted_segments('docs_inverted')"))


def in_rotation(run: Run, others: list[Query]) -> list[Timing]:
    """Runs the shapes once each, with other queries between the rounds to push their pages out."""
    queries = list(run.shapes().values())
    rounds = []
    with run.timer(OURS, mode="unprepared") as timer:
        for _ in range(2 if run.quick else 6):
            for query in others:
                timer.execute(query.sql())
            rounds.append([timer.run(query.sql(), "unprepared", 1) for query in queries])
    return [
        Timing(median(ms for _, [ms] in runs[1:]), runs[0][0]) for runs in zip(*rounds, strict=True)
    ]


def buffers(run: Run) -> None:
    """the shapes on an index 16 times larger than shared_buffers"""
    title = "An index larger than shared_buffers"
    if not run.may_restart(title):
        return
    others = [q for terms in run.vocabulary.draw(5, run.seed) for q in run.shapes(terms).values()]
    size = run.table.size(INDEXES[OURS])
    best = in_rotation(run, others)
    try:
        server.configure(int(size) // 16)
        held = run.table.number("SELECT pg_size_bytes(current_setting('shared_buffers'))")
        times = in_rotation(run, others)
    finally:
        run.size_buffers()
    note = (
        f"{size / server.MB:,.1f} MB of index and {held / server.MB:.0f} MB of buffers, with the "
        "rest in the kernel's cache. Unprepared, and in rotation with other terms."
    )
    beside_best_case(run, title, note, best, times)


def start_up_times(timer: Timer, query: Query, seconds: float) -> dict[str, Timing]:
    plans = round(1000 * seconds) + 1
    planning = [timer.explain(query.sql())["Planning Time"] for _ in range(plans)]
    modes: tuple[Mode, ...] = ("prepared", "unprepared", "first")
    times: dict[str, Timing] = {mode: timer.time(query.sql(), seconds, mode) for mode in modes}
    return {"planning alone": Timing(median(planning), []), **times}


def start_up_in_turns(run: Run, query: Query) -> dict[str, dict[str, Timing]]:
    """Each side's best turn, as the differences are smaller than the machine's drift."""
    turns = 1 if run.quick else 10
    best: dict[str, dict[str, Timing]] = {OURS: {}, "gin": {}}
    for side in list(best) * turns:
        with run.timer(side, mode="unprepared") as timer:
            run.check_plan(timer, side, query.sql())
            for way, timing in start_up_times(timer, query, run.seconds / turns).items():
                best[side][way] = min(timing, best[side].get(way, timing), key=lambda t: t.ms)
    return best


def startup(run: Run) -> None:
    """planning and start-up of a query with next to nothing to do, beside GIN"""
    share = run.vocabulary.share
    rarest = min((word for word in share if len(word) > 5), key=share.__getitem__)
    queries = [Query("rows", "nosuchword"), Query("count", rarest), Query("rows", rarest)]
    rows: list[list[Cell]] = []
    for query in queries:
        ours, gin = start_up_in_turns(run, query).values()
        for way, timing in ours.items():
            if not same_answer(query, "gin", timing.rows, gin[way].rows):
                run.mismatch(str(query), {OURS: timing.rows, "gin": gin[way].rows})
            rows.append([str(query), way, timing.ms, gin[way].ms, Ratio(timing.ms / gin[way].ms)])
        ratio = ours["unprepared"].ms / gin["unprepared"].ms
        run.report.at_most(f"{query}, unprepared: ours / GIN", ratio, 1)
    note = "Median milliseconds; `first` is a new connection's first query. Above 1 is a loss."
    header = ["Query", "Timed", NAMES[OURS], "GIN", "Ours / GIN"]
    run.report.table("Planning and start-up", note, header, rows)
