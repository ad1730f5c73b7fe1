"""Reading the examples in README.md and docs/."""

import re
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def blocks(page, language, heading=None):
    """The text of each fenced block in that language, on the page or under one of its headings."""
    text = page.read_text()
    if heading is not None:
        text = text.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    fenced = rf"^( *)```{language}\n(.*?)^\1```$"
    return [block for _, block in re.findall(fenced, text, re.MULTILINE | re.DOTALL)]


def definitions(page, heading):
    """Runs the Python blocks under a heading as one module, and returns it."""
    module = ModuleType(heading)
    exec("\n".join(blocks(page, "python", heading)), module.__dict__)
    return module
