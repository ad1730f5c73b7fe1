"""What several tests ask of the server: a database of their own, and the plan of a statement."""

from contextlib import contextmanager

import psycopg


@contextmanager
def database(conn, name, options="", **connecting):
    """An autocommit connection to a new, empty database, which is dropped afterwards."""
    conn.execute(f"CREATE DATABASE {name} {options}")
    try:
        with psycopg.connect(dbname=name, autocommit=True, **connecting) as connection:
            yield connection
    finally:
        conn.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def encoded_database(conn, encoding):
    """The same in that encoding, with the extension."""
    options = f"TEMPLATE template0 ENCODING '{encoding}' LOCALE 'C'"
    with database(conn, f"{conn.info.dbname}_other", options, client_encoding="UTF8") as other:
        other.execute("CREATE EXTENSION inverted")
        yield other


def explain(conn, statement, parameters=None, *, analyze=False):
    """The plan as text."""
    rows = conn.execute(f"EXPLAIN (ANALYZE {analyze}) {statement}", parameters, prepare=False)
    return "\n".join(line for (line,) in rows)
