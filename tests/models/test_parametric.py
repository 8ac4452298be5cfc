"""Expected values are worked out here from the printed equations, with scalars and `math`."""

import json
from math import exp, log, sqrt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import zoo
from zoo.config import choices
from zoo.errors import Unsupported, ZooError
from zoo.evaluation import KFold
from zoo.models.parametric import ParametricModel
from zoo.models.parametric.variables import Named

MODELS = [name for name in choices("model") if isinstance(zoo.make_model(name), ParametricModel)]
STIMULUS = {
    "meta.bitrate_kbps": 500,
    "meta.width": 640,
    "meta.height": 480,
    "meta.fps": 15,
    "meta.source_fps": 25,
    "meta.codec": "h264",
    "meta.duration_s": 30,
    "meta.screen_inches": 10,
    "bitstream.qp_mean": 30,
    "bitstream.qp_min": 25,
    "bitstream.qp_max": 35,
    "bitstream.qp_flicker": 0.5,
    "bitstream.qstep_mean": 40,
    "bitstream.gop_mean": 30,
    "bitstream.i_bytes_mean": 12500,
    "bitstream.non_i_bytes_mean": 2500,
    "bitstream.sad": 4,
    "bitstream.skip_ratio": 0.5,
    "bitstream.mv_mean": 2,
    "bitstream.mv_x_std": 3,
    "loss.percent": 0.5,
    "loss.packets": 12,
    "loss.burst_length": 2,
    "loss.burst_count": 2,
    "loss.burst_density": 0.5,
    "loss.burst_duration": 6,
    "loss.damage_mse": 100,
    "loss.impaired_percent": 4,
    "stall.count": 1,
    "stall.seconds": 3,
    "stall.initial_seconds": 2,
}
PIXELS = 640 * 480


def mos_from_r(r):
    return 1.05 + 0.0385 * r + 7e-6 * r * (r - 60) * (100 - r)


def r_from_mos(mos):
    roots = np.roots([-7e-6, 7e-6 * 160, 0.0385 - 7e-6 * 6000, 1.05 - mos])
    return next(root.real for root in roots if 3 < root.real < 100)


def named(prefix, *values):
    return {f"{prefix}{index}": value for index, value in enumerate(values, 1)}


def p1203(quant, correction=0):
    dq = 100 - r_from_mos(4.66 - 0.07 * exp(4.06 * quant) + correction)
    du = 72.61 * log(0.32 * (1920 * 1080 / PIXELS - 1) + 1, 10)
    return mos_from_r(100 - dq - du - (100 - dq - du) * (30.98 - 1.29 * 15) / (64.65 + 15))


def p1204(quant, a, b, c, d, x, y, z, k):
    degradation = 100 - r_from_mos(a + b * exp(c * quant + d))
    degradation += x * log(y * PIXELS / (3840 * 2160)) + max(z * log(k * 15 / 60), 0)
    return 1 + (mos_from_r(100 - degradation) - 1) * 4 / 3.5


G1070 = named("v", 2, 0.02, 3.6, 200, 1.2, 1.5, 4e-4, 10, 400, 2, 3, 4) | {"ofr_max": 30}
G1070_CODING = 3.6 * (1 - 1 / (1 + 2.5**1.2)) * exp(-(log(15 / 12) ** 2) / (2 * 1.7**2))
G1070_ROBUSTNESS = 2 + 3 * exp(-1.5) + 4 * exp(-1.25)
CONTENT = named("c", 0.1, 0.5, 0.05, 0.2, 0.5, 0.8)
GENERAL = CONTENT | named("k", -0.002, 0.01, 0.1) | {"size": 0.3}
GENERAL_CODING = (4 + 40 * (-0.008 + 0.01 * exp(-0.5))) * (1 - 1 / (1 + 2**1.2))
RAAKE, RAAKE_CODING = named("a", -3, 2, 0.5) | {"b0": 4, "b1": 2}, 0.5 + 3 * exp(-1)
UVES = named("n", -0.3, 0.4, 4.5, -0.5, 3, 2, 6, 0.2, 0.01, 0.4, 0.1)
UVES_CODING = 4.7 * exp(-0.3 * (-0.5 + 3 * (30 / 51) ** 2 + 0.4 + 0.1 + 0.1 + (0.2 + 0.2) + 0.1))
SHARPNESS = 5 * (1 - 1 / (1 + (80 / 30) ** 1.5))
DISPLAY = SHARPNESS - (SHARPNESS - 1) / (1 + exp((45 - 30) / 5))
TAKAGI = [log(PIXELS / 2073600), log(0.5), log((30 + 8 * log(500)) / 100), 1]
TAKAGI_SETS = (0.01, 0.02, 0.03, -0.15), (1, 2, 3, 35), (0.1, 0.2, 0.3, 4.5)
ALPHA, BETA, GAMMA = np.dot(TAKAGI_SETS, TAKAGI)
BITS_PER_PIXEL = 5e5 / (PIXELS * 15)
AVQBITS = -12.8292, 2.4358, -41.0545, 3.7547

