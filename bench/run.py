"""What the suites share: the options, the table, and ways to time that also check the answers."""

import json
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from statistics import median

from bench import server, tables
from bench.jvm import Lucene
from bench.queries import REFERENCE, SHAPES, Query, Vocabulary, fill
from bench.report import Report
from bench.tables import INDEXES, OURS, Table
from bench.timer import MAX_RUNS, Mode, Rows, Timer, Timing, plan_nodes
from bench.tools import BUILD, progress

LUCENE = "lucene"
NAMES = {OURS: "inverted", "gin": "GIN", "rum": "RUM", LUCENE: "Lucene"}

# A second way to index for each peer, and the queries that it may help.
LUCENE_BY_DATE = "lucene_by_date"
VARIANTS: dict[str, tuple[str, Callable[[Query], bool]]] = {
    "gin": ("btree_gin", lambda query: bool(query.ranges)),
    "rum": ("rum_attached", lambda query: query.kind == "newest"),
    LUCENE: (LUCENE_BY_DATE, lambda query: query.kind == "newest" or "created" in query.where),
}

# Scores every match from its heap row, and sorts.
EXHAUSTIVE = "exhaustive"
WITHOUT_CUSTOM_SCAN = {"inverted.enable_custom_scan": "off", "enable_seqscan": "off"}

# Lucene rounds a document's length down to four significant bits, so by up to an eighth.
LOSSY_NORMS = 0.125

# Detailed statistics give the best plans, but reading them would drown all else in planning time.
DETAILED_STATISTICS = 1000
DEFAULT_STATISTICS = 100

# Settings that are compared take turns of this length.
TURN_SECONDS = 0.02
MIN_ROUNDS = 3

# For each side, the timing of each query.
Timings = dict[str, dict[Query, Timing]]


def same_answer(query: Query, side: str, ours: Rows, theirs: Rows) -> bool:
    if len(ours) != len(theirs):
        return False
    if query.kind == "newest":
        return [row[0] for row in ours] == [row[0] for row in theirs]
    if query.kind != "top":
        return sorted(ours) == sorted(theirs)
    # Tied rows may differ, so it is the scores that count.  GIN and RUM have other formulas.
    tolerance = {OURS: 0.0, EXHAUSTIVE: 0.0, LUCENE: LOSSY_NORMS}.get(side)
    return tolerance is None or all(
        math.isclose(float(a[1]), float(b[1]), rel_tol=tolerance)
        for a, b in zip(ours, theirs, strict=True)
    )


