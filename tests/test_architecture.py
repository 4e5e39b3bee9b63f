"""Imports run one way, and the core knows no Qt."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest

from tests.shared_data import ROOT

LAYERS = ["", "simulate", "formats", "signal", "review", "measures", "maps", "project", "export", "api"]
LAYERS += ["batch", "study", "cli"]
ENTRIES = {"ecgreview.__init__", "ecgreview.__main__"}


def modules(package):
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in (ROOT / package).rglob("*.py")
    }


def imports(name, nodes):
    """Each name that the import statements among `nodes` may refer to, made absolute."""
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = name.split(".")[: -node.level] if node.level else []
            yield from (".".join([*base, *filter(None, [node.module]), alias.name]) for alias in node.names)


def parsed(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def layer(name):
    part = [*name.split("."), ""][1]
    return LAYERS.index(part) if (ROOT / "ecgreview" / part).is_dir() else 0


def test_the_core_imports_only_from_the_layers_below():
    upward = [
        f"{name} imports {target}"
        for name, path in modules("ecgreview").items()
        for target in imports(name, ast.walk(parsed(path)))
        if name not in ENTRIES and target.startswith("ecgreview.") and layer(target) > layer(name)
    ]
    assert upward == []


@pytest.mark.parametrize("package", ["ecgreview", "ui"])
def test_no_modules_import_each_other_in_a_circle(package):
    known = modules(package)
    graph = {
        name: {
            module
            for target in imports(name, parsed(path).body)
            for module in (target, target.rpartition(".")[0])
            if module in known
        }
        for name, path in known.items()
    }
    assert len(list(TopologicalSorter(graph).static_order())) == len(known)


def test_the_core_loads_no_qt():
    names = [name.removesuffix(".__init__") for name in modules("ecgreview")]
    code = f"import sys, {', '.join(names)}; print(sorted({{m.split('.')[0] for m in sys.modules}}))"
    loaded = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, check=True, capture_output=True, text=True
    )
    assert not {"PySide6", "pyqtgraph", "OpenGL", "ui"} & set(ast.literal_eval(loaded.stdout))


def test_the_window_imports_itself_relatively_and_processes_no_signal():
    """It is installed under another name."""
    wrong = [
        f"{name} imports {target}"
        for name, path in modules("ui").items()
        for target in imports(name, [n for n in ast.walk(parsed(path)) if not getattr(n, "level", 0)])
        if target.split(".")[0] in ("ui", "scipy", "h5py")
    ]
    assert wrong == []
