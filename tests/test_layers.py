"""The layers of docs/extending.md, and the names that the manual shows."""

import ast
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from importlib import import_module

import pytest
from helpers import ROOT

from zoo.support.code import code_files

LAYERS = [
    "__init__ __main__",
    "pipeline",
    "repeat train leaderboard predict compare extract prepare listing stress",
    "cli",
    "ranking prediction",
    "reporting",
    "config",
    "plugin_configs",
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


@pytest.mark.slow
def test_imports_go_only_downwards():
    found = {name: upward(name.split(".")[1], path.read_text()) for name, path in MODULES.items()}
    assert {name: parts for name, parts in found.items() if parts} == {}


def test_that_check_sees_lazy_sideways_and_old_imports():
    text = "def f():\n from zoo import config, table, score\n import zoo.adapters.csv, zoo.files"
    assert upward("models", text) == {"config", "adapters", "score", "files"}


def in_order(texts):
    """Raises `CycleError`. Imports inside functions, and those for types alone, count too."""
    texts = {name.removesuffix(".__init__"): text for name, text in texts.items()}
    graph = {
        name: {each if each in texts else each.rpartition(".")[0] for each in imported(text)}
        for name, text in texts.items()
    }
    return list(TopologicalSorter(graph).static_order())


@pytest.mark.slow
def test_no_files_import_each_other_in_a_circle():
    assert len(in_order({name: path.read_text() for name, path in MODULES.items()})) == len(MODULES)
    circle = {
        "zoo.a.__init__": "from zoo.a import b",
        "zoo.a.b": "if TYPE_CHECKING:\n from zoo.a.c import C",
        "zoo.a.c": "def f():\n from zoo.a import A",
    }
    with pytest.raises(CycleError):
        in_order(circle)


@pytest.mark.slow
def test_a_caches_key_covers_each_import_that_pythons_own_parser_finds():
    packages = {name.removesuffix(".__init__") for name in MODULES if name.endswith("__init__")}
    for name, path in MODULES.items():
        modules = {
            each if each in MODULES else each.rpartition(".")[0]
            for each in imported(path.read_text())
        }
        direct = {MODULES[each] for each in modules - packages if each != "zoo"}
        others = set(MODULES) - {name}
        assert direct <= set(code_files([name.removesuffix(".__init__")], others)), name


def test_no_two_classes_have_one_name():
    trees = (ast.parse(path.read_text()) for path in MODULES.values())
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_every_name_that_a_released_manual_showed_still_imports():
    shown = """
        adapters:Adapter,Scale,Stimuli adapters.join:join_files errors:ZooError
        evaluation:ContentKFold,LeaveContentsOut extraction.comparison:compare
        extraction:Clip,OnnxMetric,Pairing,Settings,extract,frame_metric
        extraction.extractor:Extractor extraction.measurement:Measurement features.pooling:pool_all
        models:Input,LearnedModel,QualityModel,ScalarModel prediction.stress:stress
        models.parametric:Coefficient,ParametricModel ranking.settings:Settings video.decode:Decoder
        video.encode:Encoding,write_video video.options:Pairing video.picture:stored_luma
        video.scenes:Scene video.source:RawFormat reporting.pyfunc:_load_pyfunc
    """
    for module, names in (each.split(":") for each in shown.split()):
        for name in names.split(","):
            assert callable(getattr(import_module(f"zoo.{module}"), name))
