"""The recipe for SQLAlchemy in docs/clients.md."""

import pytest
from manual import ROOT, definitions

sqlalchemy = pytest.importorskip("sqlalchemy")
orm = pytest.importorskip("sqlalchemy.orm")
recipe = definitions(ROOT / "docs/clients.md", "SQLAlchemy")
Product = recipe.Product


@pytest.fixture
def session(conn):
    engine = sqlalchemy.create_engine(f"postgresql+psycopg:///{conn.info.dbname}")
    recipe.Base.metadata.create_all(engine)
    with orm.Session(engine) as session:
        session.add_all(
            Product(
                name=f"{['Brass', 'Oak', 'Steel'][n % 3]} {['lamp', 'chair'][n % 2]}"
                + " deluxe" * (n % 5),
                brand=f"b{n % 7}",
                price=n * 37 % 300,
            )
            for n in range(3000)
        )
        session.commit()
        conn.execute("VACUUM ANALYZE products")
        yield session
    engine.dispose()


def observe(session, view):
    """What a function that makes one query returns, and the plan of that query."""
    connection, queries = session.connection(), []

    def capture(_connection, _cursor, statement, parameters, *_):
        queries.append((statement, parameters))

    sqlalchemy.event.listen(connection, "before_cursor_execute", capture)
    result = view()
    sqlalchemy.event.remove(connection, "before_cursor_execute", capture)
    ((statement, parameters),) = queries
    lines = connection.exec_driver_sql(f"EXPLAIN {statement}", parameters).scalars()
    return result, "\n".join(lines)


def check(session, view, *lines):
    """The view uses the custom scan for every condition, and agrees with a sequential scan."""
    with session.begin_nested() as savepoint:
        for setting in ("inverted.enable_custom_scan", "enable_bitmapscan", "enable_indexscan"):
            session.execute(sqlalchemy.text(f"SET LOCAL {setting} = off"))
        expected, plan = observe(session, view)
        savepoint.rollback()
    assert "Seq Scan" in plan
    # The driver prepares a statement once it has run five times.
    for _ in range(12):
        result, plan = observe(session, view)
        assert result == expected != []
    for line in ("Custom Scan (Inverted Scan)", *lines):
        assert line in plan
    assert "Filter" not in plan
    return result


def test_search_box(session):
    rows = check(
        session,
        lambda: recipe.search(session, "brsas lam", 100),
        "Order By: inverted_score",
        "Aggregates: count(*)",
    )
    total = sum(n * 37 % 300 <= 100 for n in range(0, 3000, 6))
    assert [row[1:] for row in rows] == [("<b>Brass</b> <b>lamp</b>", total)] * 10
    counts = check(session, lambda: recipe.brands(session, "brsas lam"), "Group Key: brand")
    assert sum(count for _, count in counts) == 500


def test_unchanged_queries(session):
    query = sqlalchemy.func.plainto_tsquery("english", "oak chairs")
    best = (
        sqlalchemy.select(Product.id)
        .where(Product.tsv.match("oak chairs"), Product.brand.in_(["b1", "b2"]))
        .order_by(sqlalchemy.func.ts_rank(Product.tsv, query).desc(), Product.id)
        .limit(10)
    )
    check(session, lambda: session.scalars(best).all(), "Order By: ts_rank")
