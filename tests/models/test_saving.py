import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
from sklearn.ensemble import RandomForestRegressor
from sklearn.preprocessing import FunctionTransformer

import zoo
from zoo.errors import Unsupported, ZooError, ZooWarning
from zoo.models import MetricBaseline, TrainedModel
from zoo.models.state import dump_state, load_state
from zoo.models.trained import SHIPPED
from zoo.table import Provenance, read_table

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format_1"


@pytest.fixture
def saved(table):
    model = zoo.make_model("hyfu", n_trees=3).fit(table.features, table.rows["mos"])
    TrainedModel.of("hyfu", model, table).save("saved")
    return Path("saved")


@pytest.mark.filterwarnings("ignore::zoo.errors.ZooWarning")
@pytest.mark.parametrize(
    "folder", sorted(path.name for path in FORMAT_1.iterdir() if path.is_dir())
)
def test_models_of_format_1_open_and_predict_as_they_did(folder):
    """These files stand for users'. Never write them anew: migrate them when they are read."""
    predicted = zoo.load_model(FORMAT_1 / folder).predict(read_table(FORMAT_1 / "table.parquet"))
    expected = pd.DataFrame(json.loads((FORMAT_1 / "expected.json").read_text())[folder])
    np.testing.assert_allclose(predicted[expected.columns], expected, atol=1e-5)


def test_a_table_and_coefficients_of_format_1_open_whole():
    table = read_table(FORMAT_1 / "table.parquet")
    assert (table.rows.shape, table.labels.kind, table.provenance["vmaf"].source) == (
        (24, 27),
        "proxy",
        "simulation",
    )
    assert table.rows.loc[0, ["stimulus", "n_ratings"]].tolist() == ["simulated0", 20]
    model = zoo.make_model("khan", coefficients=str(FORMAT_1 / "coefficients.json")).fit(
        table.features, np.ones(24)
    )
    expected = json.loads((FORMAT_1 / "expected.json").read_text())["khan"]["prediction"]
    np.testing.assert_allclose(model.predict(table.features), expected, atol=1e-5)


def test_other_provenance_and_range_are_warned_of(saved, table):
    rows = table.rows.copy()
    rows.loc[3, "meta.bitrate_kbps"] = 1e7
    other = replace(
        table, rows=rows, provenance=table.provenance | {"img": Provenance("another tool")}
    )
    with pytest.warns(ZooWarning) as caught:
        zoo.load_model(saved).predict(other)
    messages = [str(warning.message) for warning in caught]
    assert "from simulation, and these are from another tool" in messages[1]
    assert messages[2].startswith("simulated3: Outside what the model was fitted on: the bitrate")


def test_a_model_fitted_with_pixels_needs_them(saved, table):
    with pytest.raises(Unsupported, match="pixel features"):
        zoo.load_model(saved).predict(table.with_features(["meta.bitrate_kbps"]))


@pytest.mark.slow
def test_a_users_estimator_goes_through_skops_and_code_is_refused():
    forest = RandomForestRegressor(2).fit([[0], [1], [2]], [1, 2, 4])
    stored = dump_state(forest, Path(), "own")
    assert load_state(stored, Path()).predict([[2]]) == forest.predict([[2]])
    forest.estimators_[0].tree_.children_left[0] = 10**6
    with pytest.raises(ValueError, match="outside itself"):
        load_state(dump_state(forest, Path(), "own"), Path())
    with pytest.raises(ZooError, match="cannot be saved"):
        dump_state(FunctionTransformer(print), Path(), "own")
    skops.io.dump(FunctionTransformer(print), stored["$file"])
    with pytest.raises(ZooError, match="will not load"):
        load_state(stored, Path())


@pytest.mark.parametrize(
    "change", [{"children": np.zeros((9, 2), int)}, {"roots": np.array([print])}, {"extra": 1}]
)
def test_damaged_or_pickled_arrays_are_refused(saved, change):
    np.savez(saved / "learners_0.npz", **dict(np.load(saved / "learners_0.npz")) | change)
    with pytest.raises(ZooError, match="damaged"):
        zoo.load_model(saved)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "Upgrade"),
        ({"class": "os.system"}, "does not know"),
        ({"state": 1}, "damaged"),
    ],
)
def test_a_bad_manifest(saved, change, message):
    (saved / "model.json").write_text(
        json.dumps(json.loads((saved / "model.json").read_text()) | change)
    )
    with pytest.raises(ZooError, match=message):
        zoo.load_model(saved)


@pytest.mark.parametrize(
    ("name", "old_class"), [("fusion_bitrate", "Fusion"), ("fusion_meta", "FusionMeta")]
)
def test_a_model_under_its_old_class_name_opens(table, name, old_class):
    manifest = json.loads((SHIPPED / name / "model.json").read_text())
    Path("model.json").write_text(json.dumps(manifest | {"class": old_class}))
    old, new = (zoo.load_model(folder).estimator for folder in (".", SHIPPED / name))
    np.testing.assert_array_equal(old.predict(table.features), new.predict(table.features))


@pytest.mark.filterwarnings("ignore::zoo.errors.ZooWarning")
@pytest.mark.parametrize("saved_as", ["FullReferenceFusion", "PictureFusion"])
def test_a_fusion_whose_constants_were_in_the_code_scores_as_it_did(saved_as):
    """The expected scores are those of the release that wrote the model."""
    folder = FORMAT_1.parent / "fusion_with_rules"
    manifest = json.loads((folder / "model.json").read_text())
    Path("model.json").write_text(json.dumps(manifest | {"class": saved_as}))
    cases, model = json.loads((folder / "expected.json").read_text()), zoo.load_model(".")
    rows = pd.DataFrame([case["row"] for case in cases.values()])
    mos = model.estimator.predict(rows)
    assert dict(zip(cases, mos, strict=True)) == pytest.approx(
        {name: case["mos"] for name, case in cases.items()}, abs=0.001
    )
    assert (model.estimator.error_scales(rows) == 1).all()
    model.save("again")
    np.testing.assert_array_equal(zoo.load_model("again").estimator.predict(rows), mos)


def test_a_users_class_with_an_old_name_is_not_migrated(table):
    class Fusion(MetricBaseline):
        pass

    model = Fusion(columns=["metric.score"]).fit(table.features, table.rows["mos"])
    TrainedModel.of("own", model, table).save("own")
    assert type(zoo.load_model("own").estimator) is Fusion
