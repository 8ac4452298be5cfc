"""What every model of the zoo promises."""

import numpy as np
import pytest
from helpers import as_streams
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import zoo
from zoo.config import choices
from zoo.errors import Unsupported
from zoo.models import TrainedModel, target_values
from zoo.models.learned import SEARCH_SPACES

QUICK = {"n_trees": 8, "trials": 3, "networks": 1, "decays": [1.0]}


def quick(name, target="mos", **settings):
    model = zoo.make_model(name, target, **settings)
    return model.set_params(
        **{key: value for key, value in QUICK.items() if key in model.get_params()}
    )


@pytest.fixture(scope="module")
def table(table):
    return as_streams(table)


@pytest.fixture(scope="module", params=choices("model"))
def fitted(request, table):
    return quick(request.param).fit(table.features, table.rows["mos"])


@pytest.mark.slow
def test_it_is_an_estimator_and_repeats_itself(fitted, table):
    copy = clone(fitted)
    with pytest.raises(NotFittedError):
        copy.predict(table.features)
    np.testing.assert_array_equal(
        copy.fit(table.features, table.rows["mos"]).predict(table.features),
        fitted.predict(table.features),
    )


def test_scikit_learns_own_tools_take_a_model(table):
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import make_pipeline

    pipeline = make_pipeline(zoo.make_model("fusion_meta", networks=1))
    grid = {"metadatafusion__decays": [[1e4], [0.5]]}
    search = GridSearchCV(pipeline, grid, scoring="r2", cv=2).fit(table.features, table.rows["mos"])
    assert search.best_params_ == {"metadatafusion__decays": [0.5]}
    with pytest.raises(ValueError, match="has no 'decay'"):
        pipeline[0].set_params(decay=1)


def test_it_beats_the_mean_on_its_training_data(fitted, table):
    predicted, mos = fitted.predict(table.features), table.rows["mos"]
    explains = predicted.std() > 0 and np.corrcoef(predicted, mos)[0, 1] > 0.8
    assert explains or np.mean((predicted - mos) ** 2) <= mos.var()


def test_a_row_does_not_depend_on_the_others(fitted, table):
    shuffled = table.features.iloc[[7, 2], ::-1]
    np.testing.assert_allclose(
        fitted.predict(shuffled), fitted.predict(table.features)[[7, 2]], atol=1e-9
    )


def test_gaps_extremes_and_a_new_codec_give_finite_scores(fitted, table):
    rows = table.features.iloc[:6].copy()
    numbers = rows.select_dtypes("number").columns
    rows[numbers] *= np.array([np.nan, 0, 1e-6, 1e6, np.inf, 1])[:, None]
    assert np.isfinite(fitted.predict(rows.assign(**{"meta.codec": "vvc"}))).all()


def test_it_loads_without_pickle_and_predicts_the_same(fitted, table, tmp_path):
    TrainedModel.of("model", fitted, table).save("saved")
    allowed = {".json", ".skops" if "estimator" in fitted.get_params() else ".npz"}
    assert {file.suffix for file in (tmp_path / "saved").iterdir()} <= allowed
    np.testing.assert_array_equal(
        zoo.load_model("saved").estimator.predict(table.features), fitted.predict(table.features)
    )


def test_it_refuses_a_table_without_its_inputs(fitted, table):
    with pytest.raises(Unsupported, match="needs"):
        zoo.evaluate(fitted, table.with_features([]))


@pytest.mark.parametrize("target", ["class", "distribution"])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        *(
            ("hyfr", {"learner": learner})
            for learner in ("forest", "svr", "gradient_boosting", "xgboost")
        ),
        *((name, {}) for name in ("vmaf", "khan", "sogaard", "fusion", "fusion_bitrate", "blind")),
        ("session", {}),
        ("estimator", {"columns": ["vmaf.*"]}),
        *(("regressor", {"learner": each, "columns": ["vmaf.*"]}) for each in SEARCH_SPACES),
    ],
)
def test_each_kind_gives_each_target(name, settings, target, table):
    model = quick(name, target, **settings).fit(table.features, target_values(table, target))
    TrainedModel.of(name, model, table).save("saved")
    predicted = zoo.load_model("saved").estimator.predict(table.features)
    np.testing.assert_array_equal(predicted, model.predict(table.features))
    if target == "class":
        assert set(predicted) <= {1, 2, 3, 4, 5}
    else:
        np.testing.assert_allclose(predicted.sum(axis=1), 1)
        assert (predicted >= 0).all()
        predicted = predicted @ [1, 2, 3, 4, 5]
    assert np.corrcoef(predicted, table.rows["mos"])[0, 1] > 0.8


def test_each_of_goerings_models_sees_only_its_groups(table):
    def groups(name):
        return {column.split(".")[0] for column in quick(name).choose_columns(table.features)} - {
            "vmaf"
        }

    picture, reference = {"img", "mov"}, {"img_ref", "mov_ref", "img_diff", "mov_diff"}
    assert groups("nofu") == picture | {"brisque"}
    assert groups("hyfu") == picture | {"meta"}
    assert groups("reduced_reference") == picture | reference
    assert groups("fume") == picture | reference | {"img_fr", "mov_fr"} == groups("hyfr") - {"meta"}


@pytest.mark.parametrize(
    ("features", "routes", "columns"),
    [("F2", 1, 42), ("F4", 3, 42), ("F6", 3, 40), ("F9", 3, 19), ("F11", 3, 23)],
)
def test_sogaards_feature_sets(table, features, routes, columns):
    model = quick("sogaard", features=features).fit(table.features, table.rows["mos"])
    assert (len(model.routes_), len(model.machines_[-1].scale)) == (routes, columns)


def test_sogaard_routes_by_the_identified_codec(table):
    model = quick("sogaard").fit(table.features, table.rows["mos"])
    changed = model.predict(table.features.assign(**{"codec_h264.qp_mean": 51})) != model.predict(
        table.features
    )
    assert set(table.rows["codec.family"][changed]) == {"h264"}
