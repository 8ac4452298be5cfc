"""Optuna's studies are stored, resume, and never serve another search."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import optuna
import pytest

import zoo
from zoo.errors import ZooError
from zoo.evaluation import ContentKFold, Tuning
from zoo.models import Input, Range, ScalarModel

pytestmark = pytest.mark.slow

VMAF, URL, FOLDS = "vmaf.vmaf.mean", "sqlite:///studies.db", 2
FITS = []


@dataclass(kw_only=True, eq=False, repr=False)
class Power(ScalarModel):
    power: float = 3.0  # outside its own space
    degree: int = 1
    highest, fits_before_stop = 2.0, None

    def inputs(self):
        return (Input("vmaf", (VMAF,), need="VMAF"),)

    def search_space(self):
        return {"power": Range(0.5, self.highest)}

    def _fit_mos(self, features, mos, keys):
        if len(FITS) == self.fits_before_stop:
            raise KeyboardInterrupt
        FITS.append(self.power)
        self.line_ = np.polyfit(features[VMAF] ** self.power, mos, self.degree)

    def _predict_mos(self, features):
        return np.polyval(self.line_, features[VMAF] ** self.power)


def search(table, trials, model=None, storage=URL, seed=0):
    """The trials, and how many of them were run."""
    FITS.clear()
    tuning = Tuning(trials, FOLDS, storage)
    _, found = tuning.fit(model or Power(), table.features, table.rows["mos"].to_numpy(), seed)
    return found, (len(FITS) - 1) / FOLDS


def test_a_stopped_search_resumes_and_ends_as_a_whole_one(table, monkeypatch):
    whole, _ = search(table, 8, storage="sqlite:///whole.db")
    with monkeypatch.context() as patch:
        patch.setattr(Power, "fits_before_stop", 3 * FOLDS + 1)
        with pytest.raises(KeyboardInterrupt):
            search(table, 7)
    assert search(table, 7) == (whole[:7], 4)
    assert search(table, 8) == (whole, 1)
    assert search(table, 2) == (whole[:2], 0)
    study = optuna.load_study(study_name=None, storage=URL)
    best = min(whole, key=lambda trial: trial.loss)
    assert (len(study.trials), study.best_params, study.best_value) == (8, best.settings, best.loss)


def test_other_rows_settings_bounds_or_seeds_start_a_new_study(table, monkeypatch):
    assert [search(table, 2)[1] for _ in "12"] == [2, 0]
    for column in (VMAF, "mos"):
        other = replace(table, rows=table.rows.assign(**{column: table.rows[column] * 0.99 + 0.02}))
        assert search(other, 2)[1] == 2
    assert search(table, 2, Power(degree=2))[1] == 2
    assert search(table, 2, seed=1)[1] == 2
    monkeypatch.setattr(Power, "highest", 1.5)
    assert search(table, 2)[1] == 2


def test_a_refits_trials_have_their_coefficients_and_the_last_is_the_model(table):
    model = zoo.make_model("mpqos", trials=4)
    result = zoo.evaluate(model, table, ContentKFold(2), tuning=Tuning(storage=URL))
    *trials, chosen = result.trials["final"]
    assert [bool(trial.settings) for trial in trials] == [True] * 4
    assert chosen.settings.items() <= result.coefficients["final"]["all"].items()
    errors = result.model.estimator.predict(table.features) - table.rows["mos"]
    assert chosen.loss == pytest.approx(np.mean(errors**2))
    assert len(optuna.load_study(study_name=None, storage=URL).trials) == 5


@pytest.mark.parametrize(
    "url",
    ["studies.db", "sqlite:///no/folder.db", "sqlite:///damaged.db", "nosuch://me:secret@a/b"],
)
def test_a_storage_that_cannot_be_used_is_one_message(table, url):
    Path("damaged.db").write_text("no database " * 100)
    with pytest.raises(ZooError, match=r"tuning\.storage") as caught:
        search(table, 2, storage=url)
    assert "secret" not in str(caught.value)
