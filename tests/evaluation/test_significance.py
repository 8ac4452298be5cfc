import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import roc_auc_score

from zoo.evaluation import significance
from zoo.evaluation.significance import ContentBootstrap, Pairs


def test_fishers_z_by_hand():
    # (1.47222 − 1.09861) / √(2 / 100) = 2.6418
    assert significance.fisher_z_test(0.9, 0.8, 103) == pytest.approx(0.008246, abs=1e-5)


def test_the_f_test_at_a_tables_critical_value():
    # F(0.975; 20, 20) = 2.4645
    assert significance.f_test(1, 2.4645**0.5, 20) == pytest.approx(0.05, abs=1e-4)


def test_two_proportions_are_scipys_chi_square():
    expected = stats.chi2_contingency([[30, 70], [45, 55]], correction=False).pvalue
    assert significance.two_proportion_test(0.3, 0.45, 100) == pytest.approx(expected)


def test_holms_correction_by_hand():
    corrected = significance.holm(np.array([0.04, np.nan, 0.01, 0.03]))
    assert corrected == pytest.approx([0.06, np.nan, 0.03, 0.06], nan_ok=True)


def test_anova_and_tukey_are_scipys():
    scores = np.random.default_rng(0).normal([0, 0.2, 0.9, 1.6], 1, (20, 4))
    p_value, differs = significance.anova(scores)
    assert p_value == pytest.approx(stats.f_oneway(*scores.T).pvalue)
    np.testing.assert_array_equal(differs, stats.tukey_hsd(*scores.T).pvalue < 0.05)


def test_krasulas_areas_are_scikit_learns():
    random = np.random.default_rng(0)
    mos = random.uniform(1, 5, 40)
    predicted = np.round(mos + random.normal(0, 0.6, 40), 1)
    pairs = [(i, j) for i in range(40) for j in range(i) if i % 2 == j % 2]
    truth, gaps = (np.array([x[i] - x[j] for i, j in pairs]) for x in (mos, predicted))
    differ = np.abs(truth) / np.sqrt(0.08) > 2
    right_way = (gaps * np.sign(truth))[differ]
    better = roc_auc_score([1] * len(right_way) + [0] * len(right_way), [*right_way, *-right_way])
    found = Pairs.of(mos, np.full(40, 0.04), np.arange(40) % 2).figures(predicted)
    assert list(found.values()) == pytest.approx(
        [roc_auc_score(differ, np.abs(gaps)), better, np.mean(right_way > 0)]
    )


def test_with_equal_contents_the_bootstrap_is_scipys_sign_flip_test():
    losses = np.random.default_rng(0).normal([0, 0.6], 1, (12, 2))
    expected = stats.permutation_test(
        tuple(losses.T), lambda a, b: np.mean(a - b), permutation_type="samples"
    ).pvalue
    assert ContentBootstrap(np.arange(12)).p_values(losses)[0, 1] == pytest.approx(
        expected, abs=0.025
    )


def test_the_bootstrap_calls_equal_models_different_one_time_in_twenty_and_finds_a_worse_one():
    random = np.random.default_rng(0)
    contents = np.repeat(np.arange(16), random.integers(10, 50, 16))
    bootstrap, called = ContentBootstrap(contents), []
    for _ in range(1000):
        errors = random.normal(0, 0.25, (16, 3))[contents] + random.normal(
            0, 0.3, (len(contents), 3)
        )
        called.append(bootstrap.p_values((errors * [1, 1, 1.8]) ** 2)[0, 1:] < 0.05)
    equal, worse = np.mean(called, axis=0)
    assert 0.03 < equal < 0.07
    assert worse > 0.9


def test_identical_models_tie_and_groups_start_at_the_first_that_differs():
    losses = np.random.default_rng(0).random((40, 1)) + np.array([0, 0, 5, 5])
    assert significance.tie_groups(ContentBootstrap(np.arange(40) // 3).p_values(losses)) == [
        1,
        1,
        2,
        2,
    ]
