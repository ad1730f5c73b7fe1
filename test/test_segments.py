"""Each way of encoding a column survives a build, flushes, deletions and merges.

inverted_check compares every stored value with the table; queries are compared with a sequential
scan.
"""

import psycopg
import pytest
from randomized.oracle import SCANS, SEQUENTIAL, scans_in
from randomized.tables import OUTLAST_TRANSACTIONS

LEAST, GREATEST = -(2**63), 2**63 - 1

# For each case: the rows to build from, and for each column its type, its value in row i and
# conditions on it.  70,000 rows need a second level of both summaries and leaves.
KEY_COLUMNS = {
    "blocks": (
        70000,
        [
            ("int4", "7", ["= 7", "<> 7", "IS NULL"]),
            ("int4", "NULL", ["IS NULL", "> 0"]),
            ("int2", "CASE WHEN i / 4096 % 3 > 0 THEN i / 4096 END", ["= 4", "IS NULL", "< 16"]),
            ("int4", "CASE WHEN i % 5 > 0 THEN 3 END", ["= 3", "> 3", "IS NOT NULL"]),
            ("int4", "nullif(i % 257, 256)", [">= 255", "IS NULL"]),
            ("float4", "nullif(i % 42, 0) / 10.0", [">= 4", "= '2.1'", "BETWEEN 1.01 AND 1.09"]),
            ("int8", "hashint4(i % (120 + i / 4096))", ["> 0", "= hashint4(126)"]),
            ("int8", "hashint4(i / 3000)", ["< 0", "= hashint4(22)"]),
            (
                "int8",
                f"CASE i % 9 WHEN 0 THEN NULL WHEN 1 THEN {GREATEST} ELSE {LEAST} + i / 2 - 1 END",
                [f"<= {LEAST + 20}", f">= {LEAST}", "> 0", "IS NULL"],
            ),
            ("int8", "hashint8extended(i, 0) >> i / 4096 * 3", ["> 1000000", "BETWEEN -9 AND 9e3"]),
            ("int4", "i", ["BETWEEN 511 AND 513", "= 65537", ">= 65536", "< 1"]),
        ],
    ),
    "values": (
        9000,
        [
            ("bool", "nullif(i % 3, 2) = 1", ["= true", "IS NULL"]),
            ("float8", "('{NaN,-0,0,inf,-inf,1e-320}'::text[])[i % 7]", ["= 0", "> 0", "= 'NaN'"]),
            ("date", "date '1999-12-01' + i % 99", ["< '2000-01-01'"]),
            ("time", "time '00:00' + i * interval '7 s'", ["> '12:00'"]),
            ("timestamp", "timestamp '2024-01-01' - i * interval '1 day'", ["< '2000-01-01'"]),
            ("timestamptz", "to_timestamp(i * 1e6)", ["> '2100-01-01'"]),
            ("numeric", "round(i % 500, i % 3)", ["= 7", "> 498.5"]),
            (
                "text",
                "repeat(md5(i::text), CASE i % 999 WHEN 0 THEN 999 ELSE i % 3 END)",
                ["< '4'"],
            ),
            ("varchar", "nullif(i % 11, 0)", ["IN ('1', '10', '12')"]),
            ("uuid", "md5((i / 2)::text)", [f"> '{'c' * 32}'"]),
            ("mood", "(enum_range(NULL::mood))[i % 4]", ["< 'high'"]),
            ("amount", "i % 100", ["= 5"]),
        ],
    ),
    "terms and points": (
        9000,
        [
            (
                "tsvector",
                "CASE i % 50 WHEN 0 THEN NULL WHEN 1 THEN '' WHEN 2 THEN 'all stripped'"
                " WHEN 3 THEN to_tsvector('simple', repeat('all ', i % 300))"
                " ELSE format('all:1,%sA same_first_word%s:2 row%s:3B', i + 2, i % 7, i)::tsvector"
                " END",
                ["@@ 'all:A'", "@@ 'all <-> same_first_word3'", "@@ 'row89:*'", "@@ '!all'"],
            ),
            ("int2[]", "ARRAY[i % 9, -i % 4, NULL]", ["&& '{-1,8}'", "@> '{0}'"]),
            ("int8[]", "ARRAY[[i, 0], [i * 256, i]]", ["&& '{512}'", "@> '{}'"]),
            (
                "text[]",
                "CASE WHEN i % 20 = 0 THEN ARRAY['', repeat('x', 2044 + i % 7) || i % 3] END",
                ["@> ARRAY['']", *(f"@> ARRAY[repeat('x', {n}) || 1]" for n in (2045, 2046, 2050))],
            ),
            ("uuid[]", "ARRAY[md5((i % 70)::text)]", ["@> ARRAY[md5('7')::uuid]"]),
            (
                "point",
                "point(nullif(i % 101, 100) - 50, (i % 89 - 44) / 10.0)",
                ["<@ box '(-3,-1),(7,2)'", "<@ box '(16,0),(16,9)'", "<@ circle '(-20,2),3'"],
            ),
        ],
    ),
}

