"""GROUP BY an indexed column, with far more groups than fit in work_mem."""

from bench.report import Cell
from bench.run import Run
from bench.suites.beside.controls import (
    SCAN_OFF,
    access_path,
    judge,
    kept_table,
    sides_of,
    time_sides,
)
from bench.tables import OURS

MAX_ROWS = 400_000

# The most that the time for one group may grow while their number grows fourfold.
NEAR_LINEAR = 1.5

# What the planner is told of the number of groups; 0 leaves that to ANALYZE.
ESTIMATES = {"as analysed": 0, "taken for 10": 10}

BUSIEST = """SELECT customer, count(*) FROM docs WHERE tsv @@ 'a' AND id <= {}
             GROUP BY customer ORDER BY count(*) DESC, customer LIMIT 1"""


def groups(run: Run) -> None:
    size = min(run.rows, MAX_ROWS)
    rows: list[list[Cell]] = []
    for estimate, distinct in ESTIMATES.items():
        table = kept_table(
            run,
            f"groups_{distinct}",
            f"""CREATE TABLE docs AS
                SELECT id, 'a b'::tsvector AS tsv, md5(id::text)::uuid AS customer
                FROM generate_series(1, {size}) id""",
            f"ALTER TABLE docs ALTER customer SET (n_distinct = {distinct})",
            "CREATE INDEX ON docs USING inverted (tsv, id, customer)",
            "VACUUM ANALYZE docs",
        )
        sides = sides_of(table)
        ms_a_group = []
        for count in (size // 4, size // 2, size):
            name, sql = f"{count:,} groups, {estimate}", BUSIEST.format(count)
            times = time_sides(run, sides, sql)
            rows.append(
                [name, times[OURS], *judge(run, name, times), access_path(sides[OURS], sql)]
            )
            ms_a_group.append(times[OURS] / count)
        growth = ms_a_group[-1] / ms_a_group[0]
        run.report.at_most(f"groups, {estimate}: time for each, most / fewest", growth, NEAR_LINEAR)
    run.report.table(
        "Many groups",
        "Each row is a group of its own, and `work_mem` is the default.",
        ["Query", "Our ms", f"/ {SCAN_OFF}", "Our plan"],
        rows,
    )
