"""psycopg 3: server-side parameters, prepared statements and binary mode."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

import psycopg
import pytest
from psycopg.adapt import Dumper
from psycopg.pq import Format
from psycopg.types import TypeInfo
from server import explain

START = datetime(2024, 1, 1, tzinfo=UTC)
FILTERS = "price BETWEEN %(low)s AND %(high)s AND cost < %(cost)s AND created >= %(since)s"
WEB = "websearch_to_tsquery('simple', %(words)s)"
LUCENE = "to_inverted_query('simple', %(words)s, lenient => true)"
QUERIES = {
    "rows": f"SELECT id, created FROM docs WHERE tsv @@ {WEB} AND {FILTERS} ORDER BY id + 0",
    "count": f"SELECT count(*) FROM docs WHERE tsv ==> {LUCENE} AND {FILTERS}",
    "facets": f"""SELECT seller, count(*), max(cost) FROM docs
        WHERE tsv @@ {WEB} AND seller = ANY (%(sellers)s) GROUP BY seller ORDER BY seller""",
    "newest": f"""SELECT id FROM docs WHERE tsv @@ {WEB} AND price >= %(low)s
        ORDER BY created DESC LIMIT %(limit)s""",
    "best": f"""SELECT id, inverted_score(tsv, {LUCENE}) AS score FROM docs
        WHERE tsv ==> {LUCENE} AND price >= %(low)s
        ORDER BY score DESC, id LIMIT %(limit)s OFFSET 5""",
}


@pytest.fixture
def docs(conn):
    conn.execute("""
        CREATE TABLE docs WITH (autovacuum_enabled = off) AS
        SELECT n AS id, n * 37 % 1000 AS price, n % 997 / 4.0 AS cost, n % 9 AS seller,
            timestamptz '2024-01-01 00:00+00' + n * interval '1 minute' AS created,
            to_tsvector('simple', format('a%s b%s c%s%s', n % 3, n % 7, n % 31,
                                         repeat(' café', n % 5))) AS tsv
        FROM generate_series(1, 4000) n;
        CREATE INDEX docs_index ON docs USING inverted (tsv, price, cost, created, seller)""")
    conn.execute("VACUUM ANALYZE docs")
    return conn


@pytest.fixture
def oracle(docs):
    """Answers a query by a sequential scan, on another connection."""
    options = "-c inverted.enable_custom_scan=off -c enable_bitmapscan=off"
    with psycopg.connect(dbname=docs.info.dbname, autocommit=True, options=options) as other:

        def answer(query, parameters, binary=False):
            assert "Seq Scan" in explain(other, query, parameters)
            return other.execute(query, parameters, binary=binary, prepare=False).fetchall()

        yield answer


def values(run):
    """Integers stay below 2^15, since psycopg prepares anew when a parameter's type changes."""
    return {
        "words": ["a1 b2", '"a0 b3" or c5', "café -b1", "c7 or c8", "b4 c1*", "nothing"][run % 6],
        "low": run * 40,
        "high": 500 + run * 30,
        "cost": Decimal("200.25") - run,
        "since": START + timedelta(hours=run),
        "sellers": [run % 9, 3, 4],
        "limit": 3 + run,
    }


@pytest.mark.parametrize("binary", [False, True], ids=["text", "binary"])
@pytest.mark.parametrize("plans", ["auto", "force_generic_plan"])
def test_prepared(docs, oracle, binary, plans):
    """psycopg prepares a query on its sixth run, and the server plans it afresh five more times."""
    docs.execute(f"SET plan_cache_mode = {plans}")
    for name, query in QUERIES.items():
        query = query.replace(")s", ")b" if binary else ")t")
        assert "Inverted Scan" in explain(docs, query, values(0)), name
        assert oracle(query, values(0)), name
        for run in range(14):
            found = docs.execute(query, values(run), binary=binary).fetchall()
            assert found == oracle(query, values(run), binary), (name, run)

    prepared = docs.execute(
        """SELECT name, cardinality(parameter_types), generic_plans, custom_plans
        FROM pg_prepared_statements WHERE statement LIKE '%FROM docs%'"""
    ).fetchall()
    assert len(prepared) == len(QUERIES)
    for name, count, generic, custom in prepared:
        assert generic + custom == 9
        if plans == "force_generic_plan":
            assert custom == 0
            nulls = ", ".join(["NULL"] * count)
            assert "Inverted Scan" in explain(docs, f"EXECUTE {name} ({nulls})")


