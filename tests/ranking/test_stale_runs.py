"""A cached run is never served once anything that made it has changed."""

import sys
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import zoo
from zoo.evaluation import ContentKFold
from zoo.extraction import Clip, Settings, extract
from zoo.extraction.cache import extractor_digest
from zoo.extraction.extractors import extractor_named
from zoo.ranking import keys
from zoo.support.plugins import using_plugins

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
    first = folder_of({"model": "vmaf"})
    assert folder_of({"model": "vmaf"}) == first
    monkeypatch.setattr(keys, "code_digest", lambda *modules: "of other code")
    assert folder_of({"model": "vmaf"}) != first


WEIGHTED = """
import json
from pathlib import Path
from zoo.models import Input, ScalarModel

class Weighted(ScalarModel):
    def inputs(self):
        return (Input("vmaf", ("vmaf.vmaf.mean",), need="VMAF"),)
    def files(self):
        return ["tables"]
    def _fit_mos(self, features, mos, keys):
        print(file=open("fits.txt", "a"))
        self.slope_ = json.loads((Path(__file__).parent / "data" / "slope.json").read_text())
        self.offset_ = float(next(Path("tables").iterdir()).read_text())
    def _predict_mos(self, features):
        return self.offset_ + self.slope_ * features["vmaf.vmaf.mean"].to_numpy()
"""


def test_a_file_that_a_model_names_or_declares_gives_a_new_run(folder_of, table, monkeypatch):
    Path("weighted.py").write_text(WEIGHTED)
    for name in ("data", "tables"):
        Path(name).mkdir()
    monkeypatch.syspath_prepend(Path.cwd())
    model, vmaf = import_module("weighted").Weighted(), table.rows["vmaf.vmaf.mean"]
    for slope, offset in (0.03, 1), (0.02, 1), (0.02, 2):
        Path("data/slope.json").write_text(str(slope))
        Path("tables/offset").write_text(str(offset))
        predicted = pd.read_parquet(folder_of(model) / "predictions.parquet")["prediction"]
        assert list(predicted) == pytest.approx(list(offset + slope * vmaf))
    fits = Path("fits.txt").read_text()
    folder_of(model)
    assert Path("fits.txt").read_text() == fits


def test_a_plugins_features_follow_its_weights_and_not_another_plugin(monkeypatch, encode):
    Path("scaled.py").write_text(
        "import numpy as np\nfrom zoo.extraction import frame_metric\n@frame_metric\n"
        "def scaled(frame):\n    return np.loadtxt('gain.txt')"
    )
    Path("unrelated.py").write_text("")
    monkeypatch.syspath_prepend(Path.cwd())
    import_module("unrelated")
    with using_plugins(["scaled"]):
        for gain in (2, 3):
            Path("gain.txt").write_text(str(gain))
            found = extract([Clip(encode)], Settings(["scaled"], vmaf_step=30), jobs=1)
            assert found.features["scaled.score.mean"][0] == gain
        before = extractor_digest(extractor_named("scaled"))
        Path("unrelated.py").write_text("EDITED = True")
        assert extractor_digest(extractor_named("scaled")) == before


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
    monkeypatch.setattr(keys, "library_versions", lambda: {"scipy": "99"})
    assert len({*folders, folder_of(variant)}) == 4


def test_a_file_that_a_model_names_under_the_home_folder_gives_a_new_run(folder_of, monkeypatch):
    (home := Path("home")).mkdir()
    Path("homely.py").write_text(
        "from zoo.models import MetricBaseline\nclass Homely(MetricBaseline): WEIGHTS = '~/w.json'"
    )
    monkeypatch.setenv("HOME", str(home.absolute()))
    monkeypatch.syspath_prepend(Path.cwd())
    model, folders = import_module("homely").Homely(columns=["vmaf.vmaf.mean"]), set()
    for weights in ("[1]", "[22]"):
        (home / "w.json").write_text(weights)
        folders.add(folder_of(model))
    assert len(folders) == 2
