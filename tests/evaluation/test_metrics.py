import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zoo
from zoo.config import option
from zoo.errors import ZooError
from zoo.evaluation import metrics
from zoo.evaluation.mapping import AUTO, MAPPINGS, map_predictions
from zoo.evaluation.summary import summarise

X = np.linspace(0, 10, 40)


def test_a_worked_example():
    mos, predicted = np.array([1.0, 2, 3, 4]), np.array([1.1, 2.5, 3, 3])
    found = metrics.error_metrics(mos, predicted, np.full(4, 0.2), parameters=2)
    found |= metrics.correlations(mos, predicted)
    expected = {
        "bias": -0.1,
        "rmse": (1.26 / 4) ** 0.5,
        "rmse_dof": (1.26 / 2) ** 0.5,
        "rmse_star": (0.73 / 2) ** 0.5,
    }
    expected |= {"outlier_ratio": 0.5, "outlier_ratio_15pct": 0.5, "kendall": 5 / 30**0.5}
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_classes_by_hand():
    found = metrics.class_metrics(np.array([1, 1, 1, 2]), np.array([1, 1, 2, 2]))
    assert [found[name] for name in ("accuracy", "precision", "f1", "mcc")] == pytest.approx(
        [0.75, 0.875, 0.6 + 1 / 6, 2 / 12**0.5]
    )
    assert found["confusion_matrix"][0] == [2, 1, 0, 0, 0]


def test_the_earth_movers_distance_is_scipys():
    first, second = np.random.default_rng(0).dirichlet(np.ones(5), 2)
    expected = stats.wasserstein_distance(range(5), range(5), first, second)
    assert metrics.earth_movers_distance(first[None], second[None])[0] == pytest.approx(expected)


def test_the_noise_ceiling_is_the_ratings_standard_error(table):
    errors = [
        stats.sem(np.repeat(range(1, 6), votes))
        for votes in table.rows.filter(like="votes").to_numpy(int)
    ]
    expected = np.sqrt(np.mean(np.square(errors)))
    assert metrics.noise_ceiling(table.rows)["noise_ceiling_rmse"] == pytest.approx(expected)
    assert metrics.noise_ceiling(table.rows.assign(votes_1=pd.NA).astype({"votes_1": "Int64"}))[
        "noise_ceiling_rmse"
    ] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("mapping", "curve"),
    [
        ("linear", 5 - 0.3 * X),
        ("cubic", 1 + X / 10 + (X / 7) ** 3),
        ("logistic", 1 + 4 / (1 + np.exp(6 - X))),
    ],
)
def test_each_mapping_recovers_its_own_curve(mapping, curve):
    np.testing.assert_allclose(map_predictions(X, curve, mapping), curve, atol=1e-4)


def test_the_mapping_is_clipped_to_the_scale():
    mos = np.clip(X - 2, 1, 5)
    line = np.polyval(np.polyfit(X, mos, 1), X)
    assert line.min() < 1 < 5 < line.max()
    np.testing.assert_allclose(map_predictions(X, mos, "linear"), line.clip(1, 5))


def test_the_cubic_is_monotonic():
    assert (np.diff(map_predictions(X, 3 + np.sin(X * 0.8) + X / 9, "cubic")) > -1e-6).all()


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("kind", ["constant", "reversed"])
def test_odd_predictions_crash_nothing(table, mapping, kind):
    mos = table.rows["mos"]
    predicted = {"constant": 3.0, "reversed": -mos}[kind]
    figures = summarise(table.rows.assign(prediction=predicted, fold=0), "mos", mapping)
    assert json.loads(json.dumps(figures, allow_nan=False))["n"] == len(table)
    assert kind != "reversed" or figures["pcc_unmapped"] == pytest.approx(-1)


def test_each_test_has_its_own_mapping(table):
    shifted = table.rows["mos"] + 2 * (table.rows["test"] == "a")
    figures = summarise(table.rows.assign(prediction=shifted, fold=0), "mos", "linear")
    assert (figures["rmse"], figures["mapping_parameters"]) == (pytest.approx(0, abs=1e-9), 4)


def test_the_default_is_a_cubic_and_a_line_only_in_a_small_test(table):
    x = np.linspace(0, 1, 96)
    mos = 1 + x + 2 * x**3 + np.tile([0.05, -0.05], 48)
    tests = np.where(np.arange(96) % 5 == 4, "small", "large")  # of 19 and 77 stimuli
    rows = table.rows.assign(stimulus=range(96), test=tests, mos=mos, prediction=x, fold=0)
    found = summarise(rows, "mos", AUTO)
    for test, degree in (("small", 1), ("large", 3)):
        own = tests == test
        fitted = np.polyval(np.polyfit(x[own], mos[own], degree), x[own]).clip(
            min(1, mos[own].min())
        )
        assert found["tests"][test]["pcc"] == pytest.approx(stats.pearsonr(fitted, mos[own])[0])
    assert found["mapping_used"] == "cubic in 1, linear in 1 of 2 tests"


def test_correlations_within_contents_ignore_the_contents_levels(table):
    rows = table.rows.assign(test="one", fold=0)
    rows["prediction"] = rows["vmaf.vmaf.mean"] + 100 * rows["content"].factorize()[0]
    found = summarise(rows, "mos", "none")
    for name, scipys in (("pcc", stats.pearsonr), ("srocc", stats.spearmanr)):
        each = [scipys(own["prediction"], own["mos"])[0] for _, own in rows.groupby("content")]
        assert found[f"{name}_within_contents"] == pytest.approx(np.mean(each))
        assert found[name] < 0.5 < 0.9 < np.mean(each)


# PCC, Kendall, SROCC and RMSE in tests 1 to 4.
GOERINGS_TABLE_4 = {
    "vmaf": "934 738 895 380  923 782 930 429  910 745 909 466  789 624 811 617",
    "adm2": "930 716 877 391  919 768 922 440  904 739 908 483  799 615 806 603",
    "ssim": "793 595 762 658  753 637 823 742  713 578 765 793  494 418 580 873",
    "ms_ssim": "772 566 726 677  769 630 815 714  734 597 783 765  558 421 581 833",
    "psnr": "745 544 706 708  805 638 813 663  780 625 793 706  509 353 494 864",
}


@pytest.mark.parametrize("metric", GOERINGS_TABLE_4)
def test_every_cell_of_goerings_table_4(mirror, metric):
    table = zoo.load_table("avt", drop_unreliable=True)
    mapping = option("experiment", "goering")["mapping"]
    tests = zoo.evaluate(zoo.make_model(metric), table, mapping=mapping).metrics["tests"].values()
    found = [test[name] for test in tests for name in ("pcc", "kendall", "srocc", "rmse")]
    assert [str(round(1000 * figure)) for figure in found] == GOERINGS_TABLE_4[metric].split()


def test_hyfr_on_avt(mirror):
    assert (
        zoo.evaluate(
            zoo.make_model("hyfr", n_trees=20, selection_threshold=0), zoo.load_table("avt")
        ).metrics["pcc"]
        >= 0.93
    )


@pytest.mark.parametrize("odd", [np.inf, np.nan])
def test_a_prediction_that_is_no_number_stops_the_run(table, odd, monkeypatch):
    model = zoo.make_model("mpqos", trials=0)
    monkeypatch.setattr(type(model), "predict", lambda self, rows: np.full(len(rows), odd))
    with pytest.raises(ZooError, match="finite"):
        zoo.evaluate(model, table, jobs=1)
