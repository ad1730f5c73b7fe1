"""Look-ups and updates by a primary key that is also a column of the inverted index."""

from dataclasses import dataclass
from itertools import product
from statistics import geometric_mean

from bench.pgbench import CLIENTS, Outcome, pgbench
from bench.report import Cell
from bench.run import Run
from bench.suites.beside.controls import (
    NO_INDEX,
    SCAN_OFF,
    Sides,
    access_path,
    judge,
    kept_table,
    sides_of,
    time_sides,
)
from bench.tables import OURS, Table
from bench.tools import progress

MAX_ROWS = 200_000
HOT_ROWS = 10
PROTOCOLS = {"prepared": "prepared", "unprepared": "simple"}

# What each client does in one turn: enough to hide the cost of a connection's first statement.
TRANSACTIONS = 1500
TURNS_A_SECOND = 5

LOOK_UP = "SELECT id, hits FROM docs WHERE id = :id"
UPDATE = "UPDATE docs SET hits = hits + 1 WHERE id = :id"


@dataclass
class Workload:
    name: str
    statement: str
    hot: bool = False
    serializable: bool = False

    def script(self, rows: int) -> str:
        statements = [self.statement]
        if self.serializable:
            statements = ["BEGIN ISOLATION LEVEL SERIALIZABLE", LOOK_UP, *statements, "COMMIT"]
        return f"\\set id random(1, {HOT_ROWS if self.hot else rows})\n" + ";\n".join(statements)


WORKLOADS = (
    Workload("look-up", LOOK_UP),
    Workload("update", UPDATE),
    Workload(f"update of {HOT_ROWS} hot rows", UPDATE, hot=True),
    Workload("look-up and update, serializable", UPDATE, serializable=True),
)


def keyed_table(run: Run, name: str, rows: int, *indexes: str) -> Table:
    return kept_table(
        run,
        name,
        """CREATE TABLE docs (id int PRIMARY KEY, tsv tsvector, hits int)
           WITH (fillfactor = 90, autovacuum_enabled = off)""",
        f"""INSERT INTO docs SELECT i, ('w' || i % 1000)::tsvector, 0
            FROM generate_series(1, {rows}) i""",
        *indexes,
        "VACUUM ANALYZE docs",
    )


def take_turns(run: Run, sides: Sides, script: str, protocol: str) -> dict[str, list[Outcome]]:
    outcomes: dict[str, list[Outcome]] = {side: [] for side in sides}
    order = list(sides)
    transactions = 10 if run.quick else TRANSACTIONS
    for _ in range(max(1, round(run.seconds * TURNS_A_SECOND))):
        for side in order:
            outcomes[side].append(pgbench(script, protocol, transactions, sides[side]))
        order.append(order.pop(0))
    return outcomes


def update_in_turns(run: Run, table: Table, script: str, protocol: str) -> dict[str, list[Outcome]]:
    """Also checks that each committed transaction has changed one row."""
    table.execute("VACUUM docs")
    total = "SELECT sum(hits) FROM docs"
    before = table.number(total)
    outcomes = take_turns(run, sides_of(table), script, protocol)
    committed = sum(outcome.committed for each in outcomes.values() for outcome in each)
    if (changed := table.number(total) - before) != committed:
        run.report.fail(f"{committed} updates by key were committed, but {changed:.0f} were made")
    return outcomes


def failure_share(outcomes: list[Outcome]) -> str:
    failed = sum(outcome.failed for outcome in outcomes)
    return f"{failed / (failed + sum(outcome.committed for outcome in outcomes)):.2%}"


def keys(run: Run) -> None:
    size = min(run.rows, MAX_ROWS)
    index = "CREATE INDEX ON docs USING inverted (tsv, id)"
    readers = sides_of(keyed_table(run, "keys", size, index), keyed_table(run, "keys_twin", size))
    written = keyed_table(run, "keys_written", size, index)
    time_sides(run, readers, LOOK_UP.replace(":id", "1"))

    rows: list[list[Cell]] = []
    for workload, (mode, protocol) in product(WORKLOADS, PROTOCOLS.items()):
        name, script = f"{workload.name}, {mode}", workload.script(size)
        progress(name)
        if workload.statement == LOOK_UP:
            ours, outcomes = readers[OURS], take_turns(run, readers, script, protocol)
        else:
            ours, outcomes = (
                sides_of(written)[OURS],
                update_in_turns(run, written, script, protocol),
            )
        rates = {
            side: geometric_mean(o.per_second for o in each) for side, each in outcomes.items()
        }
        ratios = judge(run, name, {side: 1 / rate for side, rate in rates.items()})
        rows.append(
            [
                name,
                rates[OURS],
                *(ratios if NO_INDEX in rates else [*ratios, None]),
                *(failure_share(outcomes[side]) for side in (OURS, SCAN_OFF)),
                access_path(ours, workload.statement.replace(":id", "1")),
            ]
        )
    run.report.table(
        "Look-ups and updates by key",
        f"{size:,} rows, {CLIENTS} clients of pgbench. Ratios are our time for a committed "
        "transaction over the control's.",
        ["Load", "A second", f"/ {SCAN_OFF}", f"/ {NO_INDEX}", "Failed", SCAN_OFF, "Our plan"],
        rows,
    )
