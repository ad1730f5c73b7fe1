"""What describes one kind of application: its tables, its text index and its searches."""

from dataclasses import dataclass

GIN = "gin"
SWAP = "swap"
COLUMNS = "columns"


@dataclass(frozen=True)
class Search:
    name: str
    sql: str  # {word} stands for the term, or $1 does if the driver prepares the statement

    # Where the statement leaves the order of some rows open, the output columns that fix the rest.
    ordered_by: tuple[int, ...] | None = None

    @property
    def prepared(self) -> bool:
        return "$1" in self.sql

    def statement(self, word: str) -> str:
        return f"EXECUTE search('{word}')" if self.prepared else self.sql.replace("{word}", word)


@dataclass(frozen=True)
class Case:
    name: str
    setup: str  # makes the tables and B-trees from the view corpus
    table: str
    key: str  # of the GIN index
    columns: str  # that the searches filter, join or sort by
    searches: tuple[Search, ...]
    session: tuple[str, ...] = ()
    in_function: bool = False  # EXPLAIN cannot see the search
    in_means: bool = True

    @property
    def indexes(self) -> dict[str, str]:
        """The sides, each with the index that it alone sees."""
        return {
            GIN: f"gin ({self.key})",
            SWAP: f"inverted ({self.key})",
            COLUMNS: f"inverted ({self.key}, {self.columns})",
        }
