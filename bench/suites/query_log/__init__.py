"""A stream of different queries with bind parameters, beside Lucene, on short and on long texts."""

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from statistics import mean

from bench.jvm import Replayer
from bench.report import Cell, Ratio
from bench.run import DEFAULT_STATISTICS, LOSSY_NORMS, LUCENE, WITHOUT_CUSTOM_SCAN, Run
from bench.suites.query_log.draw import KINDS, Entry, draw_log, sample_texts
from bench.suites.query_log.sides import Side, Task, lucene_side, postgres_side
from bench.tables import OURS, SCALARS, Table
from bench.timer import Rows, Timer, Timing
from bench.tools import progress

LOG_SIZE = 1000
QUICK_LOG_SIZE = 120
ROUNDS = 3
TURN = 100  # queries
WARM_UP_SECONDS = 60

# So many queries of each task are also answered from the table's rows, which is slow.
CHECKED_QUERIES = 10

PASSAGE_WORDS = 44
PASSAGES_A_TEXT = 11

# A long text is a random handful of the passages, so the two corpora have the same words.
LONG_TEXTS = f"""
    SELECT id / {PASSAGES_A_TEXT} AS id, to_tsvector('simple', text) AS tsv, {", ".join(SCALARS)}
    FROM docs JOIN (SELECT 1 + (hashint8(id) & 2147483647) % {{texts}} AS number,
                           string_agg(body, ' ' ORDER BY id) AS text
                    FROM docs GROUP BY 1) texts ON id = number * {PASSAGES_A_TEXT}
    ORDER BY docs.id"""

SCORES = "scores only"
WITH_ID = "with id"
PLAIN = "Lucene"
BY_DATE = "Lucene sorted by date"

# The gain over Lucene that each task aims at, on each of our sides.
GOALS: dict[Task, dict[str, float]] = {
    Task(0): {SCORES: 2.5},
    Task(0, ranged=True): {},
    Task(10): {SCORES: 1.5, WITH_ID: 1.2},
    Task(100): {SCORES: 1, WITH_ID: 0.5},
    Task(10, ranged=True): {SCORES: 3, WITH_ID: 2},
}


