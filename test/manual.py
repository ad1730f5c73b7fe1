"""Reading the examples in README.md and docs/."""

import re
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*.md")])


def blocks(page, language):
    """The text of each fenced block in that language."""
    fenced = rf"^( *)```{language}\n(.*?)^\1```$"
    return [text for _, text in re.findall(fenced, page.read_text(), re.MULTILINE | re.DOTALL)]
