"""What is asked of each query of the log, and the sides that answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from bench.jvm import Lucene, Replayer
from bench.suites.query_log.draw import Entry
from bench.timer import Timer, Timing

RANGE_COLUMNS = ("created", "price")

Side = Callable[[Sequence[Entry]], list[Timing]]


@dataclass(frozen=True)
class Task:
    limit: int  # 0 for a count
    ranged: bool = False

    def __str__(self) -> str:
        return (f"top {self.limit}" if self.limit else "count") + " with a range" * self.ranged

    def sql(self, column: str, *, with_id: bool) -> str:
        query = "to_inverted_query('simple', $1)"
        rest = f"FROM docs WHERE tsv ==> {query}"
        if self.ranged:
            rest += f" AND {column} >= $2 AND {column} < $3"
        if not self.limit:
            return f"SELECT count(*) {rest}"
        outputs = "id, " * with_id + f"inverted_score(tsv, {query}) AS score"
        return f"SELECT {outputs} {rest} ORDER BY score DESC LIMIT {self.limit}"

    def statement(self, column: str, *, with_id: bool) -> str:
        return f"log_{self.limit}" + f"_{column}" * self.ranged + "_id" * with_id

    def call(self, entry: Entry, *, with_id: bool) -> list[str]:
        bounds = [str(entry.range.low), str(entry.range.below)] if self.ranged else []
        return [self.statement(entry.range.column, with_id=with_id), entry.text, *bounds]


def postgres_side(timer: Timer, task: Task, *, with_id: bool) -> Side:
    """Prepares the task's statements, which the server then plans as it sees fit."""
    names = {task.statement(column, with_id=with_id): column for column in RANGE_COLUMNS}
    for name, column in names.items():
        timer.execute(f"PREPARE {name} AS {task.sql(column, with_id=with_id)}")
    return lambda entries: timer.call([task.call(entry, with_id=with_id) for entry in entries])


def lucene_side(jvm: Replayer, index: Lucene, task: Task) -> Side:
    return lambda entries: jvm.run(
        index, task.limit, [(entry.text, entry.range if task.ranged else None) for entry in entries]
    )
