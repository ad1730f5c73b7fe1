"""A random table with an inverted index, and the changes made to it."""

from dataclasses import dataclass, field

from . import columns, text
from .columns import TSVECTOR, Type, noise

# The planner passes over an index built on HOT chains until every older transaction has ended,
# even those of other databases.
OUTLAST_TRANSACTIONS = """\
DO $$ DECLARE horizon xid8 = pg_snapshot_xmax(pg_current_snapshot()); BEGIN
  WHILE pg_snapshot_xmin(pg_current_snapshot()) < horizon LOOP PERFORM pg_sleep(0.02); END LOOP;
END $$"""

OPTIONS = (
    ("k1 = 0", "k1 = 0.4", "k1 = 30"),
    ("b = 0", "b = 1"),
    ("weights = '0.1, 0.2, 0.4, 1'", "weights = '1, 1, 2, 10'", "weights = '3, 0, 1, 0'"),
)


@dataclass
class Column:
    name: str
    type: Type
    contents: str  # SQL for its value in row i
    place: str  # key, include or heap
    expression: str  # what the index holds, and so what queries name
    sample: list = field(default_factory=list)  # values as text; scalars in order

    @property
    def is_scalar(self):
        return self.type in columns.FIXED + columns.ORDINAL


class Table:
    """The table t: an id, the given types, and a column that is in no index."""

    def __init__(self, session, rng, types, rows, partitioned):
        self.session, self.rng, self.rows = session, rng, rows
        self.last_id = 0
        self.columns = [self.draw_column(f"c{n}", kind, n > 0) for n, kind in enumerate(types)]
        self.id = Column("id", columns.INT4, "", rng.choice(("key", "include", "heap")), "id")
        self.condition = "id % 7 <> 0" if rng.random() < 0.1 else None

        self.create(partitioned)
        before = rng.choice((0, rows // 2, rows, rows))
        self.insert(before)
        hot_chains = rng.random() < 0.3
        if hot_chains:
            self.update_spare()
        self.create_index()
        if hot_chains:
            session.change(OUTLAST_TRANSACTIONS)
        self.insert(rows - before)
        session.change(rng.choice(("VACUUM ANALYZE t", "VACUUM t", "ANALYZE t")))
        self.take_samples()
        self.create_decoy()

    def create_decoy(self):
        """One row with t's columns, for an outer level: no score may take its statistics."""
        self.session.change("CREATE TABLE decoy AS SELECT * FROM t LIMIT 1")
        if vectors := [column.name for column in self.columns if column.type is TSVECTOR]:
            self.session.change(f"CREATE INDEX ON decoy USING inverted ({', '.join(vectors)})")

    def create(self, partitioned):
        rng, change = self.rng, self.session.change
        declarations = [f"{column.name} {column.type.declaration}" for column in self.columns]
        declarations = ["id int4", "spare int4", *declarations]
        options = f"WITH (autovacuum_enabled = off, fillfactor = {rng.choice((100, 100, 70))})"
        layout = "PARTITION BY RANGE (id)" if partitioned else options
        change(f"CREATE TABLE t ({', '.join(declarations)}) {layout}")
        if not partitioned:
            return
        # One partition has its columns in another order, and one has partitions itself.
        change(f"CREATE TABLE early ({', '.join(reversed(declarations))}) {options}")
        change(f"ALTER TABLE t ATTACH PARTITION early FOR VALUES FROM (0) TO ({self.rows // 3})")
        change("CREATE TABLE late PARTITION OF t DEFAULT PARTITION BY HASH (id)")
        for n in range(2):
            bounds = f"FOR VALUES WITH (MODULUS 2, REMAINDER {n})"
            change(f"CREATE TABLE late{n} PARTITION OF late {bounds} {options}")

    def draw_column(self, name, kind, may_leave_key):
        rng = self.rng
        if kind is TSVECTOR:
            contents = text.contents(rng, self.rows)
        else:
            contents = columns.contents(rng, kind, self.rows)
        column = Column(name, kind, contents, "key", name)
        if may_leave_key and column.is_scalar:
            column.place = rng.choices(("key", "include", "heap"), (14, 5, 1))[0]
        if column.place == "key" and rng.random() < 0.1:
            column.expression = f"(CASE WHEN id % 5 <> 0 THEN {name} END)"
        return column

    def placed(self, *places):
        return [column for column in (*self.columns, self.id) if column.place in places]

    def create_index(self):
        rng = self.rng
        keys = [f"{c.expression} {c.type.operator_class}".rstrip() for c in self.placed("key")]
        rng.shuffle(keys)
        sql = f"CREATE INDEX t_index ON t USING inverted ({', '.join(keys)})"
        if included := self.placed("include"):
            sql += f" INCLUDE ({', '.join(column.name for column in included)})"
        if options := [rng.choice(choices) for choices in OPTIONS if rng.random() < 0.3]:
            sql += f" WITH ({', '.join(options)})"
        if self.condition:
            sql += f" WHERE {self.condition}"
        self.session.change(f"SET maintenance_work_mem = '{rng.choice(('1MB', '64MB'))}'")
        self.session.change(sql)

    def take_samples(self):
        stride = max(self.rows // 120, 1)
        for column in (*self.columns, self.id):
            value = f"unnest({column.name})" if column.type.element else column.name
            rows = self.session.fetch(
                f"SELECT {value} FROM t WHERE id % {stride} = 0 OR id % 4096 < 2"
                f" ORDER BY {1 if column.is_scalar else 'id'}"
            )
            column.sample = [value for (value,) in rows if value is not None]

    def insert(self, count):
        values = "".join(f",\n  {column.contents}" for column in self.columns)
        first, self.last_id = self.last_id + 1, self.last_id + count
        self.session.change(
            f"INSERT INTO t SELECT i, i % 10{values}\n"
            f"FROM generate_series({first}::bigint, {self.last_id}) i"
        )

    def some_rows(self):
        rng = self.rng
        start = rng.randint(0, self.last_id)
        return rng.choice(
            (
                f"{noise(rng, 'id')} < {rng.choice((0.002, 0.05, 0.3))}",
                f"id BETWEEN {start} AND {start + int(self.rows * rng.random() ** 2 / 2)}",
                f"id > {self.last_id - self.rows // 10}",
            )
        )

    def insert_some(self):
        for _ in range(self.rng.choice((1, 1, 3, 10))):
            self.insert(1 + int(min(self.rows / 8, 3000) * self.rng.random() ** 3))

    def delete(self):
        self.session.change(f"DELETE FROM t WHERE {self.some_rows()}")

    def update(self):
        column = self.rng.choice(self.columns)
        self.session.change(
            f"UPDATE t SET {column.name} = (SELECT {column.contents}"
            f" FROM (SELECT id + {self.rng.randint(1, self.rows + 1)}::bigint) shifted (i))"
            f" WHERE {self.some_rows()}"
        )

    def update_spare(self):
        """Makes HOT chains, where the page has room."""
        self.session.change(f"UPDATE t SET spare = (spare + 1) % 10 WHERE {self.some_rows()}")

    def write(self):
        self.rng.choice((self.insert_some, self.delete, self.update, self.update_spare))()

    def roll_back(self):
        self.session.change("BEGIN")
        self.write()
        self.session.change("ROLLBACK")

    def vacuum(self):
        options = self.rng.choice(("", "(INDEX_CLEANUP on)", "(INDEX_CLEANUP on)", "(ANALYZE)"))
        self.session.change(f"VACUUM {options} t")

    def rebuild(self):
        self.session.change(self.rng.choice(("REINDEX INDEX t_index", "VACUUM FULL t")))

    def churn(self):
        steps = (self.write, self.insert_some, self.roll_back, self.vacuum, self.rebuild)
        for step in self.rng.choices(steps, (10, 4, 2, 5, 0.3), k=self.rng.randint(1, 4)):
            step()
        if self.rng.random() < 0.4:
            self.vacuum()
        self.session.change(
            "SELECT inverted_check(c.oid, true) FROM pg_class c JOIN pg_am a ON a.oid = relam"
            " WHERE amname = 'inverted' AND relkind = 'i'"
        )
        self.take_samples()
