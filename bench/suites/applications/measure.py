"""Times one case's searches on all sides, compares their answers, and saves their plans."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from bench import server
from bench.run import Run
from bench.suites.applications.case import GIN, Case, Search
from bench.suites.applications.database import opening
from bench.tables import Table
from bench.timer import Rows, Timer

TERMS = {"frequent": "device", "medium": "clock", "rare": "watermark"}
ALL_COLUMNS = 100
PLANNING_TURNS = 11

# The server plans a prepared statement anew five times before it considers a generic plan.
WARM_UP = [*TERMS.values()] * 2

# Another session that has the same side open would otherwise hold this one up for ever.
PATIENCE = {"lock_timeout": "10s"}

AUTO_EXPLAIN = {
    "min_duration": "0",
    "level": "warning",
    "nested_statements": "on",
    "analyze": "on",
    "buffers": "on",
}


@dataclass
class Result:
    case: Case
    search: Search
    term: str
    ms: dict[str, float]
    planning_ms: dict[str, float]  # empty where the plan is kept, or is made inside a function

    def gain(self, side: str) -> float:
        return self.ms[GIN] / self.ms[side]


def plans_folder(run: Run) -> Path:
    return run.output / f"plans-{run.application_rows}"


def explain(case: Case, timer: Timer, sql: str) -> str:
    if not case.in_function:
        return "\n".join(line for [line] in timer.execute(f"EXPLAIN (ANALYZE, BUFFERS) {sql}"))
    timer.execute("LOAD 'auto_explain'")
    timer.execute("; ".join(f"SET auto_explain.log_{k} = {v}" for k, v in AUTO_EXPLAIN.items()))
    timer.messages()
    timer.execute(sql)
    plans = timer.messages()
    timer.execute("RESET auto_explain.log_min_duration")
    return plans


def agrees(search: Search, sql: str, gin: Timer, expected: Rows, found: Rows) -> bool:
    """Where rows tie, any of those that GIN finds without the LIMIT will do."""
    if found == expected or search.ordered_by is None:
        return found == expected
    wanted, given = ([[row[i] for i in search.ordered_by] for row in x] for x in (expected, found))
    eligible = gin.execute(re.sub(r"LIMIT \d+$", "", sql))
    return wanted == given and Counter(map(tuple, found)) <= Counter(map(tuple, eligible))


def time_search(
    run: Run, timers: Mapping[str, Timer], search: Search, sql: str
) -> dict[str, float]:
    timings = run.in_turns({side: (timer, sql) for side, timer in timers.items()})
    expected = timings[GIN].rows
    for side, timing in timings.items():
        if not agrees(search, sql, timers[GIN], expected, timing.rows):
            answers = {name: [row[:2] for row in timings[name].rows] for name in (GIN, side)}
            run.mismatch(f"`{' '.join(sql.split())}`", answers)
    return {side: timing.ms for side, timing in timings.items()}


def time_planning(run: Run, timers: Mapping[str, Timer], sql: str) -> dict[str, float]:
    """The server's own figure, as the median of some turns."""
    times: dict[str, list[float]] = {side: [] for side in timers}
    for _ in range(1 if run.quick else PLANNING_TURNS):
        for side, timer in timers.items():
            lines, _ = timer.run(f"EXPLAIN (SUMMARY, COSTS OFF) {sql}", "unprepared", 2)
            times[side].append(float(lines[-1][0].split()[-2]))
    return {side: median(each) for side, each in times.items()}


def measure(run: Run, case: Case, schema: Table) -> list[Result]:
    """Each side's file of plans also has the statements that lead to them, for use in psql."""
    results = []
    settings = server.untuned() | PATIENCE
    plans_folder(run).mkdir(exist_ok=True)
    with ExitStack() as stack:
        timers, files = {}, {}
        for side in case.indexes:
            timers[side] = stack.enter_context(closing(Timer(settings, columns=ALL_COLUMNS)))
            path = plans_folder(run) / f"{case.name}-{side}.txt"
            files[side] = stack.enter_context(path.open("w"))

        def send(side: str, statement: str) -> None:
            timers[side].execute(statement)
            print(f"{statement};", file=files[side])

        for side in timers:
            for statement in opening(case, schema, side):
                send(side, statement)
        for search in case.searches:
            for side in timers:
                if search.prepared:
                    send(side, f"DEALLOCATE ALL; PREPARE search(text) AS {search.sql}")
                for word in WARM_UP if search.prepared or case.in_function else ():
                    send(side, search.statement(word))
            for term, word in TERMS.items():
                sql = search.statement(word)
                ms = time_search(run, timers, search, sql)
                is_planned = not (search.prepared or case.in_function)
                planning_ms = time_planning(run, timers, sql) if is_planned else {}
                results.append(Result(case, search, term, ms, planning_ms))
                for side, timer in timers.items():
                    title = f"-- {search.name}, {term} term: {results[-1].ms[side]:.3f} ms"
                    print(f"\n{title}\n{sql};\n\n{explain(case, timer, sql)}", file=files[side])
    return results
