"""No cache serves a result of old code. Each test edits a copy of the project."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    for name in ("zoo", "conf"):
        shutil.copytree(ROOT / name, name)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes():
    Path("zoo/features/inner.py").write_text(
        "from zoo.support.kernels import kernel\n@kernel\ndef inner(): return 1"
    )
    Path("zoo/features/outer.py").write_text(
        "from zoo.features.inner import inner, kernel\n@kernel\ndef outer(): return inner()"
    )
    ask = sys.executable, "-c", "from zoo.features.outer import outer; print(outer())"
    assert run(*ask) == "1\n"
    edit("zoo/features/inner.py", "return 1", "return 22")
    assert run(*ask) == "22\n"


def test_a_new_pixel_feature_does_not_join_goerings_models():
    edit("zoo/features/catalog.py", '"noise"),', '"noise", "glow"),')
    code = "import zoo.models as m; print([i.features for i in m.Hyfr().inputs()])"
    features = run(sys.executable, "-c", code)
    assert ("img.noise" in features, "glow" in features) == (True, False)


KEYS = """
from zoo.extraction.cache import extractor_digest
from zoo.extraction.extractors import EXTRACTORS
from zoo.models import FullReferenceFusion, Hyfr, SessionMean, parametric
from zoo.models.identity import model_digest
from zoo.ranking.keys import RUN_MAKING_CODE, code_digest
for name in ("scan", "look", "codec"):
    print(name, extractor_digest(EXTRACTORS[name]))
for kind in (FullReferenceFusion, Hyfr, SessionMean, parametric.G1070):
    print(kind.__name__, model_digest(kind()))
print("runs", code_digest(*RUN_MAKING_CODE))
"""


def test_an_edit_changes_the_keys_of_what_uses_it_and_no_others():
    def keys():
        return set(run(sys.executable, "-c", KEYS).splitlines())

    before = keys()
    for files, expected in {
        (
            "features/codec/lattice.json shipped/fusion/model.json models/parametric/g1070.py "
            "video/encode.py extraction/batch.py ranking/report.html.j2 reporting/tracking.py"
        ): {"codec", "SessionMean", "G1070"},
        "video/pairing/timing.py models/networks.py evaluation/mapping.py": {
            *("scan", "FullReferenceFusion", "SessionMean", "runs")
        },
    }.items():
        for name in files.split():
            with Path("zoo", name).open("a") as file:
                file.write("\n")
        after = keys()
        assert {line.split()[0] for line in before - after} == expected
        before = after