@dataclass
class Contest:
    """One task on one corpus."""

    corpus: str
    task: Task
    log: list[Entry]
    sides: dict[str, Side]
    answers: dict[str, list[Rows]] = field(default_factory=dict)
    rounds: list[dict[str, list[float]]] = field(default_factory=list)  # each query's time

    def __str__(self) -> str:
        return f"{self.corpus}, {self.task}"

    def play_round(self) -> None:
        """The sides take turns, so that a drift in the machine's speed falls on all alike.

        Each starts at another place in the log, lest one find in the processor's caches what the
        side before it has just read.
        """
        starts = range(0, len(self.log), TURN)
        done: dict[str, dict[int, list[Timing]]] = {name: {} for name in self.sides}
        for turn in range(len(starts)):
            for number, (name, side) in enumerate(self.sides.items()):
                start = starts[(turn + number * len(starts) // len(self.sides)) % len(starts)]
                done[name][start] = side(self.log[start : start + TURN])
        timings = {name: [t for start in starts for t in done[name][start]] for name in done}
        self.answers = {name: [t.rows for t in each] for name, each in timings.items()}
        self.rounds.append({name: [t.ms for t in each] for name, each in timings.items()})

    def times(self, side: str, kind: str | None = None) -> list[float]:
        return [
            ms
            for times in self.rounds
            for entry, ms in zip(self.log, times[side], strict=True)
            if kind in (None, entry.kind)
        ]

    def rival(self) -> str | None:
        """The faster of Lucene's indexes."""
        theirs = self.sides.keys() & {PLAIN, BY_DATE}
        return min(theirs, key=lambda side: mean(self.times(side)), default=None)


def corpora(run: Run) -> dict[str, tuple[Table, int]]:
    """Each table, and about how many words its rows have."""
    texts = LONG_TEXTS.format(texts=run.rows // PASSAGES_A_TEXT)
    long = run.companion("long", texts, ", ".join(("tsv", *SCALARS)))
    return {
        "passages": (run.table, PASSAGE_WORDS),
        "long texts": (long, PASSAGE_WORDS * PASSAGES_A_TEXT),
    }


def set_up(run: Run, stack: ExitStack, name: str, table: Table, log: list[Entry]) -> list[Contest]:
    table.analyse(DEFAULT_STATISTICS)
    timer = stack.enter_context(run.timer(OURS, table, mode="unprepared"))
    contests = []
    for task in GOALS:
        sides = {SCORES: postgres_side(timer, task, with_id=False)}
        if task.limit:
            sides[WITH_ID] = postgres_side(timer, task, with_id=True)
        for entry in log[:CHECKED_QUERIES]:
            statement, *values = task.call(entry, with_id=False)
            run.check_plan(timer, OURS, f"EXECUTE {statement}('" + "', '".join(values) + "')")
        contests.append(Contest(name, task, log, sides))
    return contests


def add_lucene(run: Run, jvm: Replayer, table: Table, contests: list[Contest]) -> None:
    plain, by_date = run.lucene(table), run.lucene(table, by_date=True)
    for contest in contests:
        contest.sides[PLAIN] = lucene_side(jvm, plain, contest.task)
        if contest.task.ranged:
            contest.sides[BY_DATE] = lucene_side(jvm, by_date, contest.task)


def warm_up(run: Run, contests: list[Contest]) -> None:
    """Each side sees every query, and Lucene goes on until its compiler has had enough time."""
    progress("warming up")
    for contest in contests:
        for name in contest.sides.keys() - {PLAIN, BY_DATE}:
            contest.sides[name](contest.log)
    theirs = [(c.sides[n], c.log) for c in contests for n in c.sides.keys() & {PLAIN, BY_DATE}]
    deadline = time.monotonic() + (0 if run.quick else WARM_UP_SECONDS)
    while theirs and time.monotonic() < deadline:
        for side, log in theirs:
            side(log)


def agree(ours: Rows, theirs: Rows, tolerance: float) -> bool:
    """Tied rows may differ, so only the scores or the count are compared."""
    return len(ours) == len(theirs) and all(
        math.isclose(float(a[-1]), float(b[-1]), rel_tol=tolerance)
        for a, b in zip(ours, theirs, strict=True)
    )


def check_answers(run: Run, table: Table, contests: list[Contest]) -> None:
    with table.seen_by(OURS), closing(Timer({**table.settings, **WITHOUT_CUSTOM_SCAN})) as timer:
        for contest in contests:
            from_rows = postgres_side(timer, contest.task, with_id=False)
            checked = from_rows(contest.log[:CHECKED_QUERIES])
            answers = {**contest.answers, "the table's rows": [each.rows for each in checked]}
            for side, theirs in answers.items():
                lossy = contest.task.limit and side in (PLAIN, BY_DATE)
                for entry, a, b in zip(contest.log, answers[SCORES], theirs, strict=False):
                    if not agree(a, b, LOSSY_NORMS if lossy else 0):
                        run.mismatch(f"{contest} of {entry}", {SCORES: a, side: b})


def percentile_99(times: Sequence[float]) -> float:
    return sorted(times)[len(times) * 99 // 100]


def spread(means: Sequence[float]) -> str:
    return f"{(max(means) - min(means)) / mean(means):.0%}"


def report(run: Run, contests: list[Contest], round_trip: float) -> None:
    rows: list[list[Cell]] = []
    by_kind: list[list[Cell]] = []
    for contest in contests:
        rival = contest.rival()
        for side in contest.sides:
            less = round_trip if side in (SCORES, WITH_ID) else 0
            times = contest.times(side)
            means = [mean(each[side]) - less for each in contest.rounds]
            gain = Ratio(mean(contest.times(rival)) / mean(means)) if rival and less else None
            rows.append(
                [str(contest), side, mean(means), percentile_99(times) - less, spread(means), gain]
            )
            if gain and side in GOALS[contest.task]:
                run.report.at_least(f"log of {contest}, {side}", gain, GOALS[contest.task][side])
        if rival:
            gains = (
                mean(contest.times(rival, kind)) / (mean(contest.times(SCORES, kind)) - round_trip)
                for kind in KINDS
            )
            by_kind.append([str(contest), *map(Ratio, gains)])
    run.report.table(
        "A log of different queries",
        f"{len(contests[0].log):,} queries, with seed {run.seed}. Milliseconds, ours less a round "
        f"trip of {round_trip:.4f}. The gain is the mean of Lucene's faster index over ours.",
        ["Task", "Side", "Mean", "99th percentile", "Spread of the rounds", "Gain"],
        rows,
    )
    if by_kind:
        run.report.table(
            "The log by kind of query", "Gains, scores only.", ["Task", *KINDS], by_kind
        )


def log(run: Run) -> None:
    """1,000 different queries on two corpora: counts, top 10 and top 100"""
    size = QUICK_LOG_SIZE if run.quick else LOG_SIZE
    by_table: dict[Table, list[Contest]] = {}
    with ExitStack() as stack:
        jvm = stack.enter_context(closing(Replayer())) if LUCENE in run.peers else None
        for name, (table, words) in corpora(run).items():
            entries = draw_log(sample_texts(table, words), size, run.seed)
            by_table[table] = set_up(run, stack, name, table, entries)
            if jvm:
                add_lucene(run, jvm, table, by_table[table])
        contests = [contest for each in by_table.values() for contest in each]
        warm_up(run, contests)
        for number in range(1 if run.quick else ROUNDS):
            progress(f"round {number + 1}")
            for contest in contests:
                contest.play_round()
    for table, each in by_table.items():
        check_answers(run, table, each)
    report(run, contests, run.round_trip())
