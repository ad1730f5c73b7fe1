"""The server under test, which the libpq variables name: its settings and its processes."""

import os
import re
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import psycopg

from bench.errors import BenchError
from bench.tools import progress

Connection = psycopg.Connection[tuple[Any, ...]]
Settings = Mapping[str, str]

MB = 1 << 20

# The same for every side: one thread, data in memory, exact bitmaps, no cache of results.
SESSION = {
    "client_encoding": "UTF8",
    "client_min_messages": "warning",
    "timezone": "UTC",
    "jit": "off",
    "max_parallel_workers_per_gather": "0",
    "max_parallel_maintenance_workers": "0",
    "work_mem": "256MB",
    "maintenance_work_mem": "1GB",
    "effective_cache_size": "16GB",
    "random_page_cost": "1.1",
    "synchronize_seqscans": "off",
    "synchronous_commit": "off",
    "inverted.filter_cache_size": "0",
}

# Those of SESSION that change a query's plan.
PLANNER_TUNING = (
    "jit",
    "max_parallel_workers_per_gather",
    "work_mem",
    "effective_cache_size",
    "random_page_cost",
    "synchronize_seqscans",
)


def options(settings: Settings) -> str:
    """The value of PGOPTIONS for a session with these settings."""
    return " ".join(f"-c {name}={value}" for name, value in {**SESSION, **settings}.items())


def connect(settings: Settings | None = None) -> Connection:
    return psycopg.connect(autocommit=True, prepare_threshold=None, options=options(settings or {}))


def value(connection: Connection, sql: str, *parameters: object) -> Any:
    """The first column of the first row, or None."""
    row = connection.execute(sql, parameters or None).fetchone()
    return row[0] if row else None


def untuned() -> dict[str, str]:
    """Settings that put PostgreSQL's built-in defaults in the place of PLANNER_TUNING."""
    defaults = "SELECT name, boot_val FROM pg_settings WHERE name = ANY (%s)"
    with connect() as connection:
        return dict(connection.execute(defaults, [list(PLANNER_TUNING)]).fetchall())


def create_extension(connection: Connection, name: str) -> None:
    if not value(connection, "SELECT true FROM pg_available_extensions WHERE name = %s", name):
        raise BenchError(f"the extension {name} is not installed in this server")
    connection.execute(f"CREATE EXTENSION IF NOT EXISTS {name} SCHEMA public")


def create_trigram_class(connection: Connection) -> None:
    create_extension(connection, "pg_trgm")
    connection.execute("SELECT inverted_import_operator_class('gin_trgm_ops')")


def is_ours() -> bool:
    """Whether the cluster is a throwaway one, to be reconfigured and restarted at will."""
    return os.environ.get("INVERTED_BENCH_OWN_SERVER") == "1" and "PGDATA" in os.environ


def memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def configure(shared_buffers: int) -> None:
    """Sets up a throwaway cluster.  A change of shared_buffers ends all connections."""
    megabytes = max(shared_buffers // MB, 2)
    settings = {
        "shared_buffers": f"{megabytes}MB",
        "max_wal_size": "8GB",
        "checkpoint_timeout": "30min",
        "autovacuum_naptime": "1s",
    }
    with connect() as connection:
        for name, setting in settings.items():
            connection.execute(f"ALTER SYSTEM SET {name} = '{setting}'")
        connection.execute("SELECT pg_reload_conf()")
        current = value(connection, "SELECT pg_size_bytes(current_setting('shared_buffers'))")
    if current != megabytes * MB:
        progress(f"restarting the server with shared_buffers = {megabytes}MB")
        restart()


def restart() -> None:
    data = Path(os.environ["PGDATA"]).resolve()
    log = data / "bench.log"
    owner = data.stat()
    as_root = os.geteuid() == 0
    done = subprocess.run(
        ["pg_ctl", "restart", "--silent", "--mode=fast", "--timeout=600", "-D", data, "-l", log],
        cwd="/",
        user=owner.st_uid if as_root else None,
        group=owner.st_gid if as_root else None,
        check=False,
    )
    if done.returncode != 0:
        raise BenchError(f"the server did not restart: see {log}")


def is_local_backend(pid: int) -> bool:
    """Whether this machine's process of that number is the backend, and not a namesake."""
    with connect() as connection:
        on_socket = connection.info.host.startswith("/")
    title = Path(f"/proc/{pid}/cmdline")
    return on_socket and title.exists() and title.read_bytes().startswith(b"postgres:")


def process_memory(pid: int, field: str) -> int:
    """One of the sizes in /proc/PID/status, in bytes."""
    found = re.search(
        rf"^{field}:\s+(\d+) kB", Path(f"/proc/{pid}/status").read_text(), re.MULTILINE
    )
    if not found:
        raise BenchError(f"/proc/{pid}/status has no {field}")
    return int(found[1]) * 1024
