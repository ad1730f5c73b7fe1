"""The 19 shapes beside the peers, newest-first and facets, and the indexes' size and build time."""

from collections.abc import Mapping
from itertools import pairwise
from statistics import geometric_mean

from bench.queries import REFERENCE, SHAPES, Query
from bench.report import Cell, Ratio
from bench.run import LUCENE, NAMES, Run, Timings
from bench.server import MB
from bench.tables import BTREES, INDEXES, OURS

# Net of the round trip, a time is taken to be at least this, since the difference is noise.
MIN_NET_MS = 0.001

OVER_SQL = "GIN or RUM / ours"
OVER_LUCENE = "Lucene / ours"
OVER_LUCENE_NET = "Lucene / ours, net"

# For each column of ratios, the ratio of each row, by the row's number.
Ratios = dict[str, dict[int, float]]


def tabulate(
    run: Run, title: str, note: str, queries: Mapping[int, Query], timings: Timings
) -> Ratios:
    """Reports a row for each query, and the geometric means."""
    times = {side: {n: timings[side][query].ms for n, query in queries.items()} for side in timings}
    ours = times[OURS]
    ratios: Ratios = {}
    if peers := [side for side in timings if side in run.sql_peers]:
        ratios[OVER_SQL] = {n: min(times[peer][n] for peer in peers) / ours[n] for n in queries}
    if LUCENE in timings:
        round_trip = run.round_trip()
        note += f" The round trip is {round_trip:.4f}."
        ratios[OVER_LUCENE] = {n: times[LUCENE][n] / ours[n] for n in queries}
        ratios[OVER_LUCENE_NET] = {
            n: times[LUCENE][n] / max(ours[n] - round_trip, MIN_NET_MS) for n in queries
        }

    rows: list[list[Cell]] = [
        [
            number,
            str(query),
            *(each[number] for each in times.values()),
            *(Ratio(each[number]) for each in ratios.values()),
        ]
        for number, query in queries.items()
    ]
    rows.append(
        [
            None,
            "geometric mean",
            *(geometric_mean(each.values()) for each in times.values()),
            *(Ratio(geometric_mean(each.values())) for each in ratios.values()),
        ]
    )
    note = f"{note} Median milliseconds; a ratio below 1 is a loss."
    run.report.table(title, note, ["#", "Query", *(NAMES[side] for side in times), *ratios], rows)
    return ratios


def judge(run: Run, ratios: Ratios) -> None:
    """Reports each target whose shapes have all been run."""
    every = dict(enumerate(SHAPES, 1))
    counts = [number for number, shape in every.items() if shape.kind == "count"]
    ranked = [number for number, shape in every.items() if shape.kind == "top"]
    ranged = [number for number, shape in every.items() if shape.ranges]
    peers = " or ".join(NAMES[peer] for peer in run.sql_peers)
    for name, column, numbers, goal in (
        (f"14 counts: {peers} / ours", OVER_SQL, counts, 15),
        (f"4 top-10s: {peers} / ours", OVER_SQL, ranked, 50),
        (f"19 shapes: {peers} / ours", OVER_SQL, list(every), 40),
        ("19 shapes: Lucene / ours, net", OVER_LUCENE_NET, list(every), 1),
        ("shapes with ranges: Lucene / ours, net", OVER_LUCENE_NET, ranged, 1.5),
    ):
        if ratios.get(column, {}).keys() >= set(numbers):
            mean = geometric_mean(ratios[column][number] for number in numbers)
            run.report.at_least(name, mean, goal)
    if OVER_SQL in ratios:
        ratio, worst = min((ratio, number) for number, ratio in ratios[OVER_SQL].items())
        run.report.at_most(f"worst shape, {worst}: ours / {peers}", 1 / ratio, 1.25)


def shapes(run: Run) -> None:
    """the 19 shapes beside the peers"""
    queries = run.shapes()
    timings = run.compare_with_best(list(queries.values()), run.peers)
    note = "Prepared statements."
    judge(run, tabulate(run, "The 19 shapes", note, queries, timings))


def ranked(run: Run) -> None:
    """newest 10 for frequent and rare terms, and facet counts"""
    goals = {
        Query("newest", REFERENCE["frequent"]): 1,
        Query("newest", REFERENCE["medium"]): 1,
        Query("newest", REFERENCE["rare"]): 10,
        Query("facet", REFERENCE["frequent"], group="seller"): 20,
        Query("facet", REFERENCE["frequent"], group="rating"): 20,
    }
    queries = dict(enumerate(goals, 1))
    timings = run.compare_with_best(list(goals), run.sql_peers)
    ratios = tabulate(run, "Newest first, and facets", "Prepared.", queries, timings)
    for number, ratio in ratios.get(OVER_SQL, {}).items():
        run.report.at_least(f"{queries[number]}: {OVER_SQL}", ratio, goals[queries[number]])


def simd(run: Run) -> None:
    """the 19 shapes under each level of vector instructions"""
    levels = {level: {"inverted.max_simd": level} for level in ("portable", "avx2", "avx512")}
    queries = run.shapes()
    with run.timer(OURS) as timer:
        times = [run.contrast(timer, query.sql(), levels) for query in queries.values()]
    times.append({level: geometric_mean(each[level] for each in times) for level in levels})
    names: list[tuple[Cell, str]] = [(number, str(query)) for number, query in queries.items()]
    run.report.table(
        "Vector instructions",
        "A level that the processor lacks runs as the one below. Median milliseconds.",
        ["#", "Query", *levels, "portable / avx2", "avx2 / avx512"],
        (
            [*name, *each.values(), *(Ratio(a / b) for a, b in pairwise(each.values()))]
            for name, each in zip([*names, (None, "geometric mean")], times, strict=True)
        ),
    )


def size(run: Run) -> None:
    """the size and build time of each index"""
    table = run.table
    built = {"inverted, text and four scalars": list(INDEXES[OURS])}
    for peer in run.sql_peers:
        table.index_for(peer)
        built[f"{NAMES[peer]}, text alone"] = [f"docs_{peer}"]
    if run.sql_peers:
        built["their four B-trees"] = list(BTREES)
    rows: list[list[Cell]] = [
        [name, table.size(indexes) / MB, table.build_seconds(indexes)]
        for name, indexes in built.items()
    ]
    if LUCENE in run.peers:
        lucene = run.lucene()
        rows.append(["Lucene, text and four scalars", lucene.size() / MB, lucene.build_seconds])
    note = "One thread and 1 GB each, as timed when the index was last built."
    run.report.table("Size and build time", note, ["Index", "MB", "Seconds"], rows)
    if "gin" in run.peers:
        ours, gin = INDEXES[OURS], ["docs_gin"]
        run.report.at_most("size: ours / GIN on the text", table.size(ours) / table.size(gin), 1)
        speed = table.build_seconds(gin) / table.build_seconds(ours)
        run.report.at_least("build time: GIN on the text / ours", speed, 3)