# Types that an INCLUDE column stores as their bytes, in no order.
OTHER_TYPES = [
    ("jsonb", "jsonb_build_object('k', i % 300)"),
    ("interval", "i * interval '1 min'"),
    ('"char"', "chr(65 + i % 20)"),
    ("oid", "4294967295 - i % 50"),
    ("name", "'n' || i % 9"),
    ("macaddr", "'08002b0102' || 10 + i % 80"),
    ("tsvector", "to_tsvector('simple', 'word' || i)"),
    ("float8[]", "CASE WHEN i % 3 > 0 THEN ARRAY[i, NULL] END"),
]


def fetch(conn, sql, settings):
    """The rows of a query, and the kinds of scan in its plan."""
    with conn.transaction():
        for name, value in settings.items():
            conn.execute(f"SET LOCAL {name} = {value}")
        plan = conn.execute(f"EXPLAIN (FORMAT JSON) {sql}").fetchone()[0]
        return conn.execute(sql, prepare=False).fetchall(), scans_in(plan)


def compare(conn, column, condition):
    """Compares the rows, and the column's values in them, under both ways of using the index."""
    sql = f"SELECT count(*), sum(hashtext(id || ' ' || {column}::text)), sum(id) FROM t"
    sql += f" WHERE {column} {condition}"
    expected, _ = fetch(conn, sql, SEQUENTIAL)
    for strategy in ("index", "column"):
        settings = SCANS["custom"] | {"inverted.range_strategy": f"'{strategy}'"}
        assert fetch(conn, sql, settings) == (expected, {"custom"}), (sql, strategy)


def count_segments(conn):
    return conn.execute("SELECT count(segment) FROM inverted_segments('t_index')").fetchone()[0]


def life_cycle(conn, rows, columns, definition):
    """Takes a table through the stages of its life, and yields after each."""
    declarations = ", ".join(f"c{n} {column[0]}" for n, column in enumerate(columns))
    values = ", ".join(f"({column[1]})::{column[0]}" for column in columns)

    def insert(first, last):
        conn.execute(f"INSERT INTO t SELECT i, 0, {values} FROM generate_series({first}, {last}) i")

    def checked():
        conn.execute("SELECT inverted_check('t_index', true)")
        return count_segments(conn)

    conn.execute("""
        CREATE TYPE mood AS ENUM ('even', 'high');
        ALTER TYPE mood ADD VALUE 'low' BEFORE 'even';
        CREATE DOMAIN amount AS int4;
        SET maintenance_work_mem = '1MB';
        SET inverted.background_merge = off;
        SET max_parallel_workers_per_gather = 0;
        SET jit = off""")
    conn.execute(
        f"CREATE TABLE t (id int, version int, {declarations})"
        " WITH (fillfactor = 90, autovacuum_enabled = off)"
    )
    insert(2, rows)
    # The build meets these rows out of order, under the TIDs of their first versions.
    conn.execute("UPDATE t SET version = 1 WHERE id % 41 = 0")
    conn.execute(f"CREATE INDEX t_index ON t USING inverted {definition}")
    conn.execute(OUTLAST_TRANSACTIONS)
    assert checked() >= 1
    yield

    # New rows fill the holes, so the TIDs of the segments interleave.
    conn.execute("DELETE FROM t WHERE id % 7 = 0 OR id BETWEEN 4000 AND 8500")
    conn.execute("VACUUM t")
    insert(rows + 1, rows + 3000)
    conn.execute("DELETE FROM t WHERE id % 13 = 0")
    conn.execute("VACUUM t")
    assert checked() > 1
    yield

    conn.execute("RESET maintenance_work_mem")
    conn.execute("SELECT inverted_merge('t_index')")
    assert checked() == 1
    yield


def names(columns):
    return ", ".join(f"c{n}" for n in range(len(columns)))


