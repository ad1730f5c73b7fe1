"""The tables under test, and the indexes that each side has on them.

Each table is called docs and has a schema to itself, so that the same statements run on all.
The sides share one heap, and each sees only its own indexes: the others are marked invalid while
it is timed.  What a build took is kept as the comment on its index.
"""

import hashlib
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import islice

from bench import corpus, server
from bench.tools import BUILD, progress

OURS = "inverted"
SCALARS = ("created", "price", "rating", "seller")
BTREES = {f"docs_{column}": f"btree ({column})" for column in SCALARS}
INDEXES = {
    OURS: {"docs_inverted": f"inverted (tsv, {', '.join(SCALARS)})"},
    "gin": {"docs_gin": "gin (tsv)", **BTREES},
    "rum": {"docs_rum": "rum (tsv)", **BTREES},
    "btree_gin": {"docs_btree_gin": "gin (tsv, created, price, rating)"},
    "rum_attached": {
        "docs_rum_attached": "rum (tsv rum_tsvector_addon_ops, created) "
        "WITH (attach = 'created', to = 'tsv')"
    },
}

# Up to this size a table is drawn from one small dictionary, which is quick to install and read.
SMALL_ROWS = 50_000


def analysed(packages: tuple[str, ...], config: str) -> list[bytes]:
    """Each passage's source, body and tsvector as COPY text, computed once and kept in a file."""
    path = BUILD / f"passages-{config}-{'+'.join(packages)}.tsv"
    if not path.exists():
        progress(f"reading and analysing the text of {', '.join(packages)}")
        passages = corpus.passages(packages)
        BUILD.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        with server.connect() as connection, partial.open("wb") as file:
            connection.execute("CREATE TEMP TABLE passages (n serial, source text, body text)")
            with connection.cursor().copy("COPY passages (source, body) FROM STDIN") as copy:
                for passage in passages:
                    copy.write_row(passage)
            query = f"SELECT source, body, to_tsvector('{config}', body) FROM passages ORDER BY n"
            with connection.cursor().copy(f"COPY ({query}) TO STDOUT") as copy:
                file.writelines(copy)
        partial.rename(path)
    return path.read_bytes().splitlines()


