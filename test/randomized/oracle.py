"""Runs a statement with and without the index, and shrinks and reports a difference."""

import json
import time
from collections import Counter
from contextlib import contextmanager

import psycopg
import pytest
from psycopg.types.string import TextLoader

SEQUENTIAL = {
    "inverted.enable_custom_scan": "off",
    "enable_bitmapscan": "off",
    "enable_indexscan": "off",
}
SCANS = {
    "custom": {"enable_seqscan": "off", "enable_bitmapscan": "off"},
    "bitmap": {"enable_seqscan": "off", "inverted.enable_custom_scan": "off"},
}
# None leaves the default.
CHOICES = {
    "inverted.range_strategy": (None, None, "index", "column", "heap"),
    "inverted.coordinated_skip": (None, None, "off"),
    "inverted.dictionary_seek": (None,) * 9 + ("off",),
    "inverted.max_simd": (None, None, "avx2", "portable"),
    "work_mem": (None, None, "64kB"),
    "enable_sort": (None, "off"),
    "enable_nestloop": (None, "off"),
    "enable_hashagg": (None, None, "off"),
    "enable_partitionwise_aggregate": (None, "on"),
    "parallel_leader_participation": (None, None, "off"),
}
PARALLEL = {
    "max_parallel_workers_per_gather": "2",
    "parallel_setup_cost": "0",
    "parallel_tuple_cost": "0",
    "min_parallel_table_scan_size": "0",
}
SHRINK_SECONDS = 20


def nodes(plan):
    """Every object in a JSON plan: its nodes, and the clauses inside them."""
    if isinstance(plan, dict):
        yield plan
        plan = list(plan.values())
    if isinstance(plan, list):
        for child in plan:
            yield from nodes(child)


def scans_in(plan):
    names = {"Inverted Scan": "custom", "Bitmap Index Scan": "bitmap", "Seq Scan": "sequential"}
    scans = (node for node in nodes(plan) if node.get("Relation Name") != "decoy")
    kinds = (node.get("Custom Plan Provider", node.get("Node Type")) for node in scans)
    return {names[kind] for kind in kinds if kind in names}


def features(plan):
    """The strategies that the custom scan used, and the work that it took over."""
    for node in nodes(plan):
        if "Role" in node:
            yield node["Strategy"]
        elif node.get("Custom Plan Provider") == "Inverted Scan":
            names = ("Order By", "Aggregates", "Group Key", "Parallel Aware")
            yield from (name for name in names if node.get(name))
        elif node.get("Custom Plan Provider") in ("Inverted Set Join", "Inverted Fetch"):
            yield node["Custom Plan Provider"].removeprefix("Inverted ")


