"""The code blocks of the manual."""

import re

from tests.shared_data import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language="python"):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def run_example(code):
    """Return the names that it defines."""
    names = {}
    exec(code, names)
    return names
