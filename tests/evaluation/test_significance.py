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


def test_for_two_models_the_tests_are_scipys_paired_t_and_sign_flip():
    errors = np.random.default_rng(0).gamma([4, 5.5], 0.1, (12, 2))
    means = np.vstack([errors.mean(axis=0), (errors.sum(axis=0) - errors) / 11])
    test, design = ContentBootstrap(np.arange(12)).test, (np.full((12, 1), 1 / 12), 11)
    alone, corrected = test(means[:, :1], means[:, 1:], *design, "distribution")
    flipped = stats.permutation_test(
        tuple(errors.T), lambda a, b: np.mean(a - b), permutation_type="samples"
    )
    assert alone[0] == pytest.approx(flipped.pvalue, abs=0.025)
    assert corrected[0] == pytest.approx(max(alone[0], stats.ttest_rel(*errors.T).pvalue))
    many = test(
        np.repeat(means[:, :1], 3, axis=1),
        np.repeat(means[:, 1:], 3, axis=1),
        *design,
        "distribution",
    )
    assert many[0] == pytest.approx([alone[0]] * 3)
    assert many[1] == pytest.approx([min(3 * stats.ttest_rel(*errors.T).pvalue, 1)] * 3)


def simulated_losses(random, contents, sizes):
    errors = random.normal(0, 0.25, (contents.max() + 1, len(sizes)))[contents]
    return ((errors + random.normal(0, 0.3, errors.shape)) * sizes) ** 2


@pytest.mark.slow
def test_equal_models_differ_one_time_in_twenty_and_a_worse_one_is_found():
    random = np.random.default_rng(0)
    contents = np.repeat(np.arange(16), random.integers(10, 50, 16))
    bootstrap = ContentBootstrap(contents)

    def share_found(sizes, trials):
        boards = (simulated_losses(random, contents, sizes) for _ in range(trials))
        return np.mean([bootstrap.p_values(losses).min() < 0.05 for losses in boards])

    assert 0.03 < share_found([1, 1], 1000) < 0.07
    assert share_found([1] * 20, 200) <= 0.08
    assert share_found([1, 1.8], 200) > 0.9


def test_identical_models_tie():
    losses = np.random.default_rng(0).random((40, 1)) + np.array([0, 0, 5, 5])
    p_values = ContentBootstrap(np.arange(40) // 3).p_values(losses)
    assert significance.letters(p_values) == ["a", "a", "b", "b"]
    assert significance.tie_groups(p_values) == [1, 1, 2, 2]


def test_letters_overlap_along_a_chain():
    p_values = 1.0 * (np.abs(np.subtract.outer(range(4), range(4))) < 2)
    assert significance.letters(p_values) == ["a", "ab", "bc", "c"]
    assert significance.tie_groups(p_values) == [1, 1, 2, 3]


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 1])
def test_models_share_a_letter_just_where_they_do_not_differ(share):
    differs = np.triu(np.random.default_rng(0).random((60, 60)) < share, 1)
    differs |= differs.T
    letters = significance.letters(1.0 - differs)
    shared = [[significance.are_tied(first, second) for first in letters] for second in letters]
    np.testing.assert_array_equal(shared, ~differs)
