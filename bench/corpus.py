"""The reference corpus: about 570,000 real passages, repeated to reach a row count.

The text is real: three dictionaries, and the Linux kernel's documentation and comments.
The other columns are generated, each to stand for one kind of column that people filter on:

    created   rises with the row number, with a minute of jitter (a log's timestamp)
    price     uniform in 0..999999, unrelated to row order (block skipping cannot help)
    rating    1.0..5.0 in tenths, skewed high, 5% NULL
    seller    constant over runs of about 3,000 rows, in no order (bulk loads by tenant)
"""

import gzip
import random
import re
import tarfile
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import cycle, islice
from pathlib import Path

from bench.errors import BenchError

DICTIONARIES = Path("/usr/share/dictd")
KERNEL = "linux-source-6.1"
BASE64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
MIN_WORDS = 10
PRICES = 1_000_000
START = datetime(2024, 1, 1, tzinfo=UTC)
PERIOD = timedelta(days=730)

# Each is a list of Debian packages.
FULL = ("dict-gcide", "dict-wn", "dict-foldoc", KERNEL)
SMALL = ("dict-foldoc",)

COLUMNS = """id bigint, source text, body text, tsv tsvector,
             created timestamptz, price int, rating real, seller int"""

Passage = tuple[str, str]


def installed(path: Path, package: str) -> Path:
    if not path.exists():
        raise BenchError(f"{path} is missing: install the Debian package {package}")
    return path


def dictionary(package: str) -> Iterator[Passage]:
    def number(digits: str) -> int:
        return sum(BASE64.index(d) << 6 * i for i, d in enumerate(reversed(digits)))

    name = package.removeprefix("dict-")
    with gzip.open(installed(DICTIONARIES / f"{name}.dict.dz", package)) as packed:
        data = packed.read()
    with (DICTIONARIES / f"{name}.index").open(encoding="utf-8", errors="replace") as index:
        spans = {tuple(map(number, line.rstrip("\n").split("\t")[1:3])) for line in index}
    for start, length in sorted(spans):
        yield name, data[start : start + length].decode(errors="replace")


def kernel() -> Iterator[Passage]:
    with tarfile.open(installed(Path(f"/usr/src/{KERNEL}.tar.xz"), KERNEL), "r|xz") as archive:
        for member in archive:
            if not member.isfile() or not member.name.endswith((".rst", ".c", ".h")):
                continue
            file = archive.extractfile(member)
            assert file is not None
            text = file.read().decode(errors="replace")
            if member.name.endswith(".rst"):
                yield from (("manual", paragraph) for paragraph in text.split("\n\n"))
            else:
                for comment in re.findall(r"/\*(.*?)\*/", text, re.DOTALL):
                    yield "comment", re.sub(r"^\s*\*+", "", comment, flags=re.MULTILINE)


def passages(packages: Iterable[str]) -> list[Passage]:
    """Distinct (source, body) pairs, with nothing in them that COPY would have to escape."""
    unique: dict[str, str] = {}
    for package in packages:
        for source, text in kernel() if package == KERNEL else dictionary(package):
            words = text.replace("\\", " ").replace("\0", " ").split()
            if sum(word.isalpha() for word in words) >= MIN_WORDS:
                unique.setdefault(" ".join(words), source)
    return [(source, body) for body, source in unique.items()]


def copy_lines(texts: list[bytes], rows: int) -> Iterator[bytes]:
    """The table as COPY text, given each passage's source, body and tsv in that form."""
    rng = random.Random(1)
    texts = texts.copy()
    rng.shuffle(texts)
    step = PERIOD / rows
    seller = 0
    for row, text in enumerate(islice(cycle(texts), rows), 1):
        if rng.random() < 1 / 3000:
            seller = rng.randrange(1000)
        created = START + row * step + timedelta(seconds=rng.uniform(-30, 30))
        rating = r"\N" if rng.random() < 0.05 else round(1 + 4 * rng.betavariate(4, 1.5), 1)
        scalars = f"{created}\t{rng.randrange(PRICES)}\t{rating}\t{seller}"
        yield b"%d\t%b\t%b\n" % (row, text, scalars.encode())
