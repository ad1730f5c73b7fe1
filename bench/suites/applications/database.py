"""Makes each case's schema, which is kept, and opens sessions that see one side's index.

All sides share the heap and the B-trees.  Their own indexes are named after them, and are marked
invalid.  A session makes one valid in a transaction that it never commits, so that the sides can
be open at once and take turns.
"""

from bench import server, tables
from bench.run import Run
from bench.suites.applications.case import GIN, Case
from bench.tables import OURS, Table

TEXTS = """
    CREATE TABLE docs AS
    SELECT id::int, source, title, body, created, price,
           to_tsvector('english', title) AS title_words, to_tsvector('english', body) AS body_words
    FROM {}.docs, array_to_string((string_to_array(body, ' '))[1:8], ' ') AS title ORDER BY id"""

# pick and skew draw a number below n for a row, evenly or mostly low; each salt draws anew.
ROUTINES = """
    CREATE FUNCTION pick(id int, salt int, n int) RETURNS int IMMUTABLE
        RETURN (hashint4(id + salt * 10000019) & 2147483647) % n;
    CREATE FUNCTION skew(id int, salt int, n int) RETURNS int IMMUTABLE
        RETURN floor(n * (pick(id, salt, 1000000) / 1e6::float8) ^ 3);
    CREATE FUNCTION uuid_of(id int) RETURNS uuid IMMUTABLE RETURN md5(id::text)::uuid;
    CREATE FUNCTION code_of(id int) RETURNS text IMMUTABLE RETURN left(md5(id::text), 26);
    CREATE PROCEDURE see(side regclass, valid bool = true) BEGIN ATOMIC
        UPDATE pg_index SET indisvalid = valid
        WHERE indisvalid <> valid
            AND (indexrelid = side OR indexrelid IN (SELECT relid FROM pg_partition_tree(side)));
    END"""

# A partitioned table stands for its partitions.
OWN_TABLES = """SELECT string_agg(oid::regclass::text, ', ') FROM pg_class
                WHERE relnamespace = current_schema()::regnamespace
                  AND relkind IN ('r', 'p') AND NOT relispartition"""


def texts(run: Run) -> Table:
    """The reference corpus with a title for each passage, both analysed as English."""
    anew = "table" in run.rebuild
    reference = tables.reference(run.application_rows, reload=anew)
    table = Table(f"{reference.schema}_english")
    table.make(TEXTS.format(reference.schema), "VACUUM ANALYZE docs", anew=anew)
    return table


def schema_for(run: Run, case: Case, source: Table) -> Table:
    schema = Table(f"bench_{run.application_rows}_{case.name}")
    indexes = case.indexes
    made = schema.make(
        f"CREATE TEMP VIEW corpus AS SELECT * FROM {source.schema}.docs",
        ROUTINES,
        case.setup,
        *(f"CREATE INDEX {side} ON {case.table} USING {index}" for side, index in indexes.items()),
        f"DO $$ BEGIN EXECUTE 'ANALYZE ' || ({OWN_TABLES}); END $$",
        anew="table" in run.rebuild,
    )
    with schema.connect() as connection:
        names = server.value(connection, OWN_TABLES)
        connection.execute(f"VACUUM (FREEZE, INDEX_CLEANUP OFF) {names}")
        for side in indexes:
            if not made and (GIN if side == GIN else OURS) in run.rebuild:
                connection.execute(f"REINDEX INDEX {side}")
            connection.execute(f"CALL see('{side}', false)")
    return schema


def opening(case: Case, schema: Table, side: str) -> list[str]:
    """The statements that turn a new session into one of this side's."""
    return [
        f"SET search_path = {schema.schema}, public",
        "SET default_text_search_config = english",
        "LOAD 'inverted'",
        "BEGIN",
        f"CALL see('{side}')",
        *case.session,
    ]
