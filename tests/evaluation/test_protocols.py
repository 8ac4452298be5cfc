from dataclasses import replace

import numpy as np
import pytest
from helpers import simulated_table

import zoo
from zoo.errors import Unsupported
from zoo.evaluation import ContentKFold, CrossDataset, KFold, LeaveContentsOut, RandomSplits, Tuning
from zoo.models import Hyfr
from zoo.table import LABELS, Provenance


@pytest.mark.parametrize(
    ("protocol", "folds", "times"),
    [(ContentKFold(), 5, 1), (LeaveContentsOut(), 8, 1), (LeaveContentsOut(2), 28, 7)],
)
def test_no_content_is_on_both_sides_of_any_fold(table, protocol, folds, times):
    plan, contents = protocol.plan(table, seed=3), table.rows["content"].to_numpy()
    assert len(plan.folds) == folds
    for train, test in plan.folds:
        assert set(contents[train]).isdisjoint(contents[test])
        assert len(train) + len(test) == len(table)
    assert set(np.bincount(np.concatenate([test for _, test in plan.folds]))) == {times}


@pytest.mark.slow
def test_no_fit_ever_sees_a_content_that_it_then_predicts(table):
    """Not in tuning either, nor in the calibration of intervals."""
    checked = []

    class Watchful(Hyfr):
        def fit(self, X, y):
            assert set(LABELS).isdisjoint(X)
            self.seen = set(X["content"])
            return super().fit(X, y)

        def predict(self, X):
            checked.append(self.seen.isdisjoint(X["content"]))
            return super().predict(X)

    model = Watchful(n_trees=2, selection_threshold=0)
    zoo.evaluate(model, table, ContentKFold(2), tuning=Tuning(2, 2), intervals=True)
    assert checked == [True] * (3 * 2 * 2 + 2 + 2 * 4)


@pytest.mark.slow
def test_a_folds_own_scores_cannot_change_its_predictions(table):
    model, protocol = zoo.make_model("khan", trials=4), ContentKFold(2)
    first = zoo.evaluate(model, table, protocol, intervals=True).predictions
    held_out = first["fold"] == 0
    other = replace(table, rows=table.rows.assign(mos=table.rows["mos"].mask(held_out, 1.0)))
    second = zoo.evaluate(model, other, protocol, intervals=True).predictions
    same = (first == second)[["prediction", "low", "high"]].all(axis=1)
    assert same[held_out].all()
    assert not same[~held_out].all()


@pytest.mark.slow
def test_shuffled_labels_score_near_zero_through_selection_and_tuning():
    table = simulated_table(contents=12, each=25)
    shuffled = replace(
        table, rows=table.rows.assign(mos=np.random.default_rng(0).permutation(table.rows["mos"]))
    )
    model, options = (
        zoo.make_model("hyfr", n_trees=15, selection_threshold=1.0),
        {"tuning": Tuning(3, 2)},
    )
    assert (
        abs(zoo.evaluate(model, shuffled, ContentKFold(3), **options).metrics["pcc_unmapped"])
        < 0.15
    )
    assert zoo.evaluate(model, table, ContentKFold(3)).metrics["pcc_unmapped"] > 0.9


@pytest.mark.slow
def test_tuning_finds_better_settings_than_bad_ones(table):
    model = zoo.make_model("hyfr", learner="svr", svr_c=1e-4, selection_threshold=0)
    plain, tuned = (
        zoo.evaluate(model, table, ContentKFold(2), tuning=Tuning(n, 2)) for n in (0, 4)
    )
    assert tuned.metrics["rmse_unmapped"] < plain.metrics["rmse_unmapped"] / 2
    assert list(tuned.trials) == ["final", "0", "1"]


@pytest.mark.slow
def test_folds_follow_the_seed_and_not_the_cores(table):
    model = zoo.make_model("hyfu", n_trees=3)
    one, two, other = (
        zoo.evaluate(model, table, seed=seed, jobs=jobs).predictions
        for seed, jobs in ((0, 1), (0, 2), (1, 1))
    )
    assert one.equals(two)
    assert not one["fold"].equals(other["fold"])


def test_kfold_says_that_it_leaks_and_gives_no_interval(table):
    result = zoo.evaluate(zoo.make_model("vmaf"), table, KFold())
    assert "leaks" in result.warnings[0]
    assert result.model.interval is None


def test_one_content_cannot_be_split():
    with pytest.raises(Unsupported, match="protocol=kfold"):
        ContentKFold().plan(simulated_table(contents=1), 0)


def test_across_datasets_only_equal_provenance_and_unseen_contents_count(table):
    other = simulated_table(contents=3, name="other")
    other = replace(
        other,
        rows=other.rows.replace({"other_content0": "simulated_content0"}),
        provenance=other.provenance | {"img": Provenance("x")},
    )
    result = zoo.evaluate(zoo.make_model("hyfu", n_trees=3), table, CrossDataset(other))
    assert set(result.model.provenance) == {"mov", "meta"}
    assert (len(result.plan.train), len(result.predictions)) == (84, 36)
    assert len(CrossDataset(other, keep_shared_contents=True).plan(table, 0).train) == 96


def test_random_splits_hold_out_a_fifth_of_the_contents_and_follow_the_seed():
    table = simulated_table(contents=20, each=2)
    contents = table.rows["content"].to_numpy()
    first, again, other = (RandomSplits().plan(table, seed).folds for seed in (0, 0, 1))
    assert len(first) == 100
    for train, test in first:
        assert (len(set(contents[train])), len(set(contents[test]))) == (16, 4)
        assert len(train) + len(test) == len(table)
    assert len({tuple(test) for _, test in first}) > 90
    assert np.array_equal(first[7][1], again[7][1])
    assert not np.array_equal(first[7][1], other[7][1])