class Session:
    """A connection that returns values as text, and keeps a script of the changes it has made."""

    def __init__(self, conn):
        self.conn = conn
        self.script = ["CREATE EXTENSION IF NOT EXISTS inverted"]
        self.validity = {}
        self.seen = Counter()  # comparisons, by what their plans did
        self.parallel_share = 0.03  # workers are slow to start
        self.semijoin_share = 0.05
        self.join_share = 0.05
        conn.prepare_threshold = None
        for info in conn.adapters.types:
            conn.adapters.register_loader(info.oid, TextLoader)
            if info.array_oid:
                conn.adapters.register_loader(info.array_oid, TextLoader)
        self.change("SET plan_cache_mode = force_generic_plan; SET jit = off")
        self.change("SET max_parallel_workers_per_gather = 0")
        # Keeps the segments, and so the scores and any failure, the same from run to run.
        self.change("SET inverted.background_merge = off")
        # Turns an endless loop into a report.
        self.change("SET statement_timeout = '2min'")

    def change(self, sql):
        self.script.append(sql)
        try:
            self.conn.execute(sql)
        except psycopg.Error as error:
            self.fail(error, [])

    def fetch(self, sql):
        return self.conn.execute(sql).fetchall()

    def is_valid(self, expression):
        if expression not in self.validity:
            try:
                with self.conn.transaction():
                    self.validity[expression] = bool(self.fetch(f"SELECT {expression}"))
            except psycopg.DataError:
                self.validity[expression] = False
        return self.validity[expression]

    @contextmanager
    def prepared(self, settings, prepare):
        """The settings last until the end of the block, and an error leaves the session usable."""
        try:
            with self.conn.transaction(force_rollback=True):
                self.conn.execute("; ".join(preamble(settings, prepare, "SET LOCAL")))
                yield
        finally:
            if prepare and not self.conn.broken:
                self.conn.execute("DEALLOCATE ALL")

    def plan(self, sql, options=""):
        return json.loads(self.fetch(f"EXPLAIN (FORMAT JSON{options}) {sql}")[0][0])

    def oracle(self, query):
        prepare, statements = query.statements(exhaustive=True)
        with self.prepared(SEQUENTIAL, prepare):
            assert scans_in(self.plan(statements[0])) <= {"sequential"}
            return [self.fetch(sql) for sql in statements]

    def problem(self, query, expected, scan, settings, runs):
        """What is wrong with the answers by this scan, or None."""
        prepare, statements = query.statements()
        try:
            with self.prepared(SCANS[scan] | settings, prepare):
                for _ in range(runs):
                    for sql, rows in zip(statements, expected, strict=True):
                        if difference := query.difference(self.fetch(sql), rows):
                            return difference
                plan = self.plan(statements[0], ", ANALYZE, TIMING OFF")
        except psycopg.Error as error:
            return f"{type(error).__name__}: {error}"
        used = scans_in(plan)
        if scan in used:
            self.seen.update({scan, *features(plan)})
        elif used and scan in query.scans:
            return f"the plan has no {scan} scan"
        return None

    def compare(self, rng, query, runs=1):
        """Checks the query by the custom scan under two random settings, and by a bitmap scan."""
        try:
            expected = self.oracle(query)
        except psycopg.Error as error:
            self.fail(f"the sequential scan failed: {error}", reproduction(query, SEQUENTIAL, 1))
        self.seen.update({"queries": 1, "with rows": any(expected)})
        for scan in ("custom", "custom", "bitmap"):
            if scan == "bitmap" and scan not in query.scans:
                continue
            drawn = {name: rng.choice(values) for name, values in CHOICES.items()}
            settings = {name: value for name, value in drawn.items() if value}
            if rng.random() < self.parallel_share:
                settings |= PARALLEL
            if problem := self.problem(query, expected, scan, settings, runs):
                self.shrink(query, scan, settings, runs, problem)

    def shrink(self, query, scan, settings, runs, problem):
        deadline = time.monotonic() + SHRINK_SECONDS

        def simpler():
            for name in settings:
                yield query, {key: value for key, value in settings.items() if key != name}
            for other in query.simpler():
                yield other, settings

        while not self.conn.broken and time.monotonic() < deadline:
            for candidate, fewer in simpler():
                try:
                    found = self.problem(candidate, self.oracle(candidate), scan, fewer, runs)
                except psycopg.Error:
                    continue
                if found:
                    query, settings, problem = candidate, fewer, found
                    break
            else:
                break
        self.fail(
            problem,
            reproduction(query, SEQUENTIAL, 1) + reproduction(query, SCANS[scan] | settings, runs),
        )

    def fail(self, problem, statements):
        script = "".join(f"{sql};\n" for sql in self.script + statements)
        pytest.fail(
            f"{problem}\n-- To reproduce, in an empty database:\n{script}-- {problem}", False
        )


def preamble(settings, prepare, verb):
    commands = [f"{verb} {name} = '{value}'" for name, value in settings.items()]
    return [*commands, prepare] if prepare else commands


def reproduction(query, settings, runs):
    prepare, statements = query.statements()
    undo = [f"RESET {name}" for name in settings] + ["DEALLOCATE q"] * bool(prepare)
    return [*preamble(settings, prepare, "SET"), *statements * runs, "; ".join(undo)]
