"""Runs the benchmark against the server that the libpq variables name."""

import argparse
import os
import platform
import re
import sys
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import psycopg

from bench import jvm, server, tables
from bench.errors import BenchError
from bench.queries import SHAPES
from bench.run import LUCENE, NAMES, Run
from bench.suites import (
    applications,
    beside,
    classes,
    clauses,
    conditions,
    growth,
    heap,
    page,
    query_log,
    ranges,
    search_box,
    shapes,
    tsrank,
    writes,
)
from bench.tables import OURS
from bench.timer import Timer
from bench.tools import BUILD, progress

SUITES: dict[str, Callable[[Run], None]] = {
    suite.__name__: suite
    for suite in (
        query_log.log,
        shapes.shapes,
        shapes.size,
        shapes.ranked,
        tsrank.tsrank,
        page.page,
        shapes.simd,
        clauses.expansions,
        clauses.cache,
        clauses.geo,
        classes.classes,
        search_box.keystrokes,
        search_box.parser,
        ranges.sweep,
        ranges.unfitted,
        ranges.skipping,
        conditions.startup,
        conditions.first,
        heap.wide,
        heap.live,
        heap.cold,
        conditions.grown,
        conditions.buffers,
        growth.scaling,
        growth.memory,
        growth.parallel,
        writes.inserts,
        writes.busy,
        writes.updates,
        beside.beside,
        applications.applications,
    )
}
PEERS = [side for side in NAMES if side != OURS]
EXTENSIONS = {"gin": "btree_gin", "rum": "rum"}
CASES = [*beside.CASES, *applications.CASES]
MIN_ROWS = 2000


def list_of(*choices: str) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = [] if text == "none" else text.split(",")
        if unknown := set(names) - set(choices):
            raise argparse.ArgumentTypeError(f"{min(unknown)} is not one of {', '.join(choices)}")
        return [name for name in choices if name in names]

    return parse


def shape_numbers(text: str) -> list[int]:
    numbers: set[int] = set()
    for part in text.split(","):
        first, _, last = part.partition("-")
        numbers.update(range(int(first), int(last or first) + 1))
    if not numbers or min(numbers) < 1 or max(numbers) > len(SHAPES):
        raise argparse.ArgumentTypeError(f"shapes are numbered from 1 to {len(SHAPES)}")
    return sorted(numbers)


def parse_arguments() -> tuple[Run, list[str]]:
    parser = argparse.ArgumentParser(
        prog="bench",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {n:14}{suite.__doc__}" for n, suite in SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help="suites, or all (default: shapes size)")
    add("--rows", type=int, default=1_000_000, help="rows in the table (default: 1000000)")
    add("--write-rows", type=int, help="rows in tables that are written to (default: 100000)")
    add("--application-rows", type=int, help="rows in each application (default: 200000)")
    add("--peers", type=list_of(*PEERS), default=PEERS, help="some of gin,rum,lucene, or none")
    add("--shapes", type=shape_numbers, default=f"1-{len(SHAPES)}", help="such as 3,15-18")
    add("--cases", type=list_of(*CASES), default=CASES, help=f"some of {', '.join(CASES)}")
    add("--draws", type=int, default=3, help="values to draw for each band (default: 3)")
    add("--seed", type=int, default=1, help="for drawing terms (default: 1)")
    add("--seconds", type=float, help="time spent on each query and side (default: 0.2)")
    add("--quick", action="store_true", help="repeat little: checks the answers, not the speed")
    add("--rebuild", type=list_of("table", *NAMES), default=[], help="indexes by side, or table")
    add("--reuse-peers", action="store_true", help="take the peers' timings from earlier runs")
    add("--output", type=Path, default=BUILD / "results", help="folder for results and plots")
    given = parser.parse_intermixed_args()

    suites = list(SUITES) if "all" in given.suites else given.suites or ["shapes", "size"]
    if unknown := set(suites) - SUITES.keys():
        parser.error(f"no suite is called {min(unknown)}; there are {', '.join(SUITES)}")
    write_rows = given.write_rows or min(given.rows, MIN_ROWS if given.quick else 100_000)
    if not MIN_ROWS <= write_rows <= given.rows:
        parser.error(f"--rows must be at least --write-rows, and both at least {MIN_ROWS}")
    application_rows = given.application_rows or min(given.rows, 200_000)
    if application_rows < MIN_ROWS:
        parser.error(f"--application-rows must be at least {MIN_ROWS}")
    if given.draws < 1:
        parser.error("--draws must be positive")
    run = Run(
        rows=given.rows,
        write_rows=write_rows,
        application_rows=application_rows,
        peers=given.peers,
        shape_numbers=given.shapes,
        cases=given.cases,
        draws=given.draws,
        seed=given.seed,
        seconds=given.seconds or (0.002 if given.quick else 0.2),
        quick=given.quick,
        rebuild=set(given.rebuild),
        reuse_peers=given.reuse_peers,
        output=given.output,
    )
    return run, suites


def describe(run: Run) -> str:
    with closing(Timer({})) as timer:
        [[version, buffers]] = timer.execute(
            "SELECT current_setting('server_version'), current_setting('shared_buffers')"
        )
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    facts = [
        f"{run.rows:,} rows from {', '.join(tables.packages_for(run.rows))}",
        f"{cpu[1] if cpu else platform.machine()}, {os.cpu_count()} cores, "
        f"{server.memory() / 2**30:.0f} GB",
        f"PostgreSQL {version}, shared_buffers = {buffers}",
        f"an empty statement's round trip: {run.round_trip():.4f} ms, with client and backend "
        + ("on one core" if timer.pinned else "not pinned to a core"),
    ]
    if LUCENE in run.peers:
        facts.append(f"Lucene {jvm.VERSION} on JDK {jvm.java_version(jvm.jdk())}")
    if run.reuse_peers:
        facts.append("**the peers' timings may be from earlier runs**")
    if run.quick:
        facts.append("**a quick run: its times mean little**")
    return f"# bench {' '.join(sys.argv[1:])}\n\n" + "\n".join(f"- {fact}" for fact in facts)


def main() -> int:
    run, suites = parse_arguments()
    run.output.mkdir(parents=True, exist_ok=True)
    run.size_buffers()
    with server.connect() as connection:
        for extension in [OURS, *(EXTENSIONS[peer] for peer in run.sql_peers)]:
            server.create_extension(connection, extension)
    run.report.say(describe(run))
    for name in suites:
        progress(f"suite {name}")
        try:
            SUITES[name](run)
        except (BenchError, psycopg.Error) as error:
            run.report.fail(f"suite {name} stopped: {error}")
    stem = run.output / f"{time.strftime('%Y%m%d-%H%M%S')}-{run.rows}"
    run.report.finish(stem)
    progress(f"saved {stem}.md and .json")
    return 1 if run.report.failures else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BenchError, psycopg.Error) as failure:
        sys.exit(f"bench: {failure}")
