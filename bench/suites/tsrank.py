"""The statement that people write for GIN, ORDER BY ts_rank, unchanged on our index."""

from bench.queries import REFERENCE, Query, fill
from bench.report import Cell, Ratio
from bench.run import NAMES, Run
from bench.tables import OURS
from bench.timer import Timing

GOALS = {
    fill(Query("top", text), REFERENCE): goal
    for text, goal in (
        ("{frequent}", 100),
        ("{frequent} & {other}", 20),
        ("{frequent} | {other}", 20),
    )
}


def time_side(run: Run, side: str) -> list[Timing]:
    statements = [query.sql("gin") for query in GOALS]
    with run.timer(side) as timer:
        for sql in statements:
            run.check_plan(timer, side, sql)
        return [timer.time(sql, run.seconds) for sql in statements]


def tsrank(run: Run) -> None:
    """top 10 by ts_rank for one and two frequent terms, beside GIN"""
    rows: list[list[Cell]] = []
    for query, ours, gin in zip(GOALS, time_side(run, OURS), time_side(run, "gin"), strict=True):
        # Tied rows may differ, so it is the ranks that count.
        if [rank for _, rank in ours.rows] != [rank for _, rank in gin.rows]:
            run.mismatch(f"{query} by ts_rank", {OURS: ours.rows, "gin": gin.rows})
        rows.append([str(query), ours.ms, gin.ms, Ratio(gin.ms / ours.ms)])
        run.report.at_least(f"{query} by ts_rank: GIN / ours", gin.ms / ours.ms, GOALS[query])
    header = ["Query", NAMES[OURS], "GIN", "GIN / ours"]
    run.report.table("Top 10 by ts_rank", "Prepared; median milliseconds.", header, rows)
