"""Confidence intervals and power. All scores are simulated."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import matthews_corrcoef

from zoo.evaluation.power import power_of
from zoo.evaluation.resampling import bootstrap_over, confidence_intervals, jackknife
from zoo.evaluation.summary import with_losses


def lab(random, contents, by_content=0.3, by_stimulus=0.2, encodes=8):
    content = np.repeat(np.arange(contents), encodes)
    mos = random.uniform(2, 4, len(content))
    errors = random.normal(0, by_content, contents)[content]
    errors += random.normal(0, by_stimulus, len(mos))
    columns = {"stimulus": range(len(mos)), "content": content, "test": "one", "mos": mos}
    return pd.DataFrame(columns).assign(prediction=mos + errors)


def spread(rows, target="mos", mapping="linear"):
    return jackknife(bootstrap_over(rows, 0), with_losses(rows, target, mapping), target)


def test_each_content_is_left_out_with_its_mapping_fitted_again():
    rows = lab(np.random.default_rng(0), 5).round({"prediction": 1})  # with many ties
    found, classes = spread(rows).without, spread(rows, "class").without
    for content in range(5):
        x, mos = rows.loc[rows["content"] != content, ["prediction", "mos"]].to_numpy().T
        rmse = np.std(np.polyval(np.polyfit(x, mos, 1), x) - mos)
        expected = [stats.pearsonr(x, mos)[0], stats.spearmanr(x, mos)[0], rmse]
        np.testing.assert_allclose(found.loc[content, ["pcc", "srocc", "rmse"]], expected)
        mcc = matthews_corrcoef(np.floor(mos + 0.5), np.floor(x + 0.5).clip(1, 5))
        assert classes.loc[content, "mcc"] == pytest.approx(mcc)


def test_errors_of_whole_contents_get_the_chi_squared_limit():
    rows = lab(np.random.default_rng(0), 6)
    rows["prediction"] = rows["mos"] + np.repeat([0.3, -0.3, 0.31, -0.31, 0.29, -0.29], 8)
    ends = confidence_intervals(bootstrap_over(rows, 0), with_losses(rows, "mos", "none"), "mos")
    # The 2.5 % point of chi-squared with 5 degrees of freedom is 0.831.
    assert ends["rmse_high"] == pytest.approx(0.3 * (5 / 0.831) ** 0.5, rel=0.01)


def test_tests_without_a_common_content_each_cost_a_degree_of_freedom():
    rows = lab(np.random.default_rng(0), 6)
    designs = rows["stimulus"] % 2, rows["content"] % 3, rows["content"]
    freedom = [spread(rows.assign(test=test)).freedom for test in designs]
    assert freedom == pytest.approx([5, 3, 5])


def test_unequal_contents_count_for_less_and_give_a_mean_no_bias():
    rows = lab(np.random.default_rng(0), 4, encodes=[32, 16, 8, 8])
    found = spread(rows, mapping="none")
    # The shares 1/2, 1/4, 1/8 and 1/8 have an entropy of 1.75 bits.
    assert found.freedom == pytest.approx(2**1.75 - 1)
    shifts = found.without["loss"] - found.whole["loss"]
    assert abs(shifts.mean()) > 1e-3
    assert found.bias(shifts.to_numpy()) == pytest.approx(0, abs=1e-12)


def test_contents_outside_a_subset_are_no_evidence():
    """Three contents agree by chance in a quarter of all tests."""
    rows = lab(np.random.default_rng(0), 12)
    worse = rows.assign(prediction=2 * rows["prediction"] - rows["mos"])
    bootstrap = bootstrap_over(rows, 0)
    first, second = (
        jackknife(
            bootstrap, with_losses(own, "mos", "none").assign(judged=rows["content"] < 3), "mos"
        )
        for own in (rows, worse)
    )
    losses = (own.losses(bootstrap)[:, None] for own in (first, second))
    alone, _ = bootstrap.test(*losses, first.weights.to_numpy()[:, None], first.freedom, "mos")
    assert alone[0] > 0.05


def test_very_many_contents_are_left_out_in_clusters():
    rows = lab(np.random.default_rng(0), 1500, by_content=0, by_stimulus=0.4, encodes=1)
    ends = confidence_intervals(bootstrap_over(rows, 0), with_losses(rows, "mos", "none"), "mos")
    usual = stats.pearsonr(rows["prediction"], rows["mos"]).confidence_interval()
    assert [ends["pcc_low"], ends["pcc_high"]] == pytest.approx(usual, abs=0.006)


@pytest.mark.slow
def test_six_contents_are_covered():
    random, held = np.random.default_rng(0), []
    # The MOS has the variance 1/3, and the error 0.13.
    truth = {"pcc": (1 / (1 + 0.39)) ** 0.5, "rmse": (0.13 / 1.39) ** 0.5}
    for _ in range(300):
        rows = with_losses(lab(random, 6), "mos", "linear")
        ends = confidence_intervals(bootstrap_over(rows, 0), rows, "mos")
        held.append([ends[f"{n}_low"] <= truth[n] <= ends[f"{n}_high"] for n in truth])
    assert np.mean(held, axis=0) == pytest.approx([0.95, 0.95], abs=0.035)


def test_power_is_that_of_the_non_central_t():
    steps = np.tile([-1, 1], 10) * (19 / 20) ** 0.5  # their deviation is 1
    leader, rival = 0.5 + 0.1 * steps, np.full(20, 0.53)
    means = (np.append(own.mean(), (own.sum() - own) / 19) for own in (leader, rival))
    found = power_of(*means, 19, 20, "distribution")

    def power(difference, n):
        return stats.nct.sf(stats.t.isf(0.025, n - 1), n - 1, difference / 0.1 * n**0.5)

    assert found.difference == pytest.approx(0.03)
    assert power(found.detectable, 20) == pytest.approx(0.8, abs=0.02)
    assert power(0.03, found.contents_needed) == pytest.approx(0.8, abs=0.02)
