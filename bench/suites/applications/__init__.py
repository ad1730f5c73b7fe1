"""The searches that applications send, unchanged, with GIN and with our index in its place."""

from collections.abc import Iterable
from itertools import groupby
from statistics import geometric_mean

from bench import server
from bench.report import Cell, Ratio, figure
from bench.run import Run
from bench.suites.applications import database
from bench.suites.applications.case import COLUMNS, GIN, SWAP
from bench.suites.applications.cases import CASES
from bench.suites.applications.measure import TERMS, Result, measure, plans_folder
from bench.tools import progress

__all__ = ["CASES", "applications"]

TITLES = {SWAP: "the swap alone", COLUMNS: "with columns"}
MEAN_GOALS = {SWAP: 4, COLUMNS: 8}
FREQUENT_GOALS = {SWAP: 10, COLUMNS: 20}
WORST_GOAL = 0.85


def mean_gain(results: Iterable[Result], side: str) -> float:
    """Each case weighs the same, however many searches it has."""
    cases = groupby(results, lambda result: result.case)
    return geometric_mean(geometric_mean(r.gain(side) for r in each) for _, each in cases)


def report_searches(run: Run, results: list[Result]) -> None:
    rows: list[list[Cell]] = []
    for (case, search), group in groupby(results, lambda result: (result.case, result.search)):
        terms = list(group)
        row: list[Cell] = [case.name if case.in_means else f"({case.name})", search.name]
        row.append(" / ".join(figure(result.ms[GIN]) for result in terms))
        for side in TITLES:
            row += [Ratio(result.gain(side)) for result in terms]
        rows.append(row)
    words = ", ".join(f"`{word}` ({term})" for term, word in TERMS.items())
    gains = [f"{side}, {term}" for side in TITLES for term in TERMS]
    run.report.table(
        "Applications' searches",
        f"Re-created shapes, on {run.application_rows:,} rows, for {words}. A gain is GIN's time "
        "over ours, with default settings and planning included. Cases in brackets are in no mean. "
        f"The plans are in `{plans_folder(run).name}`.",
        ["Case", "Search", "GIN ms", *gains],
        rows,
    )


def report_summary(run: Run, results: list[Result]) -> None:
    """The means are judged only if all their cases have been run."""
    averaged = [result for result in results if result.case.in_means]
    complete = all(name in run.cases for name, case in CASES.items() if case.in_means)
    means = {"geometric mean": (averaged, MEAN_GOALS)} | {
        f"the {term} term": (
            [result for result in averaged if result.term == term],
            FREQUENT_GOALS if term == "frequent" else {},
        )
        for term in TERMS
    }
    rows: list[list[Cell]] = []
    for name, (some, goals) in means.items() if averaged else ():
        rows.append([name, *(Ratio(mean_gain(some, side)) for side in TITLES)])
        for side, goal in goals.items() if complete else ():
            run.report.at_least(
                f"applications, {TITLES[side]}: {name}", mean_gain(some, side), goal
            )
    rows.append(
        ["the worst search and term", *(judge_worst(run, results, side) for side in TITLES)]
    )
    if planned := [result.planning_ms for result in results if result.planning_ms]:
        gains = (geometric_mean(ms[GIN] / ms[side] for ms in planned) for side in TITLES)
        rows.append(["planning alone, geometric mean", *map(Ratio, gains)])
    note = "Gains over GIN." if complete else "Gains over GIN, for the chosen cases alone."
    run.report.table("Applications, in sum", note, ["Measure", *TITLES.values()], rows)


def judge_worst(run: Run, results: list[Result], side: str) -> Cell:
    worst = min(results, key=lambda result: result.gain(side))
    name = f"{worst.case.name}, {worst.search.name}, {worst.term} term"
    run.report.at_least(
        f"applications, {TITLES[side]}: worst ({name})", worst.gain(side), WORST_GOAL
    )
    return Ratio(worst.gain(side))


def applications(run: Run) -> None:
    """re-created searches of applications, with GIN swapped for our index"""
    cases = [case for name, case in CASES.items() if name in run.cases]
    if not cases:
        return
    with server.connect() as connection:
        server.create_extension(connection, "unaccent")
        server.create_trigram_class(connection)
    texts = database.texts(run)
    schemas = {case: database.schema_for(run, case, texts) for case in cases}
    results = []
    for case, schema in schemas.items():
        progress(f"timing {case.name}")
        results += measure(run, case, schema)
    report_searches(run, results)
    report_summary(run, results)
