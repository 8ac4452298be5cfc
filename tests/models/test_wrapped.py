"""scikit-learn's estimators as models. All scores are simulated."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
from helpers import failure
from helpers import zoo as command
from sklearn import cluster, ensemble, linear_model, neighbors, svm
from sklearn.compose import make_column_transformer
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import (
    FunctionTransformer,
    OneHotEncoder,
    SplineTransformer,
    StandardScaler,
)
from xgboost import XGBRegressor

import zoo
from zoo.errors import ZooError
from zoo.evaluation import Tuning
from zoo.models import TrainedModel, target_values
from zoo.table import write_table

COLUMNS = ["vmaf.vmaf.mean", "metric.score"]


@pytest.fixture(scope="module")
def table(table):
    return table.with_features([*COLUMNS, "meta.codec"])


def halved(values):
    return values / 2


@pytest.mark.parametrize("estimator", [linear_model.Ridge(3), neighbors.KNeighborsClassifier()])
def test_held_out_predictions_are_scikit_learns(estimator, table):
    result = zoo.evaluate(estimator, table.with_features(COLUMNS), jobs=1)
    mos, folds = table.rows["mos"], PredefinedSplit(result.predictions["fold"])
    y = np.floor(mos + 0.5) if result.target == "class" else mos
    expected = cross_val_predict(estimator, table.rows[COLUMNS], y, cv=folds)
    np.testing.assert_allclose(result.predictions["prediction"], expected.clip(1, 5))


@pytest.mark.slow
@pytest.mark.parametrize("target", ["mos", "class", "distribution"])
@pytest.mark.parametrize(
    "estimator",
    [
        make_pipeline(StandardScaler(), linear_model.LogisticRegression()),
        make_pipeline(StandardScaler(), svm.SVC()),
        make_pipeline(SelectKBest(f_regression, k=2), neighbors.KNeighborsRegressor()),
        make_pipeline(StandardScaler(), GaussianProcessRegressor(alpha=0.1)),
        make_pipeline(FunctionTransformer(halved), XGBRegressor(n_estimators=20)),
        make_pipeline(
            make_column_transformer((OneHotEncoder(), ["meta.codec"]), remainder="passthrough"),
            ensemble.ExtraTreesRegressor(5),
        ),
        ensemble.HistGradientBoostingRegressor(max_iter=30),
        GridSearchCV(linear_model.Ridge(), {"alpha": [1, 10]}),
        XGBRegressor(n_estimators=20),
        ensemble.StackingRegressor([("ridge", linear_model.Ridge())]),
        make_pipeline(SplineTransformer(), linear_model.Ridge()),
    ],
    ids=range(11),
)
def test_any_estimator_gives_each_target_repeats_itself_and_is_saved(estimator, target, table):
    def fitted():
        model = zoo.make_model("estimator", target, estimator=estimator)
        return model.fit(table.features, target_values(table, target))

    TrainedModel.of("mine", fitted(), table).save("saved")
    predicted = zoo.load_model("saved").estimator.predict(table.features)
    np.testing.assert_array_equal(predicted, fitted().predict(table.features))
    mos = predicted @ np.arange(1, 6) if target == "distribution" else predicted
    assert np.corrcoef(mos, table.rows["mos"])[0, 1] > 0.9


def test_an_estimators_warnings_become_one_diagnostic(table, recwarn):
    said = zoo.evaluate(linear_model.LogisticRegression(max_iter=1), table, jobs=1).warnings
    assert [each.code for each in said if "ConvergenceWarning" in each] == ["estimator"]
    assert not recwarn


def test_gaps_are_left_to_an_imputer(table):
    rows = table.features.assign(**{"metric.score": table.rows["metric.score"].shift()})
    pipeline = make_pipeline(SimpleImputer(add_indicator=True), linear_model.Ridge())
    model = zoo.make_model("estimator", estimator=pipeline, columns=COLUMNS)
    assert model.fit(rows, table.rows["mos"]).fitted_[-1].n_features_in_ == 3


@pytest.mark.slow
def test_the_usual_settings_or_those_given_are_tuned(table):
    pipeline = make_pipeline(StandardScaler(), linear_model.Ridge(alpha=1e4))
    tuned = zoo.evaluate(pipeline, table, tuning=Tuning(4), jobs=1).tuned
    assert tuned["estimator__ridge__alpha"] < 1e3
    model = zoo.make_model("estimator", estimator=ensemble.GradientBoostingRegressor())
    assert "estimator__alpha" not in model.search_space()
    assert list(model.set_params(search={"max_depth": [1, 4]}).search_space()) == [
        "estimator__max_depth"
    ]


@pytest.mark.slow
def test_estimators_enter_a_leaderboard(table):
    models = ["vmaf", make_pipeline(linear_model.Ridge()), linear_model.Ridge(1e9)]
    variants = {"knn": neighbors.KNeighborsClassifier()}
    rows = zoo.rank(table, models=models, variants=variants, jobs=1).ranking.set_index("model")
    assert rows["status"].to_dict() == dict.fromkeys(["vmaf", "ridge", "ridge_2", "knn"], "ok")
    assert rows.loc["ridge", "rmse_unmapped"] < rows.loc["ridge_2", "rmse_unmapped"] / 2


@pytest.mark.slow
def test_configs_and_their_mistakes(table, capsys):
    write_table(table, "t.parquet")
    Path("mine/model").mkdir(parents=True)
    Path("mine/model/plain.yaml").write_text(
        "name: plain\n_target_: sklearn.linear_model.Ridge\nalpha: 3\ncolumns: [metric.*]"
    )
    Path("mine/model/piped.yaml").write_text(
        "name: piped\n_target_: sklearn.pipeline.Pipeline\nsteps:\n"
        "- [scale, {_target_: sklearn.preprocessing.StandardScaler}]\n"
        "- [svr, {_target_: sklearn.svm.SVR}]"
    )
    train = "train", "--config-dir", "mine", "table=t.parquet", "mlflow.enabled=false", "jobs=1"
    command(*train, "model=plain", "output=plain")
    same = "model=estimator", "+model.estimator.alpha=3", "model.columns=[metric.*]"
    command(*train, *same, "output=same")
    pd.testing.assert_frame_equal(
        *(pd.read_parquet(f"{n}/predictions.parquet") for n in ("plain", "same"))
    )
    command(*train, "model=piped", "output=piped")
    assert json.loads(Path("piped/metrics.json").read_text())["pcc"] > 0.9
    for setting, cause in {
        "+model.estimator.alfa=1": "'alfa'",
        "+model.estimator.alpha=-1": "'alpha' parameter",
        "model.estimator._target_=sklearn.svm.SVM": "Cannot make sklearn.svm.SVM",
        "model.estimator._target_=sklearn.preprocessing.StandardScaler": "is no model",
        "+model.search.alpha=[3]": "must be [low,high]",
        "+model.search.alfa=[1,3]": "did you mean 'alpha'",
    }.items():
        assert cause in failure(capsys, *train, "model=estimator", setting)


def test_what_cannot_be_loaded_is_not_saved_and_what_runs_code_is_not_loaded(table):
    def saved(function):
        pipeline = make_pipeline(FunctionTransformer(function), linear_model.Ridge())
        model = zoo.make_model("estimator", estimator=pipeline).fit(
            table.features, table.rows["mos"]
        )
        TrainedModel.of("mine", model, table).save("saved")

    with pytest.raises(ZooError, match="named functions"):
        saved(lambda values: values)
    assert not Path("saved").exists()
    saved(halved)
    skops.io.dump(FunctionTransformer(os.getcwd), "saved/fitted_.skops")
    with pytest.raises(ZooError, match="getcwd"):
        zoo.load_model("saved")


def test_a_trial_that_the_data_cannot_feed_is_lost(table):
    settings = {"estimator": neighbors.KNeighborsRegressor(), "search": {"n_neighbors": [500, 900]}}
    result = zoo.evaluate(zoo.make_model("estimator", **settings), table, tuning=Tuning(2), jobs=1)
    assert result.tuned == {"estimator__n_neighbors": 5}


def test_a_class_is_no_estimator_and_neither_is_a_clustering(table):
    with pytest.raises(ZooError, match="is no model"):
        zoo.evaluate(cluster.KMeans(2), table)
    with pytest.raises(ZooError, match=r"Ridge\(\)"):
        zoo.evaluate(linear_model.Ridge, table)
