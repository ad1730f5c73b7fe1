"""The sides of this suite: our scan, and the controls that it must keep up with."""

from collections.abc import Mapping
from contextlib import ExitStack, closing

from bench import server
from bench.errors import BenchError
from bench.report import Cell, Ratio
from bench.run import Run
from bench.tables import OURS, Table
from bench.timer import Timer, plan_nodes

SCAN_OFF = "scan off"
NO_INDEX = "no index"
TOLERANCE = 1.1

NOT_ALL_VISIBLE = """SELECT count(*) FROM pg_class WHERE relallvisible = 0 AND relpages > 0
                     AND relkind = 'r' AND relnamespace = current_schema()::regnamespace"""

Sides = Mapping[str, server.Settings]


def kept_table(run: Run, name: str, *statements: str) -> Table:
    table = Table(f"bench_{run.rows}_{name}")
    table.make(*statements, anew=bool(run.rebuild & {"table", OURS}))
    if not run.quick and table.number(NOT_ALL_VISIBLE):
        table.drop()
        raise BenchError(
            f"an open transaction kept VACUUM from finishing {table.schema}: try again"
        )
    return table


def sides_of(indexed: Table, twin: Table | None = None) -> Sides:
    """Each side's settings.  The twin has the same rows and B-trees, but no inverted index."""
    common = {**server.untuned(), "jit": "off", "max_parallel_workers_per_gather": "0"}
    ours = common | indexed.settings
    sides = {OURS: ours, SCAN_OFF: ours | {"inverted.enable_custom_scan": "off"}}
    return sides | {NO_INDEX: common | twin.settings} if twin else sides


def access_path(settings: server.Settings, sql: str) -> str:
    """The nodes of the plan that read the table docs or group its rows."""
    with closing(Timer(settings)) as timer:
        nodes = plan_nodes(timer.explain(sql)["Plan"])
    return ", ".join(
        node.get("Custom Plan Provider")
        or f"{node.get('Strategy', '')} {node['Node Type']}".strip()
        for node in nodes
        if (node.get("Relation Name") == "docs" and "Scan" in node["Node Type"])
        or "Custom Plan Provider" in node
        or "Group Key" in node
    )


def time_sides(run: Run, sides: Sides, sql: str) -> dict[str, float]:
    """Each side's milliseconds for a query, to which all must give the same rows."""
    with ExitStack() as stack:
        timers = {side: stack.enter_context(closing(Timer(sides[side]))) for side in sides}
        timings = run.in_turns({side: (timer, sql) for side, timer in timers.items()})
    answers = {side: sorted(timing.rows) for side, timing in timings.items()}
    if any(rows != answers[OURS] for rows in answers.values()):
        run.mismatch(f"`{sql}`", answers)
    return {side: timing.ms for side, timing in timings.items()}


def judge(run: Run, name: str, times: Mapping[str, float]) -> list[Cell]:
    """Our time over each control's, which is also reported as a target."""
    ratios = {side: times[OURS] / time for side, time in times.items() if side != OURS}
    for side, ratio in ratios.items():
        run.report.at_most(f"{name}: ours / {side}", ratio, TOLERANCE)
    return [Ratio(ratio) for ratio in ratios.values()]
