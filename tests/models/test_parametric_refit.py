from math import log, sqrt

import numpy as np
import pandas as pd
import pytest
from models.worked import MODELS, STIMULUS, WORKED, with_coefficients
from refit_checks import spread_over_seeds

import zoo
from zoo.evaluation import KFold
from zoo.models.parametric.fitting import Coefficient, Fit, starts
from zoo.models.parametric.uncertainty import coefficient_intervals
from zoo.models.parametric.variables import Named

# Changes to the worked coefficients that take them far from the start, and make them physical.
OTHER = {
    **{f"p1203_mode{mode}": {"q1": 4.1, "u1": 40} for mode in range(4)},
    **{name: {"a": 4, "x": -5} for name in ("p1204_3_core", "avqbits_mode0", "avqbits_mode1")},
    **{name: {"v1": 14, "v2": 1e-4} for name in ("g1070", "you")},
    "yamagishi": {"c1": 14, "c2": 1e-4},
    "p1201_1": {"c1": 2 * log(1000 / 24), "c2": 2, "c5": 0, "c6": 0.4},
    "p1201_2_display": {"c4": 25},
    "hossfeld": {"a": 3, "b": 0.05, "c": 0.1},
    "takagi": {"a1": 0, "b1": 0, "c1": 0, "c3": 0},
    "zheng_feng": {"a11": 0, "b11": 1, "a12": -0.08, "b": -14},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
def test_a_refit_recovers_a_curve_with_other_coefficients(name):
    random, count = np.random.default_rng(1), 400
    rows = pd.DataFrame([STIMULUS] * count)
    for column in rows.select_dtypes("number"):
        rows[column] = rows[column] * np.exp(
            random.uniform(-1, 1, count) * (0.3 if "qp" in column else 1)
        )
    model = zoo.make_model(name)
    other = (WORKED[name][0] or next(iter(model.published.values()))) | OTHER.get(name, {})
    truth = with_coefficients(name, other, rows).predict(rows)
    model.fit(rows[:300], truth[:300] + random.normal(0, 0.1, 300))
    v = model.variables(model.align(rows[300:]))
    unfitted = np.clip(model.equation(Named(model.start(v)), v), 1, 5)
    assert truth.std() > 0.15
    assert sqrt(np.mean((unfitted - truth[300:]) ** 2)) > 0.15
    assert sqrt(np.mean((model.predict(rows[300:]) - truth[300:]) ** 2)) < 0.05


def test_a_term_that_the_data_never_uses_keeps_its_start(table):
    model = zoo.make_model("g1070", trials=5).fit(
        table.features.drop(columns="loss.percent"), table.rows["mos"]
    )
    assert model.coefficients_["all"]["v11"] == -6.451


@pytest.mark.parametrize("name", ["khan", "ries", "takagi"])
def test_one_frame_rate_in_training_invents_no_effect_of_it(table, name):
    rows = table.features.assign(**{"meta.fps": 50})
    model = zoo.make_model(name, trials=5).fit(rows, table.rows["mos"])
    predicted = model.predict(rows)
    np.testing.assert_allclose(model.predict(rows.assign(**{"meta.fps": 24})), predicted)
    assert np.corrcoef(predicted, table.rows["mos"])[0, 1] > 0.9


@pytest.mark.parametrize(
    ("dataset", "least"),
    [
        ("avt", {"g1070": 0.875, "khan": 0.86, "ries": 0.78}),
        ("etri_live", {"takagi": 0.85, "uves": 0.8, "p1203_mode3": 0.8, "p1204_3_core": 0.8}),
        ("inrs", {"g1070": 0.9, "you": 0.9, "raake_visibility": 0.8, "khan_burst": 0.8}),
        (
            "p1203",
            {"gustafsson": 0.8, "p1203_mode0": 0.7, "p1203_mode1": 0.7, "p1201_2_display": 0.73},
        ),
    ],
)
def test_on_viewers_scores(mirror, dataset, least):
    table, protocol = zoo.load_table(dataset), KFold() if dataset == "inrs" else None
    for name, pcc in least.items():
        figures = zoo.evaluate(zoo.make_model(name, trials=12), table, protocol).metrics
        assert figures["pcc_unmapped"] >= pcc, name


def test_a_refit_finds_the_narrow_valley_whatever_the_seed():
    """With two frame rates, most starts of P.1203's mode 0 end where the rate has no effect."""
    random = np.random.default_rng(0)
    kbps, fps = (
        np.tile(np.repeat([300, 600, 1200, 2500, 5000, 10_000], 2), 8),
        np.tile([15, 30], 48),
    )
    needs = np.repeat(1500 * np.exp(random.normal(0, 0.4, 8)), 12)
    mos = 1.2 + 3.7 * np.where(fps == 15, 0.85, 1) / (1 + (needs / kbps) ** 1.3)
    rows = pd.DataFrame({"meta.bitrate_kbps": kbps, "meta.fps": fps})
    rows = rows.assign(**{"meta.width": 1920, "meta.height": 1080})
    without_rate = np.mean((mos - pd.Series(mos).groupby(kbps).transform("mean")) ** 2)
    fits = (zoo.make_model("p1203_mode0", seed=seed).fit(rows, mos) for seed in range(3))
    losses = [np.mean((fit.predict(rows) - mos) ** 2) for fit in fits]
    assert max(losses) < min(0.7 * without_rate, 1.01 * min(losses))


def test_on_avt_the_seed_does_not_matter(mirror):
    assert spread_over_seeds("g1070", zoo.load_table("avt")) < 0.01


def line_fit(contents, equation=lambda c, v: c.a + c.b * v.x + 0 * c.c):
    random, content = np.random.default_rng(0), np.repeat(np.arange(contents), 10)
    x = random.uniform(0, 1, len(content))
    mos = 2 + x + (random.normal(0, 0.4, (2, contents))[:, content] * [x**0, x]).sum(axis=0)
    bounds = {name: Coefficient(0, -20, 20) for name in "abc"}
    fit = Fit(equation, bounds, starts(bounds), Named({"x": x}), mos)
    return coefficient_intervals(fit, fit.search([])[0], content), x, mos, content


def test_a_lines_intervals_are_those_of_a_jackknife_over_contents():
    found, x, mos, content = line_fit(8)
    without = np.array([np.polyfit(x[content != c], mos[content != c], 1) for c in range(8)])
    half = 2.3646 * np.sqrt(7 / 8 * ((without - without.mean(axis=0)) ** 2).sum(axis=0))  # t(7)
    intercept = np.polyfit(x, mos, 1)[1]
    ends = [intercept - half[1], intercept + half[1]]
    assert list(found.loc["a", ["low", "high"]]) == pytest.approx(ends, abs=1e-3)
    assert list(found["open"]) == [False, False, True]


def test_an_interval_reaches_a_second_valley_that_fits_as_well():
    x = np.tile([0.0, 1.0], 20)
    bounds, mos = {"a": Coefficient(1, -2, 2)}, 2 + x + np.random.default_rng(0).normal(0, 0.1, 40)
    fit = Fit(lambda c, v: 2 + c.a**2 * v.x, bounds, {"a": 1}, Named({"x": x}), mos)
    ends = fit.search([], 8)
    found = coefficient_intervals(fit, ends[0], np.arange(40) // 4, ends).loc["a"]
    assert (found["low"], found["high"]) == pytest.approx((-1, 1), abs=0.05)


def test_coefficients_that_make_up_for_each_other_are_open_and_two_contents_give_no_interval():
    found, *_ = line_fit(2, lambda c, v: c.a + c.c + c.b * v.x)
    assert list(found["open"]) == [True, False, True]
    assert found[["low", "high"]].isna().all(axis=None)
