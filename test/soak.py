#!/usr/bin/env python3
"""Run writers, readers and VACUUM together, and kill them at random.

Each reader compares both scans of the index with a sequential scan, in one snapshot.  The test
kills server processes, so it makes a cluster of its own, from the initdb and pg_ctl on PATH.  The
seed fixes each thread's choices, but not their timing.
"""

import argparse
import collections
import contextlib
import logging
import os
import pwd
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import psycopg
from psycopg import errors

LIVE_IDS = 20000
SETTINGS = """
listen_addresses = ''
port = 5432
fsync = off
shared_buffers = 16MB
max_wal_size = 128MB
autovacuum_naptime = 1
deadlock_timeout = 200ms
log_line_prefix = '%m [%p] %e '
"""

# What a kill, or another writer, can do to a statement.
INTERRUPTIONS = (errors.QueryCanceled, errors.DeadlockDetected)
BAD_LOG_LINE = re.compile(r"TRAP:|PANIC:|terminated by signal (?!9\b)| XX00\d |WARNING:.*leak")


class Cluster:
    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="inverted-soak."))
        self.log = self.folder / "log"
        self.identity = {}
        if os.geteuid() == 0:
            # The server refuses to run as root.
            user = pwd.getpwnam("nobody")
            os.chown(self.folder, user.pw_uid, user.pw_gid)
            self.identity = {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}

    def run(self, *command, check=True):
        subprocess.run(
            [*command, "-D", self.folder / "data"],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            check=check,
            **self.identity,
        )

    def create(self):
        self.run("initdb", "-Nk", "-A", "trust", "-U", "postgres", "-E", "UTF8", "--locale=C")
        with open(self.folder / "data/postgresql.conf", "a") as conf:
            conf.write(f"{SETTINGS}unix_socket_directories = '{self.folder}'\n")
        self.run("pg_ctl", "start", "-l", self.log)

    def destroy(self):
        self.run("pg_ctl", "stop", "-m", "immediate", check=False)
        shutil.rmtree(self.folder)

    def connect(self):
        """Waits for the server to come back from a crash."""
        deadline = time.monotonic() + 120
        while True:
            try:
                return psycopg.connect(
                    f"host={self.folder} port=5432 user=postgres dbname=postgres", autocommit=True
                )
            except psycopg.OperationalError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)


def some_ids(conn, rng):
    newest = conn.execute("SELECT last_value FROM ids").fetchone()[0]
    first = rng.randint(newest - LIVE_IDS, newest)
    return f"id BETWEEN {first} AND {first + rng.choice([0, 30, 600])}"


def write(conn, rng):
    with conn.transaction(force_rollback=rng.random() < 0.1):
        conn.execute("SELECT set_config('inverted.background_merge', %s, true)", [rng.choice("10")])
        for _ in range(rng.randint(1, 4)):
            n = rng.randrange(10**6)
            statements = [
                f"SELECT add_docs({rng.choice([1, 20, 500])})",
                f"SELECT add_docs({rng.choice([1, 20, 500])})",
                f"UPDATE docs SET tsv = words(id + {n}) WHERE {some_ids(conn, rng)}",
                f"UPDATE docs SET price = price + 1 WHERE {some_ids(conn, rng)}",
                f"UPDATE docs SET note = {n} WHERE {some_ids(conn, rng)}",
                f"DELETE FROM docs WHERE {some_ids(conn, rng)}",
                f"DELETE FROM docs WHERE id < (SELECT last_value - {LIVE_IDS} FROM ids)",
                # Too large for a pending page.
                f"""INSERT INTO docs (id, tsv) SELECT nextval('ids'),
                    words({n}) || array_to_tsvector(array_agg(md5((i + {n})::text)))
                    FROM generate_series(1, 300) i""",
            ]
            with conn.transaction(force_rollback=rng.random() < 0.1):
                conn.execute(rng.choice(statements))
    time.sleep(rng.random() * 0.02)
    return "transactions written"


def condition(rng):
    a, b, c, low = rng.randrange(2), rng.randrange(7), rng.randrange(101), rng.randrange(1000)
    text = rng.choice(["all", f"c{c}", f"a{a} <-> b{b}", f"d{c}:* & !a{a}", f"b{b} | c{c}"])
    rest = [
        "",
        f"AND price < {low}",
        f"AND price BETWEEN {low} AND {low + 20}",
        f"OR price = {low}",
    ]
    return f"tsv @@ '{text}' {rng.choice(rest)}"


