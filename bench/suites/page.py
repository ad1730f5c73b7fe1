"""The parts of a results page, each beside the plain statements that it is measured against."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bench.queries import REFERENCE
from bench.report import Cell, Ratio
from bench.run import TURN_SECONDS, WITHOUT_CUSTOM_SCAN, Run
from bench.tables import OURS
from bench.timer import Timer

TERMS = (REFERENCE["frequent"], REFERENCE["medium"])
BUCKETS = (
    "date_trunc('month', created)",
    "date_bin('7 days', created, '2024-01-01')",
    "created::date",
    "extract(year FROM created)",
    "extract(month FROM created)",
    "price / 100000",
    "width_bucket(price, 0, 1000000, 20)",
    "CASE WHEN price < 50000 THEN 'low' WHEN price < 500000 THEN 'middle' ELSE 'high' END",
)
FILTERS = ("price < 100000", "rating >= 4.5")
HIGHLIGHTED_BYTES = (100, 1_000, 10_000, 100_000, 1_300_000)


@dataclass(frozen=True)
class Part:
    name: str
    sql: str
    baselines: tuple[str, ...]  # their times are added up
    goal: float  # how many times as long as those it may take


def aggregates(term: str) -> Iterator[Part]:
    matches = f"FROM docs WHERE tsv @@ '{term}'::tsquery"
    facet = (f"SELECT seller, count(*) {matches} GROUP BY seller",)
    for bucket in BUCKETS:
        name = "a `CASE` of ranges" if bucket.startswith("CASE") else f"`{bucket}`"
        yield Part(f"by {name}", f"SELECT {bucket}, count(*) {matches} GROUP BY 1", facet, 3)
    sets = f"SELECT seller, rating, count(*) {matches} GROUP BY GROUPING SETS (seller, rating)"
    yield Part("two facets by grouping sets", sets, facet, 3)
    yield Part("`count(DISTINCT seller)`", f"SELECT count(DISTINCT seller) {matches}", facet, 3)
    counts = ", ".join(f"count(*) FILTER (WHERE {condition})" for condition in FILTERS)
    apart = tuple(f"SELECT count(*) {matches} AND {condition}" for condition in FILTERS)
    yield Part("two counts with `FILTER`", f"SELECT {counts} {matches}", apart, 2)


def rankings(term: str, function: str) -> Iterator[Part]:
    """Ties are broken by id, so that each statement has only one right answer."""
    matches = f"FROM docs WHERE tsv @@ '{term}'::tsquery"
    score = f"{function}(tsv, '{term}'::tsquery)"

    def top(key: str, rows: int = 10, outputs: str = "id") -> str:
        return f"SELECT {outputs} {matches} ORDER BY {key} DESC, id LIMIT {rows}"

    for name, key in (("top", score), ("newest", "created")):
        apart = (top(key), f"SELECT count(*) {matches}")
        yield Part(f"{name} 10 with a total", top(key, outputs="id, count(*) OVER ()"), apart, 1.5)
    hits = f"SELECT id, {score} AS score, count(*) OVER () {matches}"
    outside = f"SELECT * FROM ({hits}) hits ORDER BY score DESC, id LIMIT 10"
    apart = (top(score), f"SELECT count(*) {matches}")
    yield Part("top 10 with a total, `LIMIT` outside", outside, apart, 1.5)
    best = top(score, outputs=f"id, max({score}) OVER ()")
    yield Part("top 10 with the best score", best, (top(score), top(score, 1)), 1.5)
    ranked = f"SELECT id, row_number() OVER (ORDER BY {score} DESC, id) AS place {matches}"
    for name, sql in (
        ("`LIMIT`", f"{ranked} ORDER BY place LIMIT 40"),
        ("`WHERE`", f"SELECT * FROM ({ranked}) ranked WHERE place <= 40"),
    ):
        yield Part(f"top 40 by `row_number()` and {name}", sql, (top(score, 40),), 2)
    days = "date_part('epoch', timestamptz '2026-01-02' - created) / 86400"
    for name, factor in (
        ("boost", "ln(2 + coalesce(rating, 0))"),
        ("decay", f"exp(-{days} / 365)"),
    ):
        yield Part(f"top 10 with a {name}", top(f"{score} * {factor}"), (top(score),), 10)
    other = f"ts_rank(tsv, '{REFERENCE['common']}')"
    for name, key in (("plus", f"{score} + {other}"), ("or", f"greatest({score}, {other})")):
        yield Part(f"top 10 by the score {name} a `ts_rank`", top(key), (top(score),), 10)


def check_answer(run: Run, ours: Timer, servers: Timer, sql: str) -> None:
    """Compares whole rows, of which a timer would keep only the first columns."""
    rows = f"SELECT part::text FROM ({sql}) part"
    answers = {OURS: sorted(ours.execute(rows)), "the server": sorted(servers.execute(rows))}
    if answers[OURS] != answers["the server"]:
        run.mismatch(f"`{sql}`", answers)


def time_parts(run: Run, title: str, parts: dict[str, list[Part]]) -> None:
    rows: list[list[Cell]] = []
    turns = math.ceil(run.seconds / TURN_SECONDS)
    with run.timer(OURS) as ours, run.timer(OURS, settings=WITHOUT_CUSTOM_SCAN) as servers:
        for term, listed in parts.items():
            for part in listed:
                run.check_plan(ours, OURS, part.sql)
                check_answer(run, ours, servers, part.sql)
                statements = [(ours, sql) for sql in (part.sql, *part.baselines)]
                ms, *others = (timing.ms for timing in run.prepared_in_turns(statements, turns))
                baseline = sum(others)
                rows.append([f"`{term}`", part.name, ms, baseline, Ratio(ms / baseline)])
                name = f"{title}: `{term}`, {part.name} / baseline"
                run.report.at_most(name, ms / baseline, part.goal)
    header = ["Term", "Part", "Time", "Baseline", "Time / baseline"]
    run.report.table(title, "Prepared; median milliseconds.", header, rows)


def highlights(run: Run) -> None:
    """Each size is of real passages run together.  Short ones are highlighted ten at a time."""
    rows: list[list[Cell]] = []
    query = f"to_tsquery('english', '{REFERENCE['common']}')"
    with run.timer(OURS) as timer:
        for size in HIGHLIGHTED_BYTES:
            timer.execute(
                f"CREATE TEMP TABLE texts AS SELECT substr(whole, n * {size} + 1, {size}) AS body"
                " FROM (SELECT string_agg(body, ' ') FROM (TABLE docs LIMIT 20000) d) w (whole),"
                f" generate_series(0, {9 if size < 100_000 else 0}) n"
            )
            ours, theirs = (
                timer.time(f"SELECT {name}('english', body, {query}) FROM texts", run.seconds).ms
                for name in ("inverted_highlight", "ts_headline")
            )
            timer.execute("DROP TABLE texts")
            rows.append([size, ours, theirs, Ratio(ours / theirs)])
            run.report.at_most(f"highlights of {size:,} bytes / ts_headline", ours / theirs, 1)
    header = ["Bytes", "inverted_highlight", "ts_headline", "Ours / theirs"]
    note = "Prepared; median milliseconds, for ten texts below 100,000 bytes and otherwise one."
    run.report.table("Highlights", note, header, rows)


def page(run: Run) -> None:
    """totals, ranks, boosts, buckets, grouping sets, other counts, and highlights"""
    for function in ("inverted_score", "ts_rank"):
        parts = {term: list(rankings(term, function)) for term in TERMS}
        time_parts(run, f"Rankings of a page by {function}", parts)
    time_parts(run, "Aggregates of a page", {term: list(aggregates(term)) for term in TERMS})
    highlights(run)
