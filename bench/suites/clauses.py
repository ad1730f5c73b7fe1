"""Clauses that have more than one way to run: expansions, cached filters and boxes."""

from statistics import fmean

from bench.corpus import PRICES
from bench.queries import REFERENCE, Query, Range, cheaper_than
from bench.report import Ratio
from bench.run import Run
from bench.tables import OURS

FORCED_INDEX = {"auto": {}, "index": {"inverted.range_strategy": "index"}}
CACHE_ON = {"inverted.filter_cache_size": "64MB"}
STREAM_LENGTH = 3000

# Points spread evenly over a square of side 100, unrelated to the order of rows.
PLACES = "SELECT id, strip(tsv) AS tsv, point(random() * 100, random() * 100) AS location FROM docs"


def count_matches(query: str) -> str:
    return f"SELECT count(*) FROM docs WHERE tsv ==> to_inverted_query('simple', '{query}')"


def report_gains(
    run: Run, title: str, baseline: str, times: dict[str, dict[str, float]], goal: float
) -> None:
    """Each query has two times: as it runs by default, and then its baseline."""
    rows = []
    for name, each in times.items():
        fast, slow = each.values()
        rows.append((name, fast, slow, Ratio(slow / fast)))
        run.report.at_least(f"{name}: {baseline} / default", slow / fast, goal)
    header = ["Query", "Default", baseline.capitalize(), "Gain"]
    run.report.table(title, "Prepared; median milliseconds.", header, rows)


def expansions(run: Run) -> None:
    """a rare term with a one-letter prefix, and fuzzy terms"""
    prefixed = [Query("count", f"{REFERENCE['rare']} & {letter}:*") for letter in "sm"]
    seeking = {"on": {}, "off": {"inverted.dictionary_seek": "off"}}
    with run.timer(OURS) as timer:
        times = {str(query): run.contrast(timer, query.sql(), FORCED_INDEX) for query in prefixed}
        report_gains(run, "A rare term and a broad prefix", "building the union", times, 5)
        times = {
            f"count `{word}~2`": run.contrast(timer, count_matches(f"{word}~2"), seeking)
            for word in ("memroy", "dictoinary", "synchronisation")
        }
        report_gains(run, "Fuzzy terms", "comparing every term", times, 10)


def cache(run: Run) -> None:
    """repeated and never-repeated filters, with the filter cache on and off"""
    repeated = {
        "count `of <-> the`": Query("count", "of <-> the").sql(),
        "count `of <-> the`, `price < 400000`": Query(
            "count", "of <-> the", cheaper_than(400_000)
        ).sql(),
        "count `*tion`": count_matches("*tion"),
    }
    with run.timer(OURS, settings=CACHE_ON) as on, run.timer(OURS) as off:
        times = {}
        for name, sql in repeated.items():
            run.check_plan(on, OURS, sql)
            on.run(sql, "prepared", 10)  # an entry is admitted by repeated use
            cached, uncached = on.time(sql, run.seconds), off.time(sql, run.seconds)
            if on.execute(sql) != uncached.rows:
                run.mismatch(name, {"cached": on.execute(sql), "uncached": uncached.rows})
            times[name] = {"on": cached.ms, "off": uncached.ms}
        report_gains(run, "Repeated filters", "cache off", times, 5)
    stream(run)


def stream(run: Run) -> None:
    """Runs each query once in each of two sessions; no phrase, prefix or range comes twice."""
    share = run.vocabulary.share
    words = sorted((word for word in share if len(word) > 3), key=lambda word: -share[word])
    words = words[: 60 if run.quick else STREAM_LENGTH]
    times: dict[str, list[float]] = {"on": [], "off": []}
    with (
        run.timer(OURS, settings=CACHE_ON, mode="unprepared") as on,
        run.timer(OURS, mode="unprepared") as off,
    ):
        sessions = [("on", on), ("off", off)]
        for i, word in enumerate(words):
            text = (f"the <-> {word}", f"{word}:*", word)[i % 3]
            query = Query("count", text, (Range("price", i, PRICES // 2 + i),))
            sessions.reverse()  # the second to run finds the processor's caches warm
            answers = {}
            for name, timer in sessions:
                answers[name], [ms] = timer.run(query.sql(), "unprepared", 1)
                times[name].append(ms)
            if answers["on"] != answers["off"]:
                run.mismatch(str(query), answers)
    # The first query of a session also loads the catalogs.
    with_cache, without = fmean(times["on"][1:]), fmean(times["off"][1:])
    run.report.table(
        "Never-repeated filters",
        f"{len(words):,} unprepared queries; mean milliseconds.",
        ["Cache on", "Cache off", "On / off"],
        [[with_cache, without, f"{with_cache / without:.3f}x"]],
    )
    run.report.at_most("never-repeated filters: cache on / off", with_cache / without, 1.03)


def geo(run: Run) -> None:
    """a rare term with a wide box"""
    places = run.companion("places", PLACES, "tsv, location")
    query = Query("count", REFERENCE["rare"])
    sql = f"{query.sql()} AND location <@ box '(10,25),(90,75)'"
    with run.timer(OURS, places) as timer:
        times = {f"{query}, a box of 40%": run.contrast(timer, sql, FORCED_INDEX)}
    report_gains(run, "A rare term and a wide box", "forced index", times, 5)
