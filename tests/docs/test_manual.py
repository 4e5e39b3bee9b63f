"""The manual's links lead somewhere, and its examples run."""

import re
import shlex
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import ecgreview
from ecgreview import formats, simulate
from ecgreview.api.opening import begin
from ecgreview.cli import COMMANDS, main
from ecgreview.formats import readers
from ecgreview.version import NOTICE
from tests.docs.examples import PAGES, examples, run_example
from tests.reviews import plain_review
from tests.shared_data import ROOT


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8"))
    targets = [(page.parent / name if name else page, anchor) for name, anchor in links]
    assert [(t, a) for t, a in targets if not t.exists() or (a and a not in anchors(t))] == []


def test_the_readme_lists_every_page_and_says_what_the_product_is_not():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"docs/{page.name}" not in readme] == []
    assert NOTICE.split(" is ")[1].split(".")[0] in " ".join(readme.split())


def test_every_command_in_the_manual_parses(monkeypatch):
    lines = [
        line
        for page in PAGES
        for block in examples(page, "sh")
        for line in block.replace("\\\n", "").splitlines()
    ]
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ecgreview ")]
    for name in (*COMMANDS, "window"):
        monkeypatch.setattr(f"ecgreview.cli.{name}.run", lambda args: 0)
    assert len(commands) > 10
    assert [main(words) for words in commands] == [0] * len(commands)


def test_the_api_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with begin(simulate.exercise_test(minutes=3)) as review:
        review.export("exam.hea")
    for code in examples(ROOT / "docs" / "api.md"):
        run_example(code)
    assert (tmp_path / "exam.pdf").read_bytes().startswith(b"%PDF")
    with ecgreview.open("agreed.ecgr") as review:
        assert review.readings == ["main", "A", "B", "adjudicated"]


def test_all_that_the_api_page_names_exists():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").partition("## Results")[2]
    first_cells = " ".join(re.findall(r"^\| (`[a-z].*?) \|", text, re.MULTILINE))
    signatures = re.findall(r"`(\w+)(?:\((.*?)\))?`", first_cells)
    assert len(signatures) > 40
    for name, listed in signatures:
        member = getattr(ecgreview.Review, name)
        if listed and name != "set_scheme":
            wanted = [word.strip("* ") for word in listed.split(",")]
            assert set(wanted) <= set(member.__code__.co_varnames), name


def test_a_format_and_a_measure_are_added_as_contributing_says(tmp_path, monkeypatch):
    reader, measure = map(run_example, examples(ROOT / "CONTRIBUTING.md")[:2])
    monkeypatch.setitem(sys.modules, "ecgreview.formats.acme", SimpleNamespace(read=reader["read"]))
    acme = readers.Reader("Acme", "acme", lambda head: head.data.startswith(b"ACME"))
    monkeypatch.setattr(readers, "READERS", (acme, *readers.READERS))
    (tmp_path / "exam").write_bytes(b"ACME" + np.arange(2000, dtype="<i2").tobytes())
    recording = formats.read(tmp_path / "exam")
    assert recording.names == ("I", "II")
    assert recording.read(200, 201)[0, 0] == pytest.approx(1)
    with plain_review() as review:
        review.move_mark(1, "t_end", 198)
        assert measure["qt_sd_ms"](review.snapshot, review.table()) == pytest.approx(np.std([40] + [0] * 11))
