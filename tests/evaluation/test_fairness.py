"""A metric is judged as it is, within tests, and on the rows that it has."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zoo
from zoo.errors import Unsupported, ZooError
from zoo.evaluation import RandomSplits
from zoo.evaluation.summary import summarise
from zoo.evaluation.within_tests import fisher_mean
from zoo.table import Provenance, Table

CONTENTS, EACH = 20, 6
N = CONTENTS * EACH
RANDOM = np.random.default_rng(0)
MOS = RANDOM.uniform(2, 4, N)  # far from the ends, so that nothing is clipped
GOOD, FAIR, NOISE = (MOS + RANDOM.normal(0, spread, N) for spread in (0.2, 0.4, 50))
CONTENT = np.repeat(np.arange(CONTENTS), EACH)


def lab(mos=MOS, test="lab", **metrics):
    keys = {"stimulus": range(N), "content": CONTENT, "test": test, "mos": mos}
    rows = pd.DataFrame(keys | {f"metric.{name}": values for name, values in metrics.items()})
    return Table("lab", rows, {"metric": Provenance("made up")})


def board(table, **settings):
    names = [column.removeprefix("metric.") for column in table.feature_columns]
    return zoo.rank(table, models=names, jobs=1, **settings).boards[0]


def evaluated(table, *columns):
    return zoo.evaluate(zoo.make_model("metric", columns=list(columns)), table, jobs=1)


@pytest.mark.slow
def test_a_copy_of_a_baseline_gets_its_figures_which_are_scipys():
    ranking = board(lab(vmaf=20 * FAIR, copy=20 * FAIR, falling=-FAIR)).ranking.set_index("model")
    np.testing.assert_allclose(ranking["pcc_unmapped"], stats.pearsonr(FAIR, MOS).statistic)
    np.testing.assert_allclose(ranking["pcc"], ranking["pcc"].iloc[0])
    np.testing.assert_allclose(ranking["srocc"], stats.spearmanr(FAIR, MOS).statistic)
    np.testing.assert_allclose(ranking["kendall"], stats.kendalltau(FAIR, MOS).statistic)
    assert set(ranking["tie_group"]) == {1}
    directions = ranking.loc[["copy", "falling"], "direction"]
    assert directions.tolist() == ["higher is better", "lower is better"]


def test_the_direction_is_that_within_tests_in_every_fold_and_in_the_saved_model():
    second = CONTENT % 2
    table = lab(MOS / 2 + 2 * second, second, mine=10 * second - GOOD)
    assert table.rows["mos"].corr(table.rows["metric.mine"]) > 0.8
    result = evaluated(table, "metric.mine")
    result.model.save("saved")
    saved = zoo.load_model("saved")
    assert saved.estimator.direction == "lower is better"
    np.testing.assert_allclose(saved.predict(table)["prediction"], result.predictions["prediction"])
    assert result.metrics["pcc"] > 0.9


def test_one_outlier_does_not_turn_a_metric_round():
    values = np.where(MOS.min() == MOS, 1e4, GOOD)
    assert evaluated(lab(mine=values), "metric.mine").model.estimator.direction[:6] == "higher"


@pytest.mark.slow
@pytest.mark.parametrize("mapping", ["linear", "cubic"])
def test_random_numbers_gain_nothing_from_many_tests(mapping):
    table = lab(1 + CONTENT / 7 + MOS / 4, CONTENT, dice=NOISE)
    row = board(table, mapping=mapping).ranking.iloc[0]
    assert max(abs(row[name]) for name in ("pcc", "srocc", "kendall")) < 0.3
    assert row["pcc_low"] < 0 < row["pcc_high"]
    assert row["pcc_pooled"] > 0.9


def test_correlations_are_fishers_average_and_a_reversed_test_counts_against():
    test = np.repeat([0, 1, 2], [60, 40, 20])
    predicted = np.where(test == 2, -FAIR, GOOD)
    figures = summarise(lab(test=test).rows.assign(prediction=predicted, fold=0), "mos", "linear")
    z = [np.arctanh(stats.pearsonr(predicted[test == t], MOS[test == t])[0]) for t in range(3)]
    assert figures["pcc"] == pytest.approx(np.tanh(np.average(z, weights=[57, 37, 17])))
    assert figures["tests"]["2"]["rmse"] == pytest.approx(MOS[test == 2].std())


def test_a_test_without_variation_in_the_predictions_counts_as_zero():
    test = CONTENT % 2
    rows = lab(test=test).rows.assign(prediction=np.where(test, 3, GOOD), fold=0)
    half = np.arctanh(stats.pearsonr(GOOD[test == 0], MOS[test == 0])[0]) / 2
    assert summarise(rows, "mos", "linear")["pcc"] == pytest.approx(np.tanh(half))


def test_a_perfect_order_in_a_small_test_does_not_swamp_the_rest():
    sizes = np.full(2, 4)
    # Of four stimuli, the next SROCC below 1 is 0.8.
    assert fisher_mean(np.array([1, -0.9]), sizes, of_ranks=True) == pytest.approx(0)
    assert fisher_mean(np.ones(2), sizes, of_ranks=True) == 1
    assert fisher_mean(np.array([1, -1, 1, np.nan]), np.full(4, 2)) == pytest.approx(1 / 3)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["mos", "class"])
def test_blank_cells_are_left_out_and_counted(target):
    has = MOS < 3.5
    (run,) = board(lab(vmaf=np.where(has, 20 * FAIR, np.nan)), targets=target).runs
    assert run.summary["n"] == has.sum()
    assert f"the {has.sum()} of {N} stimuli" in run.summary["warnings"][0]
    if target == "mos":
        assert run.summary["srocc"] == pytest.approx(stats.spearmanr(FAIR[has], MOS[has])[0])


@pytest.mark.slow
def test_few_or_easy_rows_gain_nothing_and_pairs_meet_on_common_rows():
    easy = np.abs(GOOD - MOS) < 0.2
    found = board(
        lab(
            few=np.where(np.arange(N) < 8, MOS, np.nan),
            easy=np.where(easy, GOOD, np.nan),
            fair=FAIR,
            good=GOOD,
        )
    )
    ranking = found.ranking.set_index("model")
    assert list(ranking.index) == ["good", "easy", "fair", "few"]
    assert ranking["rmse"]["few"] < ranking["rmse"]["easy"] < ranking["rmse"]["good"]
    pair = found.comparisons.set_index(["better", "worse"]).loc["good", "easy"]
    assert (pair["n"], pair["p_bootstrap"], pair["p_rmse"]) == (easy.sum(), 1, pytest.approx(1))


@pytest.mark.slow
def test_one_blank_cell_costs_no_place_and_disjoint_rows_crash_nothing():
    halves = {f"half{side}": np.where(side == CONTENT % 2, NOISE, np.nan) for side in (0, 1)}
    table = lab(fair=FAIR, nearly=np.where(np.arange(N), GOOD, np.nan), **halves)
    result = zoo.rank(table, models=["fair", "nearly", *halves], jobs=1, split_by="content")
    assert result.ranking["model"][:2].tolist() == ["nearly", "fair"]
    replace(result, subsets=result.subsets[:1]).write("board")
    assert pd.read_csv("board/significance.csv")["n"].min() == 0


def test_a_metric_of_two_columns_says_that_it_uses_one_and_the_regressor_uses_both():
    table = lab(noise=NOISE, good=GOOD)
    result = evaluated(table, "metric.noise", "metric.good")
    assert result.feature_groups["metric.good"] == "present, not used"
    assert "Only metric.noise is used" in " ".join(result.warnings)
    model = zoo.make_model("regressor", columns=["metric.*"], learner="svr")
    learned = zoo.evaluate(model, table, jobs=1)
    assert learned.model.estimator.columns_ == ["metric.noise", "metric.good"]
    assert learned.metrics["pcc"] > 0.85


def test_the_regressors_patterns():
    table = lab(**{"f[0]": GOOD, "f[1]": FAIR, "f0": NOISE})

    def chosen(*columns):
        model = zoo.make_model("regressor", columns=columns, learner="svr")
        return model.fit(table.features, MOS).columns_

    assert chosen("metric.f[?]") == ["metric.f[0]", "metric.f[1]"]
    assert chosen("metric.f[0]", "*0") == ["metric.f[0]", "metric.f0"]
    with pytest.raises(Unsupported, match=r"like metrc\.\*"):
        chosen("metric.f0", "metrc.*")
    with pytest.raises(ZooError, match=r"Write metric\.f0"):
        chosen("f0")


def test_random_splits_report_the_median_and_deviation_of_scipys_figures():
    model = zoo.make_model("regressor", learner="svr")
    result = zoo.evaluate(model, lab(fair=FAIR), RandomSplits(9), jobs=1)
    splits = [part for _, part in result.predictions.groupby("fold")]
    sroccs = [stats.spearmanr(part["mos"], part["prediction"]).statistic for part in splits]
    spread = result.metrics["over_folds"]["srocc"]
    assert len(splits) == 9
    assert spread["median"] == pytest.approx(np.median(sroccs))
    assert spread["std"] == pytest.approx(np.std(sroccs, ddof=1))
