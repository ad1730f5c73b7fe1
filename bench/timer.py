"""A timed connection to the server, through the client in timer.c."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median
from tempfile import TemporaryFile
from typing import Any, Literal

from bench import server
from bench.errors import BenchError
from bench.tools import BUILD, SOURCES, is_stale, output_of

Mode = Literal["prepared", "unprepared", "first"]
Rows = list[list[str]]

MAX_RUNS = 20_000


@dataclass
class Timing:
    ms: float
    rows: Rows  # the answer's leading columns


@cache
def program() -> Path:
    binary, source = BUILD / "timer", SOURCES / "timer.c"
    if is_stale(binary, source):
        # The system's libpq comes first: a private copy of the server may have no headers.
        config = shutil.which("pg_config", path=os.defpath) or "pg_config"
        headers, libraries = output_of(config, "--includedir", "--libdir").splitlines()
        BUILD.mkdir(parents=True, exist_ok=True)
        output_of("cc", "-O2", f"-I{headers}", source, f"-L{libraries}", "-lpq", "-o", binary)
    return binary


def plan_nodes(node: dict[str, Any]) -> Iterator[dict[str, Any]]:
    yield node
    for child in node.get("Plans", []):
        yield from plan_nodes(child)


class Timer:
    """Use it with contextlib.closing."""

    def __init__(self, settings: server.Settings, *, pin: bool = True, columns: int = 2) -> None:
        """Of each answer, only that many leading columns are kept."""
        self.stderr = TemporaryFile(buffering=0)  # noqa: SIM115
        self.process = subprocess.Popen(
            [program(), str(columns)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self.stderr,
            encoding="utf-8",
            env={**os.environ, "PGOPTIONS": server.options(settings)},
        )
        self.backend = int(self.execute("SELECT pg_backend_pid()")[0][0])
        self.pinned = pin and self.pin()

    def pin(self) -> bool:
        """Puts client and backend on one core: waking another takes longer than many queries."""
        if server.is_local_backend(self.backend):
            with suppress(PermissionError):
                core = {max(os.sched_getaffinity(0))}
                os.sched_setaffinity(self.backend, core)
                os.sched_setaffinity(self.process.pid, core)
                return True
        return False

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
        self.stderr.close()

    def messages(self) -> str:
        """The server's notices and errors since the last call."""
        self.stderr.seek(0)
        text = self.stderr.read().decode(errors="replace")
        self.stderr.seek(0)
        self.stderr.truncate()
        return text.strip()

    def run(
        self, sql: str, mode: Mode, runs: int, seconds: float = float("inf")
    ) -> tuple[Rows, list[float]]:
        """The answer, and the milliseconds of every run, the first included."""
        [rows], times = self.request(f"{mode} {runs} {seconds} " + sql.replace("\n", " "), 1)
        return rows, times

    def call(self, calls: Sequence[Sequence[str]]) -> list[Timing]:
        """Runs each once: the name of a prepared statement, and its parameters."""
        lines = [f"calls {len(calls)} 0", *map("\t".join, calls)]
        answers, times = self.request("\n".join(lines), len(calls))
        return list(map(Timing, times, answers))

    def request(self, text: str, answers: int) -> tuple[list[Rows], list[float]]:
        requests, replies = self.process.stdin, self.process.stdout
        assert requests and replies
        print(text, file=requests, flush=True)
        *lines, times = (replies.readline() for _ in range(answers + 1))
        if not times:
            raise BenchError(f"{self.messages()}\nin: {text}")
        rows = [[row.split("\x1f")[:-1] for row in line.split("\x1e")[:-1]] for line in lines]
        return rows, [int(time) / 1e6 for time in times.split()]

    def execute(self, sql: str) -> Rows:
        return self.run(sql, "unprepared", 1)[0]

    def time(self, sql: str, seconds: float, mode: Mode = "prepared") -> Timing:
        """The median of the runs that fit in about that time, after one to warm up."""
        rows, times = self.run(sql, mode, MAX_RUNS, seconds)
        return Timing(median(times[1:]), rows)

    def explain(self, sql: str) -> dict[str, Any]:
        [[text]] = self.execute(f"EXPLAIN (FORMAT JSON, SUMMARY) {sql}")
        explained: dict[str, Any] = json.loads(text)[0]
        return explained
