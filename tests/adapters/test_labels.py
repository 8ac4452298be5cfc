from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import zoo
from zoo.adapters import avt, subjects
from zoo.adapters.labels import SCORINGS
from zoo.errors import ZooError

BIASES = np.linspace(-0.6, 0.6, 16)


def scored(ratings, scoring, **settings):
    names = [f"src{i // 4}_hrc{i % 4}" for i in range(len(ratings))]
    pd.DataFrame(ratings, pd.Index(names, name="stimulus")).add_prefix("user").to_csv("ratings.csv")
    return zoo.load_table(
        "csv", path="ratings.csv", scoring=scoring, **{"scale": [1, 5]} | settings
    )


@pytest.fixture
def panel():
    random = np.random.default_rng(0)
    return np.clip(
        np.rint(random.uniform(1.5, 4.5, (60, 1)) + BIASES + random.normal(0, 0.45, (60, 16))), 1, 5
    )


def test_the_mean_has_students_interval():
    row = scored([[1, 2, 4, 5, np.nan], [3] * 5], "mean").rows.loc[0]
    low, high = stats.t.interval(0.95, 3, 3, stats.sem([1, 2, 4, 5]))
    assert row[["mos", "ci95", "n_ratings", "votes_3", "votes_4"]].tolist() == pytest.approx(
        [3, (high - low) / 2, 4, 0, 1]
    )


def test_bt500_rejects_the_erratic_viewer_and_not_the_strict_one():
    random = np.random.default_rng(1)
    ratings = 50 + random.uniform(-20, 20, (80, 1)) + random.normal(0, 5, (80, 24))
    ratings[:, 0] += np.resize([12, -12], 80)
    ratings[:, 1] -= 12
    table = scored(ratings, "bt500", scale=[0, 100])
    assert table.notes[-1].endswith("1 of 24 viewers in test csv: user0.")
    np.testing.assert_allclose(table.rows["score"], ratings[:, 1:].mean(axis=1))


def test_the_pcc_rule_agrees_with_scipy(panel):
    panel[:, 3] = panel[::-1, 3]
    kept = np.array([stats.pearsonr(viewer, panel.mean(axis=1))[0] >= 0.75 for viewer in panel.T])
    assert not kept[3]
    np.testing.assert_allclose(scored(panel, "pcc").rows["mos"], panel[:, kept].mean(axis=1))


def test_p913_removes_each_viewers_bias():
    # The means are 2.5, 3.5 and 5, so the biases are −0.5 and +1/3.
    rows = scored([[2, 3], [3, 4], [np.nan, 5]], "p913").rows
    assert rows["mos"].tolist() == pytest.approx(
        [(2.5 + 3 - 1 / 3) / 2, (3.5 + 4 - 1 / 3) / 2, 5 - 1 / 3]
    )


def test_annex_e_recovers_simulated_viewers():
    random, spreads = np.random.default_rng(0), np.linspace(0.4, 1, 16)
    truth = random.uniform(1, 5, 2000)
    wide = pd.DataFrame(truth[:, None] + BIASES + spreads * random.normal(size=(2000, 16)))
    ratings = wide.stack().rename_axis(["stimulus", "viewer"]).reset_index(name="rating")
    found = subjects.fit_subject_model(ratings)
    np.testing.assert_allclose(found.viewers["bias"], BIASES, atol=0.06)
    np.testing.assert_allclose(found.viewers["inconsistency"], spreads, atol=0.06)
    assert np.std(found.stimuli["score"] - truth) < 0.9 * np.std(wide.mean(axis=1) - truth)


@pytest.mark.parametrize("database", ["AVT-VQDB-UHD-1", "AVT-PNATS-UHD-1"])
def test_annex_e_reproduces_the_published_values(mirror, database):
    for test, ratings in avt.raw_ratings(database).groupby("test"):
        folder = Path(mirror, *avt.RATINGS, "subject_rating_analysis/li_et_al", database)
        published = pd.read_csv(folder / f"{test}_per_user_bias.csv")
        np.testing.assert_allclose(
            subjects.fit_subject_model(ratings).viewers, published, atol=1e-6
        )


def test_dmos_is_against_each_viewers_own_rating_of_the_reference():
    rows = scored([[5, 3, np.nan], [4, 1, 2], [2, 3, 4], [1, 1, 1]], "dmos").rows
    assert rows["mos"][:2].tolist() == pytest.approx([5, (4 + 3 + 3) / 3])
    with pytest.raises(ZooError, match="one hidden reference per content"):
        scored([[5, 3], [4, 1]], "dmos", hidden_reference="hrc")


@pytest.mark.parametrize("scoring", SCORINGS)
def test_gaps_and_a_viewer_who_never_varies_yield_no_nan(panel, scoring):
    panel[np.random.default_rng(0).random(panel.shape) < 0.3] = np.nan
    panel[:, 0], panel[5, 1:], panel[6] = 3, np.nan, 3
    rows = scored(panel, scoring).rows
    assert len(rows) == 60
    assert np.isfinite(rows[["mos", "ci95"]]).all(axis=None)


def test_scoring_needs_ratings():
    Path("means.csv").write_text("stimulus,mos\na,1\nb,4\n")
    with pytest.raises(ZooError, match="needs each viewer's ratings"):
        zoo.load_table("csv", path="means.csv", scoring="p910")