WORKED = {
    "g1070": (G1070, 1 + G1070_CODING * exp(-0.5 / G1070_ROBUSTNESS)),
    "yamagishi": (named("c", 2, 0.02, 1.5, 4e-4, 3.6, 200, 1.2), 1 + G1070_CODING),
    "you": (
        G1070 | {"alpha": 2, "beta": 4},
        1 + G1070_CODING * exp(-0.5 / (2.5 * G1070_ROBUSTNESS)),
    ),
    "gustafsson": (
        {
            "v3": 4,
            "v4": 500,
            "v5": 1,
            "per_stall": 0.1,
            "per_share": 2,
            "per_initial": 0.05,
            "robustness": 5,
        },
        1 + 2 * exp(-0.2 - 0.2 - 0.1) * exp(-0.1),
    ),
    "p1201_1": (named("c", 1, 0.4, 1000, 300, 2, 0.6), (5 - 4 / 3) * (1.2 - 0.08 * log(1000 / 15))),
    "p1201_2": (
        named("c", 50, -20, 3, 10),
        mos_from_r(100 - 50 * exp(-20 * BITS_PER_PIXEL) - 3 * 4608 / 12500 - 10),
    ),
    "p1203_mode0": (
        None,
        p1203(
            11.9983519
            - 2.99991847
            * log(41.2475074001 + log(500) + log(500**2 / (PIXELS * 15) + 0.13183165961))
        ),
    ),
    "p1203_mode1": (
        None,
        p1203(
            5.00011566 - 1.19630824 * log(41.3585049 + log(500) + log(500**2 / (PIXELS * 15))),
            -0.91562479 + 0.91562479 / (1 + exp(-10 * (5 - 8.56203552) / 23.69566156)),
        ),
    ),
    "p1203_mode2": (None, p1203(30 / 51)),
    "p1203_mode3": (None, p1203(30 / 51)),
    "ries": ({"A": 3, "B": 0.001, "C": -100, "D": 0.02, "E": -3}, 3 + 0.5 - 0.2 + 0.3 - 0.2),
    "joskowicz": (CONTENT, 1 + 4 * (1 - 1 / (1 + 2**1.2))),
    "joskowicz_general": (GENERAL, 1 + GENERAL_CODING),
    "joskowicz_g1070": (
        GENERAL | {f"v{i}": G1070[f"v{i}"] for i in range(8, 13)} | {"content": -0.5},
        1 + GENERAL_CODING * exp(-0.5 / (G1070_ROBUSTNESS / 2)),
    ),
    "takagi": (
        {
            f"{n}{i}": x
            for i, row in enumerate(TAKAGI_SETS, 1)
            for n, x in zip("abcd", row, strict=True)
        }
        | {"e": -8},
        -1 / (1 / GAMMA + exp(ALPHA * (30 - BETA))) + GAMMA,
    ),
    "uves_coding": (UVES, UVES_CODING),
    "uves": (
        UVES | {"n12": 45, "n13": 5, "n14": 5, "n15": 300, "n16": -1, "n17": 1.5},
        DISPLAY - (5 - UVES_CODING) * (DISPLAY - 1) / 4,
    ),
    "raake_tv": (RAAKE, 5 - RAAKE_CODING - (4 - RAAKE_CODING) * 0.2),
    "raake_content": (RAAKE | {"a4": 0.01, "a6": 0.1}, 5 - 0.8 - 0.8 * (0.8 + 3 * exp(-0.7))),
    "raake_visibility": (named("a", -3, 2, 0.5, 0.002, 0.5, -1.5), 5 - RAAKE_CODING - 0.7),
    "mpqos": ({"pq_h": 4.5, "pq_l": 2, "br_l": 0.1, "alpha": 3}, 2.5 * (1 - exp(-1.2)) + 2),
    "khan": (named("a", 1, 0.02, 0.4, 0.3, 0.2), (1.3 + 0.4 * log(500)) / 1.2),
    "khan_burst": (
        named("a", 1, 0.2, 0.4, -0.3, 0.05, 0.3, 0.2, 0.5),
        1 + (0.2 * exp(0.25) + 0.45 * log(500) - 0.3) / 1.2,
    ),
    "huynh_thu": (named("a", 1, 4.5, -0.2, 2), 1 + 3.5 / (1 + exp(-1))),
    "ou": ({"v_max": 4.5, "c": 5}, 4.5 * (1 - exp(-3)) / (1 - exp(-5))),
    "zheng_feng": (
        None,
        0.9398 * ((-2.5609 * 40 - 0.0022) * BITS_PER_PIXEL / 8 + 0.0721 * 30 + 14.3163) ** 1.11
        + 1.6579 * (5e5 / 15 / 1200) ** 0.2342
        - 19.0501,
    ),
    "p1204_3_core": (
        None,
        p1204(
            30 / 51,
            4.434415842,
            -1.705778996,
            4.965396011,
            -4.120349888,
            -9.549708679,
            1.2,
            -8.308486934,
            1.19993383,
        ),
    ),
    "avqbits_mode0": (
        None,
        p1204(
            (
                -5.72843619
                - 5.35863448 * log(5e5 / 1024)
                + 4.19647182 * log(PIXELS)
                + 5.62309933 * log(15)
            )
            / 63,
            *(4.374061689, -0.6126244441, 6.188007659, -3.006131223, *AVQBITS),
        ),
    ),
    "avqbits_mode1": (
        None,
        p1204(
            (
                28.4333174
                - 7.3951232 * log(2500)
                + 5.78207198 * log(PIXELS)
                + 0.24788992 * log(15)
                - 5.45370021 * log(5)
            )
            / 63,
            *(4.449757101, -0.5656409576, 5.663825689, -2.591521631, *AVQBITS),
        ),
    ),
}


