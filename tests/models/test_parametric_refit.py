from math import log, sqrt

import numpy as np
import pandas as pd
import pytest
from models.worked import MODELS, STIMULUS, WORKED, with_coefficients

import zoo
from zoo.evaluation import KFold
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
