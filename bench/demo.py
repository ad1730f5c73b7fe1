"""Loads a dictionary, and shows a few searches with their plans and their times beside GIN."""

import argparse
import os
import sys
from contextlib import closing
from textwrap import indent

import psycopg

from bench import server, tables
from bench.errors import BenchError
from bench.report import Cell, Ratio, markdown
from bench.tables import INDEXES, OURS, Table
from bench.timer import Timer, Timing

SECONDS = 0.3
SIDES = (OURS, "gin")

# Each search is a title, its SQL, and GIN's SQL where that differs.
RANKED = """SELECT left(body, 70) AS entry, {}(tsv, 'ship | sail | wind') AS score
FROM docs WHERE tsv @@ 'ship | sail | wind' AND price < 500000
ORDER BY score DESC LIMIT 5"""
UNCHANGED = """SELECT left(body, 70) AS entry, ts_rank(tsv, q) AS rank
FROM docs, websearch_to_tsquery('simple', 'water or sea') q WHERE tsv @@ q
ORDER BY rank DESC, id LIMIT 5"""
TYPED = """SELECT inverted_highlight('simple', body, q, fragment_length => 60, max_fragments => 1)
FROM docs, websearch_to_inverted_query('simple', 'stema engine', typos => 1) q
WHERE tsv ==> q ORDER BY inverted_score(tsv, q) DESC LIMIT 3"""
SPELLED = """SELECT ts_headline('simple', body, q)
FROM docs, websearch_to_tsquery('simple', 'steam engine') q
WHERE tsv @@ q ORDER BY ts_rank(tsv, q) DESC LIMIT 3"""
SEARCHES = (
    ("A ts_rank query, unchanged", UNCHANGED, None),
    ("A search box with a typo; GIN gets the right spelling", TYPED, SPELLED),
    ("A frequent word", "SELECT count(*) FROM docs WHERE tsv @@ 'which'", None),
    (
        "Two phrases",
        "SELECT count(*) FROM docs WHERE tsv @@ '(of <-> the) & (united <-> states)'",
        None,
    ),
    (
        "A word and a narrow range",
        "SELECT count(*) FROM docs WHERE tsv @@ 'which' AND price < 2000",
        None,
    ),
    (
        "A word and two wide ranges",
        "SELECT count(*) FROM docs\nWHERE tsv @@ 'water' AND price < 700000 AND rating >= 3.5",
        None,
    ),
    ("The best five, with a filter", RANKED.format("inverted_score"), RANKED.format("ts_rank")),
    (
        "A count for each of the commonest ratings",
        "SELECT rating, count(*) FROM docs WHERE tsv @@ 'used'\n"
        "GROUP BY rating ORDER BY count(*) DESC, rating LIMIT 3",
        None,
    ),
)


def load() -> Table:
    table = Table("demo")
    with server.connect() as connection:
        server.create_extension(connection, OURS)
    if not table.has("docs"):
        texts = tables.analysed(("dict-gcide",), "simple")
        table.load(texts, len(texts))
    rows = table.number("SELECT count(*) FROM docs")
    for side in SIDES:
        table.index_for(side)
    print(f"\nThe table docs has {rows:,.0f} entries of Webster's dictionary, from dict-gcide.")
    print("Its dates, prices, ratings and sellers are generated.\n")
    for side in SIDES:
        indexes = INDEXES[side]
        for definition in indexes.values():
            print(f"    CREATE INDEX ON docs USING {definition};")
        size, seconds = table.size(indexes) / server.MB, table.build_seconds(indexes)
        print(f"    -- {size:.0f} MB, built in {seconds:.1f} s\n")
    return table


def time(table: Table, side: str, sql: str) -> Timing:
    with table.seen_by(side), closing(Timer(table.settings)) as timer:
        return timer.time(sql, SECONDS)


def plan(table: Table, sql: str) -> str:
    with table.seen_by(OURS), table.connect() as connection:
        lines = connection.execute(f"EXPLAIN (ANALYZE, COSTS OFF, TIMING OFF, SUMMARY OFF) {sql}")
        return "\n".join(line for (line,) in lines)


def show(table: Table, title: str, sql: str, gin_sql: str | None) -> list[Cell]:
    ours, gin = time(table, OURS, sql), time(table, "gin", gin_sql or sql)
    if gin_sql is None and ours.rows != gin.rows:
        raise BenchError(f"the answers differ: {ours.rows}, but GIN gives {gin.rows}, for {sql}")
    answer = "\n".join("  ".join(row) for row in ours.rows)
    print(f"## {title}\n")
    for block in (f"{sql};", answer, plan(table, sql)):
        print(indent(block, "    "), end="\n\n")
    print(f"inverted {ours.ms:.3f} ms, GIN {gin.ms:.3f} ms\n", flush=True)
    return [title, ours.ms, gin.ms, Ratio(gin.ms / ours.ms)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="demo", description=__doc__)
    parser.add_argument("--psql", action="store_true", help="leave a psql prompt open at the end")
    given = parser.parse_args()
    if server.is_ours():
        server.configure(512 * server.MB)
    table = load()
    rows = [show(table, *search) for search in SEARCHES]
    print("## Median milliseconds, prepared\n")
    print(markdown(["Search", "inverted", "GIN", "GIN / inverted"], rows), end="\n\n", flush=True)
    if given.psql:
        query = "websearch_to_inverted_query('simple', 'zepelin', typos => 1)"
        hint = f"SELECT body FROM docs WHERE tsv ==> {query};"
        print(f"Try: {hint}\n", flush=True)
        # psql takes this process's place, so that Ctrl-C cancels a query and not the demo.
        os.execvpe("psql", ["psql"], {**os.environ, "PGOPTIONS": "-c search_path=demo,public"})


if __name__ == "__main__":
    try:
        main()
    except (BenchError, psycopg.Error) as failure:
        sys.exit(f"demo: {failure}")