def with_coefficients(name, coefficients, rows):
    Path("own.json").write_text(json.dumps(coefficients))
    model = zoo.make_model(name, coefficients="published" if coefficients is None else "own.json")
    return model.fit(rows, np.full(len(rows), 3))


@pytest.mark.parametrize("name", MODELS)
def test_a_worked_value(name):
    (coefficients, expected), row = WORKED[name], pd.DataFrame([STIMULUS])
    assert 1.05 < expected < 4.9
    assert with_coefficients(name, coefficients, row).predict(row)[0] == pytest.approx(
        expected, abs=1e-4
    )


def test_g1070s_published_set_follows_the_codec():
    rows = pd.DataFrame(
        {
            "meta.bitrate_kbps": 184.1,
            "meta.fps": 1.431 + 0.02228 * 184.1,
            "meta.height": 240,
            "meta.codec": ["mpeg4", "h264"],
        }
    )
    model = with_coefficients("g1070", None, rows)
    assert model.predict(rows)[0] == pytest.approx(1 + 3.759 / 2)
    assert next(iter(model.doubts(rows).values())).tolist() == [False, True]


def test_an_avqbits_set_means_the_same_for_every_codec():
    rows = pd.DataFrame([STIMULUS | {"meta.codec": codec} for codec in ("vp9", "h264")])
    qp = -140.838395 - 46.5290494 * log(5e5 / 1024) + 37.5395453 * log(PIXELS)
    expected = p1204(
        (qp + 27.5875919 * log(15)) / 255,
        *(4.438223534, -0.7342406112, 2.716224923, -1.59754598, *AVQBITS),
    )
    model = zoo.make_model("avqbits_mode0", coefficients="pc_vp9").fit(rows, [3, 3])
    np.testing.assert_allclose(model.predict(rows), expected, atol=1e-4)


def test_a_missing_step_comes_from_the_rows_own_qp():
    own = STIMULUS | {"bitstream.qstep_mean": 32}  # 2^(30/6)
    others = [STIMULUS | {"bitstream.qstep_mean": step} for step in (np.nan, 90, 90)]
    rows = pd.DataFrame([own, *others])
    known, missing, other, _ = with_coefficients("zheng_feng", None, rows).predict(rows)
    assert missing == pytest.approx(known)
    assert other != pytest.approx(known)


def test_uves_caps_the_content_term_once():
    rows = pd.DataFrame([STIMULUS | {"bitstream.i_bytes_mean": 100}])  # a root of 2.2
    capped = [
        with_coefficients("uves_coding", UVES | {"n10": n10}, rows).predict(rows)[0]
        for n10 in (0, -1)
    ]
    assert capped[0] == capped[1]
    assert 1 < capped[0] < 5


def test_raake_and_mpqos_are_one_model_by_equation_17():
    rows = pd.DataFrame({"meta.bitrate_kbps": np.geomspace(100, 5000, 9)})
    mpqos = with_coefficients("mpqos", WORKED["mpqos"][0], rows).predict(rows)
    # Raake's Ic is an impairment, 4 less MPQoS's quality.
    raake = named("a", -2.5 * exp(0.3), 3, 4 - 3.5) | {"b0": 4, "b1": 1}
    np.testing.assert_allclose(with_coefficients("raake_tv", raake, rows).predict(rows), mpqos)


