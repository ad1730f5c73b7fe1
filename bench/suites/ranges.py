"""How ranges run: each strategy over a sweep of widths, and coordinated block skipping."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from bench import server
from bench.corpus import PRICES
from bench.queries import REFERENCE, Kind, Query, Range, cheaper_than
from bench.report import Cell, Ratio
from bench.run import Run
from bench.tables import OURS, Table
from bench.tools import progress

FORCED = ("index", "column", "heap")
STRATEGIES = {name: {"inverted.range_strategy": name} for name in (*FORCED, "auto")}
PERCENTS = (0.001, 0.01, 0.03, 0.1, 0.3, 1, 2, 4, 8, 20, 40, 80, 100)
KINDS: tuple[Kind, ...] = ("count", "rows")

# For each percentage of rows in the range, each strategy's time.
Curve = dict[float, dict[str, float]]

# Five columns that stay within a tenth of the values over runs of tens of thousands of rows, each
# with runs of its own, and five that are uniform.  All lie in 0..999999.
CLUSTERED = [f"c{i}" for i in range(1, 6)]
RANDOM = [f"r{i}" for i in range(1, 6)]
MEASURES = "SELECT {} FROM docs".format(
    ", ".join(
        f"(abs(hashint8(id / {20_000 + 7001 * i} * 5 + {i}) % 900000) + random() * 99999)::int"
        f" AS c{i}, (random() * 999999)::int AS r{i}"
        for i in range(1, 6)
    )
)
LAYOUTS = {"clustered": CLUSTERED, "mixed": ["r1", "c1", "r2", "c2", "r3"], "random": RANDOM}
SKIPPING_PERCENTS = (40, 10)


# Data unlike that of the sweep, to which the costs of the strategies were fitted.
UNFITTED = {
    "skewed": "floor(1e6 ^ random())::int",
    "nearly_sorted": "CASE WHEN random() < 0.01 THEN (random() * id)::int ELSE id END",
    "follows_text": "length(tsv) * 1000 + (random() * 999)::int",
    "text_key": "md5(id::text)",
    "skewed_text": "'tenant ' || lpad(floor(5000 ^ random())::text, 4, '0')",
}
UNFITTED_PERCENTS = (0.01, 0.3, 4, 40)
UNFITTED_QUERIES = {
    "count": "SELECT count(*) {rest}",
    "rows": "SELECT sum(length(body)) {rest}",
    "top 10": "SELECT inverted_score(tsv, '{word}'::tsquery) {rest} ORDER BY 1 DESC LIMIT 10",
}


def regret(times: dict[str, float]) -> float:
    return times["auto"] / min(times[name] for name in FORCED)


def plot(curves: dict[Query, Curve], rows: int, path: Path) -> None:
    from matplotlib.figure import Figure  # slow to import, and needed nowhere else

    figure = Figure(figsize=(10, 7.5), layout="constrained")
    figure.suptitle(f"A term and a range, {rows:,} rows")
    for i, (query, curve) in enumerate(curves.items(), 1):
        axes = figure.add_subplot(2, 2, i)
        for name in STRATEGIES:
            times = [each[name] for each in curve.values()]
            style = "ko--" if name == "auto" else "-"
            axes.loglog(list(curve), times, style, label=name, markersize=4, markerfacecolor="none")
        axes.set(title=str(query).replace("`", "'"), ylabel="milliseconds")
        axes.set_xlabel("rows in the range")
        axes.xaxis.set_major_formatter("{x:g}%")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=100)


def sweep(run: Run) -> None:
    """a term with a range of 0.001% to 100%, under each strategy, with a plot"""
    curves: dict[Query, Curve] = {}
    with run.timer(OURS) as timer:
        for query in (Query(k, REFERENCE[band]) for k in KINDS for band in ("rare", "medium")):
            progress(f"sweeping {query}")
            curve = curves[query] = {}
            for percent in PERCENTS:
                ranged = Query(query.kind, query.text, cheaper_than(round(PRICES * percent / 100)))
                curve[percent] = run.contrast(timer, ranged.sql(), STRATEGIES)
            run.report.table(
                f"Sweep: {query} and a range of prices",
                "Prepared; median milliseconds.",
                ["Range", *STRATEGIES, "auto / best"],
                ([f"{p:g}%", *times.values(), Ratio(regret(times))] for p, times in curve.items()),
            )
            worst, where = max((regret(times), percent) for percent, times in curve.items())
            run.report.at_most(f"{query}: auto / best forced, worst at {where:g}%", worst, 1.25)

    wide = curves[Query("count", REFERENCE["rare"])][40]
    run.report.at_least("0.1% term, 40% range: index / auto", wide["index"] / wide["auto"], 30)
    path = run.output / f"sweep-{run.rows}.png"
    plot(curves, run.rows, path)
    run.report.say(f"![The sweep on log-log axes]({path.name})")


def unfitted_conditions(table: Table, column: str) -> Iterator[tuple[str, str]]:
    """Ranges that take some share of the highest values, and a list of drawn values."""
    with table.connect() as connection:
        for percent in UNFITTED_PERCENTS:
            rank = f"percentile_disc({1 - percent / 100}) WITHIN GROUP (ORDER BY {column})"
            low = server.value(connection, f"SELECT quote_literal({rank}) FROM docs")
            yield f"{percent:g}%", f"{column} >= {low}"
        drawn = f"SELECT {column} FROM docs ORDER BY hashint8(id) LIMIT 30"
        values = server.value(connection, f"SELECT quote_literal(ARRAY({drawn}))")
        yield "a list", f"{column} = ANY ({values})"


def unfitted(run: Run) -> None:
    """auto beside each forced strategy, on skewed and correlated columns and on text keys"""
    columns = ", ".join(f"{value} AS {name}" for name, value in UNFITTED.items())
    table = run.companion(
        "unfitted", f"SELECT id, tsv, body, {columns} FROM docs", ", ".join(["tsv", *UNFITTED])
    )
    rows: list[list[Cell]] = []
    with run.timer(OURS, table) as timer:
        for column in UNFITTED:
            progress(f"ranges on {column}")
            regrets = {}
            for (width, condition), word, kind in product(
                unfitted_conditions(table, column),
                (REFERENCE["rare"], REFERENCE["medium"]),
                UNFITTED_QUERIES,
            ):
                rest = f"FROM docs WHERE tsv @@ '{word}' AND {condition}"
                times = run.contrast(
                    timer, UNFITTED_QUERIES[kind].format(word=word, rest=rest), STRATEGIES
                )
                best = min(FORCED, key=lambda name: times[name])
                regrets[f"{kind} of `{word}` in {width}: `{best}`"] = regret(times)
            worst = max(regrets, key=lambda name: regrets[name])
            mean = geometric_mean(regrets.values())
            rows.append([column, Ratio(mean), Ratio(regrets[worst]), worst])
            run.report.at_most(f"{column}: auto / best forced, mean", mean, 1.25)
    run.report.table(
        "auto on other data",
        "Its time over that of the best forced strategy, for counts, rows and top-10s.",
        ["Column", "Mean", "Worst", "Where, and the best strategy there"],
        rows,
    )


def skipping(run: Run) -> None:
    """coordinated block skipping on and off, with 2 to 5 ranges"""
    table = run.companion("measures", MEASURES, ", ".join([*CLUSTERED, *RANDOM]))
    # Blocks are skipped by the column strategy, so that is forced; auto is there for comparison.
    choices: dict[str, dict[str, str]] = {
        switch: {"inverted.range_strategy": "column", "inverted.coordinated_skip": switch}
        for switch in ("on", "off")
    } | {"auto": {}}
    rows: list[list[Cell]] = []
    with run.timer(OURS, table) as timer:
        for percent, (layout, columns) in product(SKIPPING_PERCENTS, LAYOUTS.items()):
            low, below = 500_000 - 5000 * percent, 500_000 + 5000 * percent
            gains = []
            for count in range(2, len(columns) + 1):
                ranges = tuple(Range(column, low, below) for column in columns[:count])
                times = run.contrast(timer, Query("count", "", ranges).sql(), choices)
                gains.append(times["off"] / times["on"])
                rows.append([f"{percent}%", layout, count, *times.values(), Ratio(gains[-1])])
            name = f"coordinated skipping, {layout}, ranges of {percent}%"
            if layout == "clustered":
                run.report.at_least(f"{name}: off / on", geometric_mean(gains), 3)
            elif layout == "random":
                run.report.at_most(f"{name}: worst on / off", 1 / min(gains), 1.05)
    run.report.table(
        "Coordinated skipping",
        "Counts; median milliseconds.",
        ["Each range", "Columns", "Ranges", "column, on", "column, off", "auto, on", "Off / on"],
        rows,
    )