@dataclass(frozen=True)
class Table:
    schema: str

    @property
    def settings(self) -> dict[str, str]:
        return {"search_path": f"{self.schema},public"}

    def connect(self) -> server.Connection:
        return server.connect(self.settings)

    def execute(self, *statements: str) -> None:
        with self.connect() as connection:
            for statement in statements:
                connection.execute(statement)

    def number(self, sql: str) -> float:
        with self.connect() as connection:
            return float(server.value(connection, sql))

    def has(self, relation: str) -> bool:
        return bool(self.number(f"SELECT count(to_regclass('{self.schema}.{relation}'))"))

    def drop(self) -> None:
        self.execute(f"DROP SCHEMA IF EXISTS {self.schema} CASCADE")

    def make(self, *statements: str, anew: bool = False) -> bool:
        """Fills the schema, unless these very statements have done so.  Says whether they ran."""
        digest = hashlib.sha256(";".join(statements).encode()).hexdigest()
        with self.connect() as connection:
            comment = "SELECT obj_description(to_regnamespace(%s), 'pg_namespace')"
            if not anew and server.value(connection, comment, self.schema) == digest:
                return False
        progress(f"making {self.schema}")
        self.drop()
        self.execute(
            # VACUUM marks no page all-visible until the commit that wrote it has been flushed.
            "SET synchronous_commit = on",
            f"CREATE SCHEMA {self.schema}",
            *statements,
            f"COMMENT ON SCHEMA {self.schema} IS '{digest}'",
        )
        return True

    def load(self, texts: list[bytes], rows: int) -> None:
        progress(f"loading {rows:,} rows into {self.schema}")
        lines = corpus.copy_lines(texts, rows)
        with self.connect() as connection, connection.transaction():
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {self.schema}")
            connection.execute(
                f"CREATE TABLE docs ({corpus.COLUMNS}) WITH (autovacuum_enabled=off)"
            )
            with connection.cursor().copy("COPY docs FROM STDIN (FREEZE)") as copy:
                while chunk := b"".join(islice(lines, 100)):
                    copy.write(chunk)
            connection.execute("ANALYZE docs")

    def derive(self, suffix: str, query: str) -> "Table":
        """A table made anew from a query on this one, vacuumed, without indexes."""
        derived = Table(f"{self.schema}_{suffix}")
        progress(f"making {derived.schema}")
        derived.drop()
        self.execute(
            f"CREATE SCHEMA {derived.schema}",
            "SELECT setseed(0)",
            f"CREATE TABLE {derived.schema}.docs WITH (autovacuum_enabled=off) AS {query}",
            f"VACUUM (FREEZE, ANALYZE) {derived.schema}.docs",
        )
        return derived

    def analyse(self, target: int) -> None:
        """Gathers statistics in this detail, unless they are so already."""
        current = "SELECT max(attstattarget) FROM pg_attribute WHERE attrelid = 'docs'::regclass"
        if self.number(current) != target:
            progress(f"analysing {self.schema} with a statistics target of {target}")
            changes = (f"ALTER {column} SET STATISTICS {target}" for column in ("tsv", *SCALARS))
            self.execute("BEGIN", f"ALTER TABLE docs {', '.join(changes)}", "ANALYZE docs", "END")

    def await_merges(self) -> None:
        while self.number("SELECT count(*) FROM pg_stat_activity WHERE backend_type ~ '^inverted'"):
            time.sleep(0.05)

    def vacuum(self) -> None:
        """Makes every page all-visible.  It costs nothing where they are."""
        self.execute("VACUUM (INDEX_CLEANUP OFF) docs")

    def create_index(self, name: str, definition: str) -> None:
        if self.has(name):
            return
        progress(f"building {self.schema}.{name}")
        with self.connect() as connection:
            # Each build finds the heap in memory, and no other's pages still to be written.
            connection.execute("SELECT count(*) FROM docs")
            connection.execute("CHECKPOINT")
            with connection.transaction():
                start = time.perf_counter()
                connection.execute(f"CREATE INDEX {name} ON docs USING {definition}")
                connection.execute(f"COMMENT ON INDEX {name} IS '{time.perf_counter() - start}'")

    def index_for(self, side: str) -> None:
        for name, definition in INDEXES[side].items():
            self.create_index(name, definition)

    def size(self, indexes: Iterable[str]) -> float:
        return sum(self.number(f"SELECT pg_relation_size('{name}')") for name in indexes)

    def build_seconds(self, indexes: Iterable[str]) -> float:
        return sum(self.number(f"SELECT obj_description('{name}'::regclass)") for name in indexes)

    def seen_by(self, side: str) -> AbstractContextManager[None]:
        return self.only_with(INDEXES[side])

    @contextmanager
    def only_with(self, indexes: Iterable[str]) -> Iterator[None]:
        update = "UPDATE pg_index SET indisvalid = {} WHERE indrelid = 'docs'::regclass"
        own = ",".join(indexes)
        self.execute(update.format(f"indexrelid::regclass::text = ANY ('{{{own}}}')"))
        try:
            yield
        finally:
            self.execute(update.format("true"))


def packages_for(rows: int) -> tuple[str, ...]:
    return corpus.SMALL if rows <= SMALL_ROWS else corpus.FULL


def reference(rows: int, *, reload: bool = False) -> Table:
    """The reference corpus at this size, loaded unless the server has it already."""
    table = Table(f"bench_{rows}")
    if reload:
        table.drop()
    if not table.has("docs"):
        table.load(analysed(packages_for(rows), "simple"), rows)
    table.vacuum()
    return table