def read(conn, rng):
    with conn.transaction():
        conn.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        if rng.random() < 0.7:
            conn.execute("SELECT compare(%s)", [condition(rng)])
            return "conditions compared"

        # A scan that stays open while merges and VACUUM go by.
        query = f"SELECT id FROM docs WHERE {condition(rng)}"
        conn.execute("SELECT use_scan('Inverted Scan')")
        conn.execute(f"DECLARE slow NO SCROLL CURSOR FOR {query}")
        found = conn.execute("FETCH 1 FROM slow").fetchall()
        time.sleep(rng.random())
        found += conn.execute("FETCH ALL FROM slow").fetchall()
        conn.execute("SELECT use_scan('Seq Scan')")
        expected = conn.execute(query, prepare=False).fetchall()
        assert sorted(found) == sorted(expected), f"WRONG: a cursor for {query}"
        return "cursors compared"


def maintain(conn, rng):
    time.sleep(rng.random() * 0.3)
    choice = rng.random()
    if choice < 0.7:
        conn.execute("VACUUM (INDEX_CLEANUP ON) docs")
        return "vacuums"
    if choice < 0.85:
        conn.execute("SELECT inverted_check('docs_index', true)")
        return "checks"
    if choice < 0.95:
        conn.execute("SELECT inverted_merge('docs_index')")
        return "compactions"
    invalid = "SELECT indexrelid::regclass::text FROM pg_index WHERE NOT indisvalid"
    for (name,) in conn.execute(invalid).fetchall():
        conn.execute(f"DROP INDEX {name}")
    conn.execute("REINDEX INDEX CONCURRENTLY docs_index")
    return "rebuilds"


def kill(conn, rng):
    time.sleep(rng.random() * 2)
    victims = conn.execute(
        "SELECT pid FROM pg_stat_activity WHERE datname IS NOT NULL AND state = 'active'"
        " AND pid <> pg_backend_pid() OR backend_type = 'inverted worker' ORDER BY pid"
    ).fetchall()
    if not victims:
        return "idle moments"
    how = rng.choice([signal.SIGINT, signal.SIGTERM, signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
    with contextlib.suppress(ProcessLookupError):
        os.kill(rng.choice(victims)[0], how)
    return "crashes" if how == signal.SIGKILL else "cancels and terminations"


def repeat(step, cluster, rng, stop, counts, failures):
    try:
        while not stop.is_set():
            with contextlib.closing(cluster.connect()) as conn:
                try:
                    while not stop.is_set():
                        counts[step(conn, rng)] += 1
                except psycopg.Error as error:
                    if not conn.broken and not isinstance(error, INTERRUPTIONS):
                        raise
    except Exception as error:
        failures.append(f"{step.__name__}: {error!r}")
        stop.set()


def soak(cluster, seconds, seed):
    """Returns what went wrong."""
    with cluster.connect() as conn:
        conn.execute((Path(__file__).parent / "t/docs.sql").read_text())
        conn.execute("SELECT add_docs(%s)", [LIVE_IDS])

    steps = [write, write, read, read, maintain, kill]
    stop, failures = threading.Event(), []
    counts = [collections.Counter() for _ in steps]
    threads = [
        threading.Thread(
            target=repeat,
            args=(step, cluster, random.Random(f"{seed} {i}"), stop, counts[i], failures),
            daemon=True,
        )
        for i, step in enumerate(steps)
    ]
    for thread in threads:
        thread.start()
    stop.wait(seconds)
    stop.set()
    for thread in threads:
        thread.join(120)
        if thread.is_alive():
            return [*failures, "a session hangs"]

    total = sum(counts, collections.Counter())
    print(", ".join(f"{count} {what}" for what, count in sorted(total.items())))
    needed = ["transactions written", "conditions compared", "vacuums"]
    failures += [f"no {what}" for what in needed if not total[what]]

    cluster.run("pg_ctl", "restart", "-m", "immediate", "-l", cluster.log)
    with cluster.connect() as conn:
        conn.execute("SELECT inverted_check('docs_index', true), compare_all()")
    lines = cluster.log.read_text(errors="replace").splitlines()
    return failures + [line for line in lines if BAD_LOG_LINE.search(line)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()

    # The driver would warn of each rollback that a kill cuts short.
    logging.getLogger("psycopg").setLevel(logging.ERROR)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    cluster = Cluster()
    try:
        cluster.create()
        failures = soak(cluster, args.seconds, args.seed)
    finally:
        cluster.destroy()
    print("\n".join(failures) or f"no fault in {args.seconds:g} s with seed {args.seed}")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
