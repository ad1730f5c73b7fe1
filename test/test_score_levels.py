"""A score takes the statistics of its own table, however deeply it is nested.

The sequential scan finds a score's index in the same way as our scan does, so it is no oracle for
this.  The forms that name the index, and that are given its statistics, are.  Every level around
the score reads a decoy: a table with an index on another vector, or on an integer, in that place.
"""

import itertools

import psycopg
import pytest

pytestmark = pytest.mark.randomized

SETUP = """
CREATE TABLE t AS
SELECT i AS id, (CASE WHEN i <= 3 THEN 'fox' ELSE 'hen' END || repeat(' x', i % 2))::tsvector AS tsv
FROM generate_series(1, 40) i;
CREATE INDEX t_index ON t USING inverted (tsv, id);
CREATE TABLE foxes AS SELECT i AS id, 'fox'::tsvector AS tsv FROM generate_series(1, 4) i;
CREATE INDEX ON foxes USING inverted (tsv);
CREATE TABLE ages AS SELECT i AS id, 30 AS age, 'fox'::tsvector AS bio FROM generate_series(1, 4) i;
CREATE INDEX ON ages USING inverted (bio, age);
CREATE TABLE bare AS SELECT i AS id FROM generate_series(1, 4) i;
CREATE VIEW barrier WITH (security_barrier) AS TABLE t;
ANALYZE"""
ORACLES = ("", ", 't_index'", ", inverted_stats('t_index', 'fox')")
FUNCTION = """
CREATE FUNCTION inlined{n}(v tsvector) RETURNS real LANGUAGE sql STABLE
RETURN inverted_score(v, 'fox'::tsquery{last})"""

# Each gives a number.  {v} is the vector, {d} a decoy, and [x] a nested form for the vector x.
LEAVES = (
    "inverted_score({v}, 'fox'::tsquery<last>)",
    "inverted_score({v}, 'fox'::inverted_query<last>)",
    "inlined<n>({v})",
)
FORMS = (
    "(SELECT [{v}] FROM {d} LIMIT 1)",
    "(SELECT [{v}])",
    "(SELECT s FROM {d}, LATERAL (SELECT * FROM {leaf} s) l LIMIT 1)",
    "(SELECT s FROM {leaf} s)",
    "(SELECT s FROM (SELECT s FROM {d}, {leaf} s) l LIMIT 1)",
    "(SELECT [s{n}.v] FROM {d}, (SELECT {v} AS v {fence}) s{n} LIMIT 1)",
    "(WITH c{n} AS {inlining} (SELECT {v} AS v) SELECT [c{n}.v] FROM {d}, c{n} LIMIT 1)",
    "(SELECT max([t{n}.tsv]) FROM {d} JOIN {t} t{n} USING (id))",
    "(SELECT max(x) FROM (SELECT [t{n}.tsv] AS x FROM {t} t{n} WHERE id < 5 {fence}) s)",
    "(SELECT count(*) FROM {d} WHERE id < 0"
    " OR EXISTS (SELECT FROM {t} t{n} WHERE t{n}.id = d{n}.id AND [t{n}.tsv] > 1))::real",
    "(SELECT count(*) FROM {d}"
    " WHERE EXISTS (SELECT FROM {t} t{n} WHERE t{n}.id = d{n}.id AND [t{n}.tsv] > 1))::real",
    "(SELECT count(*) FROM {t} t{n} WHERE id < 5 AND (id < 0"
    " OR EXISTS (SELECT FROM {d} WHERE d{n}.id = round([t{n}.tsv]))))::real",
    "EXISTS (SELECT FROM {d} LIMIT floor([{v}]))::int::real",
    "(SELECT count(*) FROM (SELECT tsv FROM t WHERE id < 3 UNION ALL SELECT tsv FROM {t}"
    " WHERE id < 5 {fence}) u{n} WHERE [u{n}.tsv] > 1)::real",
    "(SELECT sum(y) FROM {d} LEFT JOIN (SELECT id, coalesce([t{n}.tsv], 9) AS x FROM {t} t{n}) s"
    " USING (id), LATERAL (SELECT x::numeric AS y {fence}) l)::real",
    "(SELECT count(*) FROM (SELECT tsv FROM t WHERE id < 5 OFFSET 0) a{n}"
    " JOIN (VALUES (0.0), (1.0)) b (k) ON k = round([a{n}.tsv]) AND k = 1)::real",
    "(SELECT [g{n}.tsv] FROM (TABLE t {fence}) g{n} WHERE id < 5"
    " GROUP BY 1 ORDER BY 1 DESC LIMIT 1)",
)


def nested(rng, vector, depth, numbers):
    leaf = rng.choice(LEAVES).format(v=vector)
    if depth == 0:
        return leaf
    n = next(numbers)
    form = rng.choice(FORMS).format(
        v=vector,
        leaf=leaf,
        n=n,
        d=f"{rng.choice(('foxes', 'ages', 'bare'))} d{n}",
        t=rng.choice(("t", "t", "barrier")),
        fence=rng.choice(("", "OFFSET 0")),
        inlining=rng.choice(("MATERIALIZED", "NOT MATERIALIZED")),
    )
    before, _, rest = form.partition("[")
    inner, _, after = rest.partition("]")
    return before + (inner and nested(rng, inner, rng.randrange(depth), numbers)) + after


def test_levels(conn, rng):
    conn.execute(SETUP)
    for n, last in enumerate(ORACLES):
        conn.execute(FUNCTION.format(n=n, last=last))

    telling = 0
    for round_number in range(400):
        score = nested(rng, "o.tsv", rng.randint(1, 4), itertools.count())
        template = f"SELECT id, {score} FROM t o WHERE id < 5 ORDER BY id"
        queries = [
            template.replace("<last>", last).replace("<n>", str(n))
            for n, last in enumerate(ORACLES)
        ]
        found, named, given = (conn.execute(query).fetchall() for query in queries)
        assert found == named == given, queries[0]
        telling += any(value for _, value in found)

        # In a session's first statement, the library is loaded in the middle of planning.
        if round_number % 8 == 0:
            with psycopg.connect(dbname=conn.info.dbname) as session:
                assert session.execute(queries[0]).fetchall() == given, queries[0]
    assert telling > 200
