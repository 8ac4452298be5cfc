"""A cached run is never served once anything that made it has changed."""

import shutil
import sys
from importlib import import_module
from pathlib import Path

import pytest

import zoo
from zoo.evaluation import ContentKFold
from zoo.ranking import keys
from zoo.support import digests

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_models")]


@pytest.fixture
def folder_of(table, tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    small = table.with_features(["vmaf.vmaf.mean", "meta.bitrate_kbps"])

    def run(variant, **settings):
        settings = {"models": [], "variants": {"it": variant}, "jobs": 1} | settings
        return zoo.rank(small, **settings).boards[0].runs[0].entry.folder

    return run


def test_an_edit_to_zoos_code_gives_a_new_run(folder_of, monkeypatch):
    shutil.copytree(digests.PACKAGE, "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(digests, "PACKAGE", Path("copy"))
    monkeypatch.setattr(keys, "code_digest", digests.code_digest.__wrapped__)  # as a new process
    folders = [folder_of({"model": "vmaf"})]
    assert folder_of({"model": "vmaf"}) == folders[0]
    edited = ["learned", "base", "networks", "parametric/fitting", "../evaluation/mapping"]
    for module in edited:
        with Path(f"copy/models/{module}.py").open("a") as file:
            file.write("# edited\n")
        folders.append(folder_of({"model": "vmaf"}))
    assert len(set(folders)) == 1 + len(edited)


def test_an_edit_to_a_users_helper_gives_a_new_run(folder_of, monkeypatch, tmp_path):
    Path("own_helper.py").write_text("SCALE = 1\n")
    Path("own_model.py").write_text(
        "import own_helper\nfrom zoo.models import MetricBaseline\nclass Own(MetricBaseline): pass"
    )
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path])
    model = import_module("own_model").Own(columns=["vmaf.vmaf.mean"])
    first = folder_of(model)
    assert folder_of(model) == first
    Path("own_helper.py").write_text("SCALE = 2\n")
    assert folder_of(model) != first


def test_so_do_coefficients_libraries_and_folds(folder_of, monkeypatch):
    variant, folders = {"model": "mpqos", "coefficients": "mine.yaml"}, []
    for alpha in (0.8, 0.9):
        Path("mine.yaml").write_text(f"{{pq_h: 4.5, pq_l: 1.5, br_l: 0.1, alpha: {alpha}}}")
        folders.append(folder_of(variant))
    folders.append(folder_of(variant, protocol=ContentKFold(2)))
    monkeypatch.setattr(keys, "_library_versions", lambda: {"scipy": "99"})
    assert len({*folders, folder_of(variant)}) == 4
