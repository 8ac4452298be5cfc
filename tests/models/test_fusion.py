"""What `fusion` promises for any row, whatever it was fitted to."""

import numpy as np
import pandas as pd
import pytest

import zoo
from zoo.errors import ZooError
from zoo.evaluation import LeaveContentsOut
from zoo.models.display import conditions_of
from zoo.models.fusion.curve import Curve
from zoo.models.fusion.terms import CORE, HDR, PACKET_LOSS, TERMS
from zoo.prediction.registry import SHIPPED

VMAF, BITRATE = "vmaf.vmaf.mean", "meta.bitrate_kbps"
FULL_SIZE = {"meta.width": 3840, "meta.height": 2160, "meta.fps": 30, "meta.codec": "h264"}


def anything(count=2000):
    random = np.random.default_rng(0)
    height = random.uniform(90, 4320, count)
    return pd.DataFrame(
        {
            VMAF: random.uniform(0, 100, count),
            BITRATE: 10 ** random.uniform(0.5, 6, count),
            "meta.width": 1.6 * height,
            "meta.height": height,
            "meta.codec": random.choice(["h264", "hevc", "av1", "new"], count),
            "meta.distance_heights": random.uniform(0.5, 8, count),
        }
    )


@pytest.fixture(scope="module")
def shipped():
    return zoo.load_model(SHIPPED / "fusion").estimator


@pytest.fixture(scope="module", params=["shipped", "fitted to the bitrate alone"])
def model(request, shipped, table):
    if request.param == "shipped":
        return shipped
    shuffled = np.random.default_rng(0).permutation(table.rows[VMAF])
    return zoo.make_model("fusion", networks=2).fit(
        table.features.assign(**{VMAF: shuffled}), table.rows["mos"]
    )


def row(model, **columns):
    return model.predict_mos(pd.DataFrame([FULL_SIZE | {BITRATE: 8000} | columns]))[0]


@pytest.mark.parametrize("column", [VMAF, BITRATE])
def test_more_fidelity_or_bitrate_never_scores_worse(model, column):
    rows = anything()
    better = rows.assign(**{column: rows[column] * 1.2})
    assert (model.predict_mos(better) >= model.predict_mos(rows) - 1e-9).all()


def test_no_bitrate_moves_a_score_by_more_than_three_quarters(model):
    rows = anything()
    without = model.predict_mos(rows.drop(columns=BITRATE))
    assert 0.2 < np.abs(model.predict_mos(rows) - without).max() <= 0.75


def test_a_wrecked_or_transparent_picture_is_so_at_any_bitrate(model):
    rows = anything()
    assert model.predict_mos(rows.assign(**{VMAF: 20})).max() <= 2.6
    assert model.predict_mos(rows.assign(**FULL_SIZE, **{VMAF: 98})).min() >= 4.2


def test_distance_hides_damage_and_an_unknown_one_is_named(shipped):
    near, far = (row(shipped, **{VMAF: 50, "meta.distance_heights": d}) for d in (1.5, 4.8))
    assert far > near + 0.2
    rows = pd.DataFrame(FULL_SIZE | {VMAF: 50, BITRATE: 900, "meta.distance_heights": [0.5, 3, 20]})
    named = {text: list(flags) for text, flags in shipped.doubts(rows).items() if flags.any()}
    assert list(named.values()) == [[True, False, False], [False, False, True]]
    assert all("distance" in text for text in named)


def test_a_screen_is_by_default_seen_from_where_a_pixel_spans_a_minute_of_arc():
    screens = conditions_of(pd.DataFrame({"meta.display_height": [np.nan, 1080]}))
    assert screens.distance.tolist() == [1.5, 3]  # as ITU-R BT.2022 rounds them
    assert screens.width.tolist() == [3840, 1920]


def test_a_logs_neg_score_takes_enhancement_back(shipped):
    plain = row(shipped, **{VMAF: 70, "vmaf.vmaf_neg.mean": 68.5})
    assert plain == row(shipped, **{VMAF: 70})
    assert row(shipped, **{VMAF: 90, "vmaf.vmaf_neg.mean": 68}) <= plain


def test_a_logs_chroma_shows_wrong_colours(shipped):
    def with_chroma(decibels):
        planes = {"vmaf.psnr_cb.mean": decibels, "vmaf.psnr_cr.mean": decibels}
        return row(shipped, **{VMAF: 90, "vmaf.psnr.mean": 40}, **planes)

    assert with_chroma(43) == row(shipped, **{VMAF: 90})
    assert with_chroma(22) < with_chroma(43) - 0.7