def test_p1203_matches_the_reference_software(shared):
    reference = pd.read_csv(shared / "reference/p1203_reference.csv")
    names = {
        "mean_i_bytes": "i_bytes_mean",
        "mean_noni_bytes": "non_i_bytes_mean",
        "mean_qp_noni": "qp_p1203",
    }
    rows = reference.rename(
        columns=lambda c: f"bitstream.{names[c]}" if c in names else f"meta.{c}"
    )
    assert len(rows) == 150
    for mode, part in rows.groupby("meta.mode"):
        predicted = with_coefficients(f"p1203_mode{mode}", None, part).predict(part)
        np.testing.assert_allclose(predicted, part["meta.mos"], atol=1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_a_refit_recovers_a_curve_with_other_coefficients(name):
    random, count = np.random.default_rng(1), 400
    rows = pd.DataFrame([STIMULUS] * count)
    for column in rows.select_dtypes("number"):
        rows[column] = rows[column] * np.exp(
            random.uniform(-1, 1, count) * (0.3 if "qp" in column else 1)
        )
    model = zoo.make_model(name)
    base = WORKED[name][0] or next(iter(model.published.values()))
    bounds = model.bounds
    other = {
        k: float(np.clip(v * random.uniform(0.96, 1.04), bounds[k].low, bounds[k].high))
        for k, v in base.items()
    }
    truth = with_coefficients(name, other, rows).predict(rows)
    noisy = truth + random.normal(0, 0.1, count)
    model.fit(rows[:300], noisy[:300])
    assert truth.std() > 0.15
    assert sqrt(np.mean((model.predict(rows[300:]) - truth[300:]) ** 2)) < 0.06
    v = model.variables(model.align(rows[:300]))
    start = np.clip(model.equation(Named(model.start(v)), v), 1, 5)
    assert np.mean((model.predict(rows[:300]) - noisy[:300]) ** 2) <= np.mean(
        (start - noisy[:300]) ** 2
    )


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
    ("per", "sets"), [("codec", {"h264", "hevc"}), ("content_class", {"low", "medium", "high"})]
)
def test_a_set_per_group_survives_its_file(table, per, sets):
    model = zoo.make_model("khan", per=per, trials=5).fit(table.features, table.rows["mos"])
    assert set(model.coefficients_) - {"all"} <= sets
    assert len(model.coefficients_) > 1
    model.coefficient_file().write(Path("khan.json"))
    loaded = zoo.make_model("khan", per=per, coefficients="khan.json").fit(
        table.features[:20], np.ones(20)
    )
    np.testing.assert_array_equal(loaded.predict(table.features), model.predict(table.features))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v_max: 4", "lacks the coefficients c"),
        ("v_max: 4\nc: 1\nd: 2", "Unknown coefficient"),
        ("v_max: 4,5\nc: 1", "decimal point"),
        ('{"v_max": NaN, "c": 1}', "Give a number"),
        ("[1, 2]", "no coefficient file"),
        ("model: khan\nv_max: 4\nc: 1", "for the model khan"),
        ("format_version: 2", "Upgrade"),
    ],
)
def test_a_bad_coefficient_file(table, text, message):
    Path("own.yaml").write_text(text)
    with pytest.raises(ZooError, match=message):
        zoo.make_model("ou", coefficients="own.yaml").fit(table.features, table.rows["mos"])


def test_cross_validating_a_coefficient_file_warns_that_it_may_leak(table):
    refitted = zoo.evaluate(zoo.make_model("khan", trials=2), table)
    refitted.model.estimator.coefficient_file().write(Path("khan.json"))
    reused = zoo.evaluate(zoo.make_model("khan", coefficients="khan.json"), table)
    assert ["leak" in " ".join(result.warnings) for result in (refitted, reused)] == [False, True]


def test_a_model_without_a_printed_set_says_so():
    with pytest.raises(Unsupported, match="no printed coefficients"):
        zoo.make_model("khan", coefficients="published").check_settings()


@pytest.mark.parametrize(
    ("dataset", "least"),
    [
        ("avt", {"g1070": 0.88, "khan": 0.86, "ries": 0.78}),
        ("etri_live", {"takagi": 0.85, "uves": 0.8, "p1203_mode3": 0.8, "p1204_3_core": 0.8}),
        ("inrs", {"g1070": 0.9, "you": 0.9, "raake_visibility": 0.8, "khan_burst": 0.8}),
        ("p1203", {"gustafsson": 0.8, "p1203_mode0": 0.7, "p1203_mode1": 0.7}),
    ],
)
def test_on_viewers_scores(mirror, dataset, least):
    table, protocol = zoo.load_table(dataset), KFold() if dataset == "inrs" else None
    for name, pcc in least.items():
        assert zoo.evaluate(zoo.make_model(name), table, protocol).metrics["pcc_unmapped"] >= pcc, (
            name
        )
