"""Lucene as a peer: finds a JDK, fetches the jars, and drives the programs in lucene/."""

import json
import os
import re
import shutil
import struct
import subprocess
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from bench.errors import BenchError
from bench.queries import Query, Range
from bench.tables import Table
from bench.timer import Timing
from bench.tools import BUILD, SOURCES, is_stale, output_of, progress

VERSION = "10.6.1"
MIN_JAVA = 21
JARS = {module: BUILD / f"lucene-{module}-{VERSION}.jar" for module in ("core", "queryparser")}
CLASSES = BUILD / "classes"
JVM_OPTIONS = (
    "--add-modules=jdk.incubator.vector",
    "--enable-native-access=ALL-UNNAMED",
    "-XX:+UseParallelGC",
    "-Xms2g",
    "-Xmx4g",
)
DOCUMENTS = """COPY (SELECT tsv, (extract(epoch FROM created) * 1000000)::bigint,
                            price, rating, seller FROM docs) TO STDOUT"""


def java_version(home: Path) -> int:
    release = home / "release"
    if not release.exists() or not (home / "bin" / "javac").exists():
        return 0
    found = re.search(r'JAVA_VERSION="(\d+)', release.read_text())
    return int(found[1]) if found else 0


@cache
def jdk() -> Path:
    """JAVA_HOME if that is recent enough, or else the newest to be found."""
    chosen = os.environ.get("JAVA_HOME")
    if chosen and java_version(Path(chosen)) >= MIN_JAVA:
        return Path(chosen)
    homes = sorted(Path("/usr/lib/jvm").glob("*"))
    if javac := shutil.which("javac"):
        homes.append(Path(javac).resolve().parents[1])
    newest = max(homes, key=java_version, default=None)
    if newest is None or java_version(newest) < MIN_JAVA:
        raise BenchError(
            f"Lucene {VERSION} needs a JDK {MIN_JAVA} or later, and there is none in JAVA_HOME, on "
            "PATH or in /usr/lib/jvm: install one, or leave Lucene out with --peers gin,rum"
        )
    return newest


def command(*arguments: object) -> list[str]:
    """The command line for one of our programs, which is compiled if need be."""
    for module, jar in JARS.items():
        if not jar.exists():
            progress(f"fetching {jar.name}")
            artifact = f"-Dartifact=org.apache.lucene:lucene-{module}:{VERSION}"
            output_of("mvn", "-q", "-B", "dependency:copy", artifact, f"-DoutputDirectory={BUILD}")
    sources = sorted((SOURCES / "lucene").glob("*.java"))
    path = ":".join(map(str, [*JARS.values(), CLASSES]))
    if is_stale(CLASSES / "Searcher.class", *JARS.values(), *sources):
        javac = jdk() / "bin" / "javac"
        output_of(javac, "--release", str(MIN_JAVA), "-cp", path, "-d", CLASSES, *sources)
    java = jdk() / "bin" / "java"
    return [str(word) for word in (java, *JVM_OPTIONS, "-cp", path, *arguments)]


def timing(line: str) -> Timing:
    ms, *rows = line.rstrip("\n").split("\t")
    return Timing(float(ms), [row.split() for row in rows if row])


def check_vector_code(messages: str) -> None:
    if "vector incubator API enabled" not in messages:
        progress(f"warning: Lucene is running without its vector code:\n{messages}")


def sortable(column: str, value: float | str) -> int:
    """A value as the integer that Indexer.java stores for it."""
    if isinstance(value, str):
        return int(datetime.fromisoformat(value).replace(tzinfo=UTC).timestamp()) * 10**6
    if column == "rating":
        return int.from_bytes(struct.pack(">f", value), "big")
    return int(value)


def bounds(clause: Range) -> str:
    limit = 2**63 if clause.column == "created" else 2**31
    low = -limit if clause.low is None else sortable(clause.column, clause.low)
    high = limit if clause.below is None else sortable(clause.column, clause.below)
    return f"{clause.column} {low} {high - 1}"


class Lucene:
    """An index of a table's rows, kept between runs."""

    def __init__(self, table: Table, *, rebuild: bool, by_date: bool = False) -> None:
        self.options = ["sorted"] if by_date else []
        self.directory = BUILD / "-".join(["lucene", VERSION, table.schema, *self.options])
        record = self.directory.with_name(f"{self.directory.name}.json")
        if rebuild or not record.exists():
            record.unlink(missing_ok=True)
            record.write_text(json.dumps({"seconds": self.build(table)}))
        self.build_seconds: float = json.loads(record.read_text())["seconds"]

    def build(self, table: Table) -> float:
        progress(f"building Lucene's index of {table.schema}")
        pipe = subprocess.PIPE
        arguments = command("Indexer", self.directory, *self.options)
        with subprocess.Popen(arguments, stdin=pipe, stdout=pipe, stderr=pipe) as indexer:
            assert indexer.stdin
            try:
                with table.connect() as connection, connection.cursor().copy(DOCUMENTS) as copy:
                    indexer.stdin.writelines(copy)
            except BrokenPipeError:
                pass  # its own message says why
            seconds, errors = indexer.communicate()
        if indexer.returncode != 0:
            raise BenchError(f"Lucene's indexer failed:\n{errors.decode()}")
        return float(seconds)

    def size(self) -> int:
        return sum(file.stat().st_size for file in self.directory.iterdir())

    def time(self, queries: list[Query], warm_up: float, seconds: float) -> list[Timing]:
        done = subprocess.run(
            command("Searcher", self.directory, warm_up, seconds),
            input="".join(
                "\t".join([q.kind, q.text, *map(bounds, q.ranges)]) + "\n" for q in queries
            ),
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        if done.returncode != 0:
            raise BenchError(f"Lucene's searcher failed:\n{done.stderr}")
        check_vector_code(done.stderr)
        return list(map(timing, done.stdout.splitlines()))


class Replayer:
    """A JVM that stays, and runs each query that it is sent once.  Use it with closing()."""

    def __init__(self) -> None:
        pipe = subprocess.PIPE
        self.process = subprocess.Popen(
            command("Replayer"), stdin=pipe, stdout=pipe, stderr=pipe, encoding="utf-8"
        )

    def close(self) -> None:
        check_vector_code(self.process.communicate()[1])

    def run(
        self, index: Lucene, limit: int, queries: Sequence[tuple[str, Range | None]]
    ) -> list[Timing]:
        """The best hits of each text in the classic syntax, or with a limit of 0 their number."""
        requests, replies, errors = self.process.stdin, self.process.stdout, self.process.stderr
        assert requests and replies and errors
        print(index.directory, limit, len(queries), sep="\t", file=requests)
        for text, clause in queries:
            print(text, *([bounds(clause)] if clause else []), sep="\t", file=requests)
        requests.flush()
        lines = [replies.readline() for _ in queries]
        if not lines[-1]:
            raise BenchError(f"Lucene's searcher failed:\n{errors.read()}")
        return list(map(timing, lines))
