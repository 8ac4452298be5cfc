"""The equations, and their published coefficients."""

import json
from math import exp, log
from pathlib import Path

import helpers
import numpy as np
import pandas as pd
import pytest
from models.worked import (
    AVQBITS,
    MODELS,
    PIXELS,
    STIMULUS,
    UVES,
    WORKED,
    named,
    p1203,
    p1204,
    with_coefficients,
)

import zoo
from zoo.errors import Unsupported


@pytest.mark.parametrize("name", MODELS)
def test_a_worked_value(name):
    (coefficients, expected), row = WORKED[name], pd.DataFrame([STIMULUS])
    assert 1.05 < expected < 4.9
    assert with_coefficients(name, coefficients, row).predict(row)[0] == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize(
    "codec", ["mpeg2", "mpeg1video", "mpeg4", "mpeg-4", "msmpeg4v3", "h263", "flv1", "wmv2"]
)
def test_the_quantisers_of_mpeg2s_family_are_steps(codec):
    rows = pd.DataFrame([STIMULUS | {"meta.codec": codec, "bitstream.qp_p1203": 16}])
    predicted = with_coefficients("p1203_mode3", None, rows).predict(rows)
    assert predicted[0] == pytest.approx(p1203(28 / 51), abs=1e-4)  # H.264's step is 16 at QP 28


@pytest.mark.parametrize("name", ["p1203_mode0", "p1203_mode3", "avqbits_mode0", "p1204_3_core"])
def test_published_coefficients_warn_outside_their_bitrates(name):
    full_hd = STIMULUS | {"meta.width": 1920, "meta.height": 1080, "meta.fps": 30}
    rows = pd.DataFrame([full_hd | {"meta.bitrate_kbps": r} for r in (10, 4000, np.nan, 4e6)])
    doubts = with_coefficients(name, None, rows).doubts(rows)
    assert np.any(list(doubts.values()), axis=0).tolist() == [True, False, False, True]


def test_predict_warns_of_a_bitrate_that_is_too_low_for_the_size(capsys):
    Path("a.csv").write_text(
        "name,bitrate_kbps,resolution,fps,codec\nbig,150,1920x1080,30,h264\n"
        "small,150,426x240,30,h264\n"
    )
    helpers.zoo("predict", "a.csv", "--model", "p1203_mode0", "--json")
    big, small = (" ".join(row["warnings"]) for row in json.loads(capsys.readouterr().out))
    assert "bitrate is outside" in big
    assert "bitrate is outside" not in small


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


def test_a_model_without_a_printed_set_says_so():
    with pytest.raises(Unsupported, match="no printed coefficients"):
        zoo.make_model("khan", coefficients="published").check_settings()
