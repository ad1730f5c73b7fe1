"""The results of a run: printed as Markdown as they come, and saved as Markdown and JSON."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path


class Ratio(float):
    """A number that is printed with a sign for "times"."""


Cell = str | float | None


def figure(cell: Cell) -> str:
    """Three significant digits, or all of the whole ones."""
    if cell is None:
        return ""
    if isinstance(cell, str):
        return cell.replace("|", r"\|")
    text = f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 99.95 else f"{cell:#.3g}"
    return text + "x" if isinstance(cell, Ratio) else text


def markdown(header: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    lines = [[figure(cell) for cell in row] for row in (header, *rows)]
    columns = range(len(header))
    widths = [max(3, *(len(line[i]) for line in lines)) for i in columns]
    numeric = [any(isinstance(row[i], int | float) for row in rows) for i in columns]
    lines.insert(1, ["-" * (widths[i] - 1) + (":" if numeric[i] else "-") for i in columns])
    padded = (
        [line[i].rjust(widths[i]) if numeric[i] else line[i].ljust(widths[i]) for i in columns]
        for line in lines
    )
    return "\n".join(f"| {' | '.join(line)} |" for line in padded)


@dataclass
class Report:
    blocks: list[str] = field(default_factory=list)
    tables: list[dict[str, object]] = field(default_factory=list)
    targets: list[list[Cell]] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def say(self, text: str) -> None:
        self.blocks.append(text)
        print(text, end="\n\n", flush=True)

    def table(
        self, title: str, note: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]
    ) -> None:
        listed = list(rows)
        self.tables.append({"title": title, "note": note, "header": header, "rows": listed})
        self.say(f"## {title}\n\n{note}\n\n{markdown(header, listed)}")

    def at_least(self, measure: str, ratio: float, goal: float) -> None:
        self.target(measure, f"at least {goal:g}x", ratio, met=ratio >= goal)

    def at_most(self, measure: str, ratio: float, goal: float) -> None:
        self.target(measure, f"at most {goal:g}x", ratio, met=ratio <= goal)

    def target(self, measure: str, goal: str, ratio: float, *, met: bool) -> None:
        self.targets.append([measure, goal, Ratio(ratio), "met" if met else "**missed**"])

    def fail(self, message: str) -> None:
        """Records a wrong answer or a wrong plan.  The run goes on, and fails at its end."""
        self.failures.append(message)
        self.say(f"**FAILED:** {message}")

    def finish(self, stem: Path) -> None:
        if self.targets:
            note = "A missed target does not fail the run; a wrong answer or plan does."
            self.table("Targets", note, ["Measure", "Target", "Measured", ""], self.targets)
        if self.failures:
            self.say("## Failures\n\n" + "\n".join(f"- {failure}" for failure in self.failures))
        stem.with_suffix(".md").write_text("\n\n".join(self.blocks) + "\n")
        saved = {"setup": self.blocks[0], "tables": self.tables, "failures": self.failures}
        stem.with_suffix(".json").write_text(json.dumps(saved, indent=1) + "\n")
