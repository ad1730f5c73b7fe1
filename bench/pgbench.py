"""Runs a transaction from several clients at once, through pgbench."""

import re
from dataclasses import dataclass
from tempfile import NamedTemporaryFile

from bench import server
from bench.errors import BenchError
from bench.tools import output_of

CLIENTS = 4


@dataclass
class Outcome:
    committed: int
    failed: int  # by a serialization failure or a deadlock; none is retried
    per_second: float  # of those committed


def pgbench(script: str, protocol: str, transactions: int, settings: server.Settings) -> Outcome:
    """Each client tries that many transactions.  Connecting is not timed."""
    with NamedTemporaryFile("w") as file:
        print(script, file=file, flush=True)
        output = output_of(
            "pgbench",
            "--no-vacuum",
            f"--file={file.name}",
            f"--protocol={protocol}",
            f"--client={CLIENTS}",
            f"--transactions={transactions}",
            f"options='{server.options(settings)}'",
        )

    def figure(label: str) -> str:
        found = re.search(rf"^{label} ([\d.]+)", output, re.MULTILINE)
        if not found:
            raise BenchError(f"pgbench did not print '{label}':\n{output}")
        return found[1]

    return Outcome(
        int(figure("number of transactions actually processed:")),
        int(figure("number of failed transactions:")),
        float(figure("tps =")),
    )