def test_untyped_and_null_parameters(docs, oracle):
    query = """SELECT id, inverted_score(tsv, %(q)s), inverted_score(tsv, %(q)s, %(index)s)
        FROM docs WHERE tsv @@ %(q)s AND price < %(high)s ORDER BY 2 DESC, id LIMIT 10"""
    parameters = {"q": "a1 & (b2 | c3)", "index": "docs_index", "high": 2**40}
    assert "Order By: inverted_score" in explain(docs, query, parameters)
    assert docs.execute(query, parameters).fetchall() == oracle(query, parameters) != []
    for name in ("q", "high"):
        assert docs.execute(query, parameters | {name: None}).fetchall() == []


def test_server_side_cursor(docs, oracle):
    query = f"""SELECT id, inverted_score(tsv, {WEB}) AS score FROM docs WHERE tsv @@ {WEB}
        ORDER BY score DESC, id"""
    parameters = {"words": "café or b3"}
    assert "Order By: inverted_score" in explain(docs, f"DECLARE c CURSOR FOR {query}", parameters)
    with docs.transaction(), docs.cursor("pages", binary=True) as cursor:
        assert list(cursor.execute(query, parameters)) == oracle(query, parameters, True)


def binary_form(connection, type_name):
    """A subclass of bytes that is sent as it is, as a value of that type."""
    wrapper = type(type_name, (bytes,), {})

    class AsIs(Dumper):
        format = Format.BINARY
        oid = TypeInfo.fetch(connection, type_name).oid

        def dump(self, value):
            return value

    connection.adapters.register_dumper(wrapper, AsIs)
    return wrapper


def test_our_types_in_binary(docs, oracle):
    as_query, as_stats = binary_form(docs, "inverted_query"), binary_form(docs, "inverted_stats")
    text = '+café "a1 b2"~1^2.5 c1* -b3'
    query, stats, query_text, stats_text = docs.execute(
        """SELECT q, s, q::text, s::text
        FROM CAST(%s AS inverted_query) q, inverted_stats('docs_index', q) s""",
        [text],
        binary=True,
    ).fetchone()
    assert query == b"\1" + query_text.encode()
    assert stats == b"\1" + stats_text.encode()

    top = """SELECT id, inverted_score(tsv, {0}{1}) AS score FROM docs WHERE tsv ==> {0}
        ORDER BY score DESC, id LIMIT 10"""
    expected = oracle(top.format("%(q)s::inverted_query", ""), {"q": text})
    parameters = {"q": as_query(query), "stats": as_stats(stats)}
    for statement in top.format("%(q)b", ""), top.format("%(q)b", ", %(stats)b"):
        assert "Order By: inverted_score" in explain(docs, statement, parameters)
        assert docs.execute(statement, parameters).fetchall() == expected != []

    for value, message in [
        (as_query(b"\2a"), "unsupported inverted_query version"),
        (as_query(b'\1"a'), "quote is never closed"),
        (as_query(b"\1\xff"), "invalid byte sequence"),
        (as_stats(b"\2" + stats[1:]), "version number 2"),
        (as_stats(stats[:-1]), "invalid input syntax"),
        (as_stats(stats.replace(b'"rows": 4000', b'"rows": 1')), "invalid value for type"),
    ]:
        with pytest.raises(psycopg.Error, match=message):
            docs.execute("SELECT %b", [value])
