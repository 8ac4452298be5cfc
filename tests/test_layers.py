"""The layers of docs/architecture.md, and the names that earlier releases had."""

import ast
from importlib import import_module

import hydra
import pytest
from helpers import ROOT

from zoo.support.moved import MOVED

LAYERS = [
    "__init__ __main__",
    "train leaderboard predict extract prepare listing stress",
    "cli",
    "ranking prediction",
    "reporting",
    "config",
    "evaluation",
    "adapters models",
    "extraction",
    "features",
    "video table",
    "support",
    "errors",
]
DEPTH = {name: depth for depth, row in enumerate(LAYERS) for name in row.split()}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path
    for path in sorted(ROOT.glob("zoo/**/*.py"))
}


def imported(text):
    """Every name of zoo's that the code imports, inside functions too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "Write imports in full."
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name.startswith("zoo."))


def upward(home, text):
    parts = {name.split(".")[1] for name in imported(text)} - {home, "__version__"}
    return {part for part in parts if DEPTH.get(part, -1) <= DEPTH[home]}


def test_imports_go_only_downwards():
    found = {name: upward(name.split(".")[1], path.read_text()) for name, path in MODULES.items()}
    assert {name: parts for name, parts in found.items() if parts} == {}


def test_that_check_sees_lazy_sideways_and_old_imports():
    text = "def f():\n from zoo import config, table, score\n import zoo.adapters.csv, zoo.files"
    assert upward("models", text) == {"config", "adapters", "score", "files"}


@pytest.mark.parametrize("name", MOVED)
def test_an_old_module_still_imports(name):
    assert [public for public in vars(import_module(name)) if not public.startswith("_")]


def test_old_names_are_the_same_objects():
    from zoo.scores import Score, score

    import zoo
    from zoo.video.source import RawFormat

    assert (score, Score("a", "b", 4.6).quality_class, RawFormat(2).width) == (zoo.score, 5, 2)
    assert hydra.utils.get_object("zoo.parallel.Dask") is zoo.support.parallel.Dask
    assert callable(import_module("zoo.reporting.pyfunc")._load_pyfunc)