def test_the_curve_is_found_again_from_its_own_scores():
    random = np.random.default_rng(0)
    vmaf, size, fineness = random.uniform([5, -2, 0], [100, 0, 1], (3000, 3)).T
    mos = 1.2 + 3.5 * (vmaf / 100) ** np.exp(0.2 - 0.4 * fineness - 0.3 * size)
    curve, _ = Curve.fit(vmaf, size, fineness, mos, pd.Series(["one"] * 3000))
    assert list(vars(curve).values()) == pytest.approx([1.2, 4.7, 0.2, 0.4, 0.3], abs=0.02)


def scanned(count=120):
    """Rows as from videos that move, with nothing but coding."""
    vmaf = np.linspace(40, 98, count)
    usual = {"tone": 0, "change": 1, "detail": 1}
    return pd.DataFrame(
        {"scan.vmaf.mean": vmaf, "scan.vmaf.q90": vmaf, "scan.fresh_vmaf.q0": vmaf - 10}
        | {f"scan.{name}.mean": value for name, value in usual.items()}
        | {"test": "lab", "content": np.arange(count) % 6}
    )


def test_a_term_is_found_again_from_its_own_scores_and_moves_no_other():
    rows = scanned(240).assign(**{"scan.loss_percent.mean": np.tile([0, 0, 1, 2, 8, 0], 40)})
    whole = 1.4 + 3.3 * rows["scan.vmaf.mean"] / 100
    mos = 1 + (whole - 1) / (1 + rows["scan.loss_percent.mean"] / 4)
    model = zoo.make_model("fusion", networks=1, without=["the ends of the scale"]).fit(rows, mos)
    assert model.term(PACKET_LOSS)["constants"]["half"] == pytest.approx(4, abs=0.3)
    assert model.predict(rows) == pytest.approx(mos.to_numpy(), abs=0.1)
    assert (model.term(PACKET_LOSS)["contents"], model.term(HDR)["contents"]) == (3, 0)


def test_loss_that_left_every_frame_whole_costs_nothing(shipped):
    rows = scanned(2).assign(**{"scan.fresh_vmaf.q0": [40, 98]})
    lossy = rows.assign(**{"scan.loss_percent.mean": 3})
    assert shipped.predict(lossy) == pytest.approx(shipped.predict(rows))


def test_from_nearer_a_still_loses_and_a_video_does_not(shipped):
    near = {"meta.distance_heights": 0.75}
    video, still = scanned(5), scanned(5).assign(**{"scan.change.mean": 0})[:4]
    assert shipped.predict(video.assign(**near)) == pytest.approx(shipped.predict(video))
    assert (shipped.predict(still.assign(**near)) < shipped.predict(still)).all()


def test_a_term_can_be_left_out_by_its_name():
    rows = scanned()
    toned, mos = rows.assign(**{"scan.tone.mean": 80}), 1 + rows["scan.vmaf.mean"] / 30
    whole, without = (
        zoo.make_model("fusion", networks=1, without=names).fit(rows, mos)
        for names in ([], ["changed brightness or contrast"])
    )
    assert whole.predict(toned) - 1 == pytest.approx((whole.predict(rows) - 1) / 2)
    assert without.predict(toned) == pytest.approx(whole.predict(rows))
    with pytest.raises(ZooError, match=r"model\.without must be a list of these: sharpening"):
        zoo.make_model("fusion", without=["tone"]).fit(rows, mos)


def test_the_interval_is_wider_where_a_term_without_scores_acts(shipped):
    rows = scanned(2)[1:]
    assert shipped.error_scales(rows) == pytest.approx(1, abs=0.01)
    assert shipped.error_scales(rows.assign(**{"scan.tone.mean": 80})) > 1.3


def test_a_later_change_to_the_table_moves_no_fitted_models_scores(monkeypatch):
    rows = scanned().assign(**{"scan.tone.mean": 30, BITRATE: np.linspace(200, 9000, 120)})
    mos = 1 + rows["scan.vmaf.mean"] / 30
    model = zoo.make_model("fusion", networks=1).fit(rows, mos)
    before = model.predict(rows)
    for sources in (CORE, *(term.sources for term in TERMS)):
        for name in {"half", "most_by_bitrate"} & sources.ours.keys():
            monkeypatch.setitem(sources.ours, name, sources.ours[name] / 2)
    assert (model.predict(rows) == before).all()
    assert np.ptp(zoo.make_model("fusion", networks=1).fit(rows, mos).predict(rows) - before) > 0.1


def test_on_avt_with_one_content_out(mirror):
    table = zoo.load_table("avt")
    result = zoo.evaluate(zoo.make_model("fusion", networks=2), table, LeaveContentsOut())
    assert result.metrics["pcc"] >= 0.95
