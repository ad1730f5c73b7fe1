"""What all parts use: the folder for what is built, progress lines, and other programs."""

import subprocess
import sys
from pathlib import Path

from bench.errors import BenchError

SOURCES = Path(__file__).resolve().parent
BUILD = SOURCES.parent / "build" / "bench"


def progress(message: str) -> None:
    print(f"... {message}", file=sys.stderr, flush=True)


def output_of(*command: str | Path) -> str:
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except FileNotFoundError:
        raise BenchError(f"the program {command[0]} is needed, but was not found") from None
    if done.returncode != 0:
        raise BenchError(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def is_stale(product: Path, *sources: Path) -> bool:
    return not product.exists() or any(s.stat().st_mtime > product.stat().st_mtime for s in sources)
