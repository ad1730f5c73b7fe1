"""How the work scales: from a tenth of the rows to all, in a backend's memory, and to two cores."""

import time
from concurrent.futures import ThreadPoolExecutor
from statistics import geometric_mean

from bench import server
from bench.queries import REFERENCE, Query
from bench.report import Cell, Ratio
from bench.run import Run
from bench.server import MB
from bench.tables import INDEXES, OURS
from bench.timer import plan_nodes
from bench.tools import progress

SCAN_BUDGET = 4 * MB  # the default of work_mem
BUILD_BUDGET = 64 * MB


def scaling(run: Run) -> None:
    """query and build time, from a tenth of the rows to all"""
    small, large = run.reference(run.rows // 10), run.table
    shapes = run.shapes()
    queries = list(shapes.values())
    before, after = (run.time_side(OURS, queries, table=table) for table in (small, large))
    growth = {number: b.ms / a.ms for number, a, b in zip(shapes, before, after, strict=True)}
    rows: list[list[Cell]] = [
        [number, str(shapes[number]), a.ms, b.ms, Ratio(growth[number])]
        for number, a, b in zip(shapes, before, after, strict=True)
    ]
    builds = [1000 * table.build_seconds(INDEXES[OURS]) for table in (small, large)]
    rows.append([None, "build", *builds, Ratio(builds[1] / builds[0])])
    header = ["#", "Query", f"{run.rows // 10:,} rows", f"{run.rows:,} rows", "Growth"]
    run.report.table("Ten times the rows", "Prepared; median milliseconds.", header, rows)
    mean = geometric_mean(growth.values())
    run.report.at_most("ten times the rows: query time, geometric mean", mean, 12)
    worst = max(growth, key=growth.__getitem__)
    run.report.at_most(f"ten times the rows: query time, worst in {worst}", growth[worst], 12)
    run.report.at_most("ten times the rows: build time", builds[1] / builds[0], 12)


def scan_memory(run: Run, query: Query) -> int:
    """How far a query raises the peak of a backend's address space, which misses no allocation."""
    with run.timer(OURS, settings={"work_mem": f"{SCAN_BUDGET // MB}MB"}) as timer:
        run.check_plan(timer, OURS, query.sql())
        before = server.process_memory(timer.backend, "VmSize")
        timer.execute(query.sql())
        return server.process_memory(timer.backend, "VmPeak") - before


def build_memory(run: Run) -> tuple[int, float]:
    """The most private memory seen resident during a build, and the build's seconds."""
    [definition] = INDEXES[OURS].values()
    settings = {**run.table.settings, "maintenance_work_mem": f"{BUILD_BUDGET // MB}MB"}
    progress("building an index in little memory")
    with server.connect(settings) as connection, ThreadPoolExecutor() as pool:
        backend = connection.info.backend_pid
        with connection.transaction(force_rollback=True):
            start, peak = time.perf_counter(), 0
            build = pool.submit(connection.execute, f"CREATE INDEX ON docs USING {definition}")
            while not build.done():
                peak = max(peak, server.process_memory(backend, "RssAnon"))
                time.sleep(0.005)
            build.result()
            return peak, time.perf_counter() - start


def memory(run: Run) -> None:
    """a backend's private memory during each shape, and during a build in 64 MB"""
    with server.connect() as connection:
        if not server.is_local_backend(connection.info.backend_pid):
            run.report.say("## Memory\n\nNot run: it reads /proc, so the server must be local.")
            return
    scans = {str(query): scan_memory(run, query) for query in run.shapes().values()}
    peak, seconds = build_memory(run)
    run.report.table(
        "Memory",
        f"Queries have `work_mem = {SCAN_BUDGET // MB}MB`, and show what they add to the backend. "
        f"The build has `maintenance_work_mem = {BUILD_BUDGET // MB}MB`, and shows the whole.",
        ["Statement", "MB"],
        ((name, size / MB) for name, size in {**scans, f"build, {seconds:.1f} s": peak}.items()),
    )
    run.report.at_most("scan memory, worst shape / work_mem", max(scans.values()) / SCAN_BUDGET, 1)
    run.report.at_most("build's private memory / maintenance_work_mem", peak / BUILD_BUDGET, 2)


def parallel(run: Run) -> None:
    """counts and a facet with one parallel worker, where the planner wants it"""
    phrase = Query("count", REFERENCE["frequent_phrase"])
    facet = Query("facet", REFERENCE["frequent_phrase"], group="rating")
    setting = "max_parallel_workers_per_gather"
    choices = {"serial": {setting: "0"}, "parallel": {setting: "1"}}
    rows: list[list[Cell]] = []
    with run.timer(OURS, settings=choices["parallel"], pin=False) as timer:
        for query in (phrase, facet, Query("count", f"{REFERENCE['rare']} & {REFERENCE['other']}")):
            nodes = plan_nodes(timer.explain(query.sql())["Plan"])
            plan = "parallel" if any(node["Parallel Aware"] for node in nodes) else "serial"
            alone, shared = run.contrast(timer, query.sql(), choices).values()
            rows.append([str(query), plan, alone, shared, Ratio(alone / shared)])
            if query == phrase:
                run.report.at_least(f"{query}: one core / two", alone / shared, 1.6)
    header = ["Query", "Plan", "No worker", "One worker", "Gain"]
    run.report.table("Two cores", "Prepared; median milliseconds.", header, rows)
