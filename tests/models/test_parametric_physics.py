"""No parametric model can be fitted into saying that a worse video is better."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from models.worked import MODELS, STIMULUS

import zoo
from zoo.models.parametric.variables import Named

STEPS, CURVES = 33, 24
TOLERANCE = 1e-3
E_MODEL_DIP = 0.004  # the published curve from R to MOS falls by this much at its foot
ON_THE_R_SCALE = ("p1201_2", "p1203", "p1204", "avqbits")
QP = [column for column in STIMULUS if column.startswith("bitstream.qp_") and "flick" not in column]
RATE = ["meta.bitrate_kbps", *(column for column in STIMULUS if "bytes" in column)]
IMPAIRMENTS = {
    "loss.percent": 40,
    "loss.impaired_percent": 100,
    "loss.damage_mse": 3000,
    "stall.count": 30,
    "stall.seconds": 100,
    "stall.initial_seconds": 60,
    "bitstream.qp_flicker": 1,
}
# G.1070's (7) makes the harm of a loss depend on the bitrate and the frame rate.
WITH_G1070S_LOSS_TERM = ("g1070", "you", "joskowicz_g1070")


def at_rate(rows, kbps):
    return rows.assign(**{c: rows[c] * kbps / rows["meta.bitrate_kbps"] for c in RATE})


def at_qp(rows, qp):
    columns = {c: np.maximum(qp + STIMULUS[c] - 30, 0) for c in QP}
    return rows.assign(**columns, **{"bitstream.qstep_mean": 2 ** (qp / 6)})


def random_rows(random, count):
    rows = pd.DataFrame([STIMULUS] * count)
    for column in rows.select_dtypes("number"):
        rows[column] = rows[column] * np.exp(random.uniform(-1, 1, count))
    height = random.choice([240, 480, 1080, 2160], count)
    rows = rows.assign(**{"meta.height": height, "meta.width": height * 16 // 9})
    rows["meta.fps"] = random.choice([8, 15, 24, 30, 60], count)
    rows["meta.device"] = random.choice(["pc", "mobile"], count)
    rows["loss.percent"] = random.choice([0, 0, 1, 5], count)
    rows = at_rate(rows, np.exp(random.uniform(np.log(50), np.log(4e4), count)))
    return at_qp(rows, random.uniform(12, 48, count))


def sweeps(name):
    """By variable, curves of `STEPS` rows. All but those of the frame rate get worse."""
    rows = random_rows(np.random.default_rng(5), CURVES).iloc[np.repeat(range(CURVES), STEPS)]
    intact = rows.assign(**{"loss.percent": 0}) if name in WITH_G1070S_LOSS_TERM else rows
    along = np.tile(np.linspace(0, 1, STEPS), CURVES)
    found = {column: rows.assign(**{column: top * along**3}) for column, top in IMPAIRMENTS.items()}
    found["bitrate"] = at_rate(intact, 1e5 * 2e-4**along)
    found["qp"] = at_qp(rows, 6 + 45 * along)
    found["fps"] = intact.assign(**{"meta.fps": 6 * 20**along})
    found["just below 24 fps"] = intact.assign(**{"meta.fps": 23.9999})
    found["24 fps"] = intact.assign(**{"meta.fps": 24})
    return pd.concat(found)


def reversals(name, rows, predicted):
    """The sweeps that go the wrong way, each with how far."""
    curves = {
        variable: part.to_numpy().reshape(CURVES, STEPS)
        for variable, part in pd.Series(predicted, rows.index).groupby(level=0)
    }
    across = curves.pop("fps")
    left, right = (np.maximum.accumulate(c, axis=1) for c in (across, across[:, ::-1]))
    wrong = {
        "jump": np.abs(curves.pop("24 fps") - curves.pop("just below 24 fps")).max() / 10,
        "dip": (np.minimum(left, right[:, ::-1]) - across).max(),
        **{v: (c - np.minimum.accumulate(c, axis=1)).max() for v, c in curves.items()},
    }
    tolerance = 5 * E_MODEL_DIP if name.startswith(ON_THE_R_SCALE) else TOLERANCE
    return {variable: size for variable, size in wrong.items() if size > tolerance}


@pytest.mark.parametrize("name", MODELS)
def test_any_coefficients_within_the_bounds(name):
    """Suspects are zero here. A refit checks them, which the next test shows."""
    rows, random = sweeps(name), np.random.default_rng(0)
    model = zoo.make_model(name, trials=0, per=None).fit(rows[:1], [3])
    v = model.variables(model.align(rows))
    for _ in range(40):
        drawn, reach = {}, random.choice([0.05, 0.3, 1])  # far from the start, most curves are flat
        for key, bound in model.bounds.items():
            anywhere = np.clip(random.uniform(-0.1, 1.1), 0, 1) * (bound.high - bound.low)
            value = bound.start + reach * (bound.low + anywhere - bound.start)
            drawn[key] = 0.0 if bound.suspect else value
        model.coefficients_ = {"all": drawn | model.ties(Named(drawn))}
        assert reversals(name, rows, model.predict_from(v)) == {}, drawn


def backwards(rows):
    """Scores that reward every impairment."""
    worse = rows[["bitstream.qp_mean", "loss.percent", "stall.count", "loss.impaired_percent"]]
    ranks = worse.rank(pct=True).mean(axis=1) - rows["meta.bitrate_kbps"].rank(pct=True) / 2
    return 1 + 4 * ranks.rank(pct=True)


def with_a_valley(rows):
    """Scores that are right but for a valley at 15 fps, the middle bitrates and a little loss."""
    rate = rows["meta.bitrate_kbps"].rank(pct=True)
    valleys = rows["meta.fps"].eq(15) * 1.5 + rate.between(0.5, 0.8) + rows["loss.percent"].eq(1)
    return (3.5 + 1.5 * rate - valleys).clip(1, 5)


@pytest.mark.slow
@pytest.mark.parametrize("scores", [backwards, with_a_valley])
@pytest.mark.parametrize("name", MODELS)
def test_a_refit_on_scores_that_defy_the_physics(name, scores):
    training, rows = random_rows(np.random.default_rng(1), 80), sweeps(name)
    model = zoo.make_model(name, trials=0).fit(training, scores(training))
    assert reversals(name, rows, model.predict(rows)) == {}


def test_the_set_of_each_group_obeys_too():
    training, rows = random_rows(np.random.default_rng(1), 160), sweeps("yamagishi")
    training["meta.codec"] = ["h264", "hevc"] * 80
    mos = backwards(training).where(training["meta.codec"] == "h264", 6 - backwards(training))
    model = zoo.make_model("yamagishi", trials=3, per="codec").fit(training, mos)
    assert "h264" in model.coefficients_
    assert reversals("yamagishi", rows, model.predict(rows)) == {}


@pytest.mark.parametrize(
    ("name", "published", "wrong"),
    [("g1070", "mpeg4_qvga", "bitrate"), ("zheng_feng", "jm_cif", "qp")],
)
def test_two_published_sets_do_reverse_it(name, published, wrong):
    rows = sweeps(name)
    model = zoo.make_model(name, coefficients=published).fit(rows[:1], [3])
    assert wrong in reversals(name, rows, model.predict(rows))


def test_on_viewers_scores(mirror):
    inrs, avt = zoo.load_table("inrs"), zoo.load_table("avt")
    khan = zoo.make_model("khan").fit(inrs.features, inrs.rows["mos"])
    losses = inrs.features.iloc[[0] * 4].assign(**{"loss.percent": [0, 1, 5, 18]})
    assert all(less >= more for less, more in pairwise(khan.predict(losses)))
    p1201 = zoo.make_model("p1201_1").fit(avt.features, avt.rows["mos"])
    rates = pd.DataFrame({"meta.bitrate_kbps": 4000, "meta.fps": [15, 23.976, 24]})
    slow, film, full = p1201.predict(rates)
    assert slow < film == pytest.approx(full, abs=0.01)