@dataclass
class Run:
    rows: int
    write_rows: int
    application_rows: int
    peers: list[str]
    shape_numbers: list[int]
    cases: list[str]  # of the suites that have named cases
    draws: int
    seed: int
    seconds: float  # spent on timing one query on one side
    quick: bool
    rebuild: set[str]
    reuse_peers: bool
    output: Path
    report: Report = field(default_factory=Report)
    exhaustive: dict[Query, Timing] = field(default_factory=dict)
    lucene_indexes: dict[tuple[Table, bool], Lucene] = field(default_factory=dict)
    round_trips: list[float] = field(default_factory=list)

    @cached_property
    def table(self) -> Table:
        return self.reference(self.rows)

    def reference(self, rows: int) -> Table:
        """The corpus at some size, with our index.  The peers' are built when first needed."""
        table = tables.reference(rows, reload="table" in self.rebuild)
        for side in self.rebuild & INDEXES.keys():
            table.execute(f"DROP INDEX IF EXISTS docs_{side}")
        table.index_for(OURS)
        return table

    def companion(self, suffix: str, query: str, index: str) -> Table:
        """A table made from the corpus, with an inverted index of its own; both are kept."""
        table = Table(f"{self.table.schema}_{suffix}")
        if "table" in self.rebuild or not table.has("docs"):
            self.table.derive(suffix, query)
        if OURS in self.rebuild:
            table.execute("DROP INDEX IF EXISTS docs_inverted")
        table.create_index("docs_inverted", f"inverted ({index})")
        table.vacuum()
        return table

    def lucene(self, table: Table | None = None, *, by_date: bool = False) -> Lucene:
        key = (table or self.table, by_date)
        if key not in self.lucene_indexes:
            rebuild = bool(self.rebuild & {LUCENE, "table"})
            self.lucene_indexes[key] = Lucene(key[0], rebuild=rebuild, by_date=by_date)
        return self.lucene_indexes[key]

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.table, self.rows)

    def round_trip(self) -> float:
        """The lowest median so far, since too high a figure would flatter our net times."""
        with closing(Timer({})) as timer:
            self.round_trips += [timer.time("SELECT", self.seconds / 5).ms for _ in range(10)]
        return min(self.round_trips)

    @property
    def sql_peers(self) -> list[str]:
        return [peer for peer in self.peers if peer != LUCENE]

    def shapes(self, terms: dict[str, str] = REFERENCE) -> dict[int, Query]:
        return {number: fill(SHAPES[number - 1], terms) for number in self.shape_numbers}

    def size_buffers(self) -> None:
        """Gives a throwaway cluster room for the heap and all indexes, as far as memory goes."""
        if server.is_ours():
            server.configure(min(max(self.rows * 3000, 128 * server.MB), server.memory() // 3))

    def may_restart(self, title: str) -> bool:
        """Whether a suite that restarts the server can run.  If not, the report says so."""
        if not server.is_ours():
            why = "it restarts the server, which ./dev bench allows"
            self.report.say(f"## {title}\n\nNot run: {why}.")
        return server.is_ours()

    @contextmanager
    def timer(
        self,
        side: str,
        table: Table | None = None,
        settings: server.Settings | None = None,
        mode: Mode = "prepared",
        *,
        pin: bool = True,
    ) -> Iterator[Timer]:
        """A connection that sees one side's indexes, with statistics that suit the mode."""
        table = table or self.table
        if table == self.table:
            table.analyse(DETAILED_STATISTICS if mode == "prepared" else DEFAULT_STATISTICS)
        table.index_for(side)
        # Peers are made to use their indexes.  Ours has to be chosen, unless the table is tiny.
        unforced = side == OURS and self.rows > tables.SMALL_ROWS
        session = {**table.settings, "enable_seqscan": "on" if unforced else "off"}
        session.update(settings or {})
        with table.seen_by(side), closing(Timer(session, pin=pin)) as timer:
            yield timer

    def check_plan(self, timer: Timer, side: str, sql: str) -> None:
        nodes = list(plan_nodes(timer.explain(sql)["Plan"]))
        if side == OURS:
            used = any(node.get("Custom Plan Provider") == "Inverted Scan" for node in nodes)
        else:
            names = {node["Index Name"] for node in nodes if "Index Name" in node}
            used = bool(names) and names <= INDEXES[side].keys()
        if not used:
            plan = ", ".join(node["Node Type"] for node in nodes)
            self.report.fail(
                f"{NAMES.get(side, side)} did not use its index but {plan}, for `{sql}`"
            )

    def time_side(
        self, side: str, queries: list[Query], mode: Mode = "prepared", table: Table | None = None
    ) -> list[Timing]:
        progress(f"{NAMES.get(side, side)}: {len(queries)} queries")
        if side in (LUCENE, LUCENE_BY_DATE):
            index = self.lucene(by_date=side == LUCENE_BY_DATE)
            return index.time(queries, 0 if self.quick else 15, self.seconds)
        if side == EXHAUSTIVE:
            with self.timer(OURS, table, WITHOUT_CUSTOM_SCAN, mode) as timer:
                return [Timing(0, timer.execute(query.sql())) for query in queries]
        with self.timer(side, table, mode=mode) as timer:
            for query in queries:
                self.check_plan(timer, side, query.sql(side))
            return [timer.time(query.sql(side), self.seconds, mode) for query in queries]

    def time_peer(self, peer: str, queries: list[Query], mode: Mode) -> dict[Query, Timing]:
        """Times a peer and saves the result, or with reuse_peers takes what has been saved."""
        path = BUILD / f"timings-{self.rows}-{peer}-{mode}.json"
        saved = json.loads(path.read_text()) if path.exists() else {}
        if missing := [q for q in queries if not self.reuse_peers or str(q) not in saved]:
            timings = self.time_side(peer, missing, mode)
            saved.update(zip(map(str, missing), map(asdict, timings), strict=True))
            path.write_text(json.dumps(saved))
        return {query: Timing(**saved[str(query)]) for query in queries}

    def compare(
        self,
        queries: Sequence[Query],
        peers: list[str],
        mode: Mode = "prepared",
    ) -> Timings:
        """Times the queries on our side and on each peer's, and checks that the answers agree."""
        distinct = list(dict.fromkeys(queries))
        timings = {OURS: dict(zip(distinct, self.time_side(OURS, distinct, mode), strict=True))}
        timings |= {peer: self.time_peer(peer, distinct, mode) for peer in peers}
        self.check_answers(timings, mode)
        return timings

    def compare_with_best(self, queries: Sequence[Query], peers: list[str]) -> Timings:
        """As compare(), but each query has the better time of the peer and of its variant."""
        timings = self.compare(queries, peers)
        for peer in peers:
            variant, may_help = VARIANTS[peer]
            helped = list(filter(may_help, timings[peer]))
            theirs = self.time_peer(variant, helped, "prepared")
            self.check_answers({OURS: timings[OURS], variant: theirs}, "prepared")
            for query, timing in theirs.items():
                timings[peer][query] = min(timings[peer][query], timing, key=lambda t: t.ms)
        return timings

    def check_answers(self, timings: Timings, mode: Mode) -> None:
        ranked = [query for query in timings[OURS] if query.kind == "top"]
        if any(query not in self.exhaustive for query in ranked):
            self.exhaustive.update(self.time_peer(EXHAUSTIVE, ranked, mode))
        for side, theirs in {**timings, EXHAUSTIVE: self.exhaustive}.items():
            for query, ours in timings[OURS].items():
                if query in theirs and not same_answer(query, side, ours.rows, theirs[query].rows):
                    self.mismatch(str(query), {OURS: ours.rows, side: theirs[query].rows})

    def in_turns(self, sides: Mapping[str, tuple[Timer, str]]) -> dict[str, Timing]:
        """Times each side's statement in its own session, planning included.

        The sides take turns, so that a drift in the machine's speed falls on all alike.
        """
        answers, runs_a_turn = {}, {}
        for side, (timer, sql) in sides.items():
            answers[side], [ms] = timer.run(sql, "unprepared", 1)
            runs_a_turn[side] = math.ceil(1000 * min(TURN_SECONDS, self.seconds) / ms)
        times: dict[str, list[float]] = {side: [] for side in sides}
        order, rounds = list(sides), 0
        deadline = time.monotonic() + self.seconds * len(sides)
        while rounds < (1 if self.quick else MIN_ROUNDS) or time.monotonic() < deadline:
            for side in order:
                timer, sql = sides[side]
                times[side] += timer.run(sql, "unprepared", runs_a_turn[side])[1]
            order.append(order.pop(0))
            rounds += 1
        return {side: Timing(median(times[side]), answers[side]) for side in sides}

    def prepared_in_turns(
        self, statements: Sequence[tuple[Timer, str]], turns: int, patience: float = math.inf
    ) -> list[Timing]:
        """As in_turns(), but prepared.  No turn starts once patience, in seconds, has run out."""
        deadline = time.monotonic() + patience
        seconds = self.seconds / turns
        runs: list[list[tuple[Rows, list[float]]]] = []
        while len(runs) < turns and time.monotonic() < deadline:
            runs.append(
                [timer.run(sql, "prepared", MAX_RUNS, seconds) for timer, sql in statements]
            )
        return [
            Timing(median(ms for _, times in own for ms in times[1:]), own[0][0])
            for own in zip(*runs, strict=True)
        ]

    def mismatch(self, query: str, answers: Mapping[str, Rows]) -> None:
        shown = "; ".join(f"{who}: {len(rows)} rows, {rows[:10]}" for who, rows in answers.items())
        self.report.fail(f"answers differ for {query}: {shown}")

    def contrast(
        self, timer: Timer, sql: str, choices: Mapping[str, server.Settings]
    ) -> dict[str, float]:
        """Times one of our statements under several settings, which must not change its answer.

        They take turns, so that a drift in the machine's speed falls on all alike.
        """
        turns = math.ceil(self.seconds / TURN_SECONDS)
        times: dict[str, list[float]] = {name: [] for name in choices}
        answers = {}
        for turn in range(turns):
            for name, settings in choices.items():
                # Statements that are slow beside the time allowed get fewer turns.
                if turn > 0 and sum(times[name]) > 2000 * self.seconds:
                    continue
                for setting, value in settings.items():
                    timer.execute(f"SET {setting} = '{value}'")
                if turn == 0:
                    self.check_plan(timer, OURS, sql)
                rows, each = timer.run(sql, "prepared", MAX_RUNS, self.seconds / turns)
                answers[name] = sorted(rows)
                times[name] += each[1:]
                for setting in settings:
                    timer.execute(f"RESET {setting}")
        first, *others = answers.values()
        if any(other != first for other in others):
            self.mismatch(f"`{sql}`", answers)
        return {name: median(each) for name, each in times.items()}