@pytest.mark.parametrize("case", KEY_COLUMNS)
def test_key_columns(conn, case):
    rows, columns = KEY_COLUMNS[case]
    for _ in life_cycle(conn, rows, columns, f"({names(columns)}) INCLUDE (id)"):
        for n, (_, _, conditions) in enumerate(columns):
            for condition in conditions:
                compare(conn, f"c{n}", condition)


def test_included_columns(conn):
    rows, ordered = KEY_COLUMNS["values"]
    columns = ordered + OTHER_TYPES
    sql = f"SELECT id, ({names(columns)})::text FROM t WHERE id > 0 ORDER BY id"
    for _ in life_cycle(conn, rows, columns, f"(id) INCLUDE ({names(columns)})"):
        expected, _ = fetch(conn, sql, SEQUENTIAL)
        assert fetch(conn, sql, SCANS["custom"]) == (expected, {"custom"})
        for n, (_, _, conditions) in enumerate(ordered):
            compare(conn, f"c{n}", f"{conditions[0]} AND id > 0")


def test_operator_class_orders_a_fixed_type(conn):
    conn.execute("""
        CREATE FUNCTION by_magnitude(a int, b int) RETURNS int IMMUTABLE
            RETURN btint4cmp(abs(a), abs(b));
        CREATE FUNCTION is_smaller(a int, b int) RETURNS bool IMMUTABLE STRICT
            LANGUAGE plpgsql AS 'BEGIN RETURN abs(a) < abs(b); END';
        CREATE OPERATOR |<| (FUNCTION = is_smaller, LEFTARG = int, RIGHTARG = int);
        CREATE OPERATOR CLASS magnitude_ops FOR TYPE int USING inverted AS
            OPERATOR 1 |<|, FUNCTION 1 by_magnitude""")
    for _ in life_cycle(conn, 9000, [("int4", "i % 201 - 100")], "(c0 magnitude_ops)"):
        compare(conn, "c0", "|<| -10")


def test_included_column_changes_collation(conn):
    """ALTER TABLE keeps the index.  From 16 on, two collations can differ in their rules alone."""
    has_rules = conn.info.server_version >= 160000
    options = "locale = 'en', rules = '&z < \u00e4'" if has_rules else "locale = 'sv'"
    conn.execute(f"""
        CREATE COLLATION tailored (provider = icu, {options});
        CREATE TABLE t (id int, c0 text COLLATE "en-x-icu");
        INSERT INTO t VALUES (1, 'a'), (2, '\u00e4'), (3, 'b'), (4, 'c'), (5, 'z');
        CREATE INDEX t_index ON t USING inverted (id) INCLUDE (c0);
        ALTER TABLE t ALTER c0 TYPE text COLLATE tailored""")
    compare(conn, "c0", "< 'c' AND id > 0")
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="REINDEX"):
        conn.execute("SELECT inverted_check('t_index')")


def test_change_of_included_column_is_rolled_back(conn):
    """What the other transaction wrote remains, and this one's cached plan must not read it."""
    conn.execute("""
        CREATE TABLE t (id int, c0 text COLLATE "C");
        INSERT INTO t VALUES (1, 'a'), (2, 'B');
        CREATE INDEX t_index ON t USING inverted (id) INCLUDE (c0);
        INSERT INTO t VALUES (3, 'C'), (4, 'b');
        SET enable_seqscan = off;
        SET enable_bitmapscan = off;
        PREPARE search AS SELECT id FROM t WHERE c0 < 'b' AND id > 0 ORDER BY id""")
    expected = ([(1,), (2,), (3,)], {"custom"})
    assert fetch(conn, "EXECUTE search", {}) == expected
    with psycopg.connect(dbname=conn.info.dbname) as other:
        other.execute('ALTER TABLE t ALTER c0 TYPE text COLLATE "en-x-icu"')
        other.execute("SELECT inverted_merge('t_index')")
        other.rollback()
    assert fetch(conn, "EXECUTE search", {}) == expected
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="REINDEX"):
        conn.execute("SELECT inverted_check('t_index')")


def test_array_with_nondeterministic_collation(conn):
    conn.execute("""
        CREATE COLLATION caseless
            (provider = icu, locale = 'en-u-ks-level2', deterministic = false);
        CREATE TABLE t (tags text[] COLLATE caseless)""")
    with pytest.raises(psycopg.errors.FeatureNotSupported, match="nondeterministic"):
        conn.execute("CREATE INDEX ON t USING inverted (tags)")
