"""Pairs in HDR and wide colour, from the files to the score."""

import base64
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from colours import HLG, PQ, SDR, UNTAGGED, WHITE, WIDE, scene, tone_mapped, write
from helpers import failure, images, measured, raw_bytes

import zoo
from zoo.prediction.registry import SHIPPED
from zoo.prediction.stills import stills_at
from zoo.video.encode import Encoding, transcode
from zoo.video.options import Pairing
from zoo.video.source import RawFormat, Video

pytestmark = pytest.mark.slow

PEAK = 1000
X264 = {"bits": 8, "codec": "libx264", "options": {"crf": "18"}}


def scored(videos, reference, **options):
    return zoo.score(videos, reference, display="native", jobs=1, **options)


def said(score):
    return " ".join(score.warnings)


@pytest.fixture(scope="module")
def master(tmp_path_factory):
    return write(tmp_path_factory.mktemp("hdr") / "master.mkv", scene(PEAK), PQ)


@pytest.mark.parametrize(("tags", "gap"), [(PQ, 2), (HLG, 0.7), (WIDE, 0.3)])
def test_a_right_conversion_scores_as_against_sdr_and_a_retagged_copy_less(tags, gap):
    right = write("right.mp4", scene(), SDR, **X264)
    retagged = write("retagged.mp4", scene(), tags, SDR, **X264)
    good, bad = scored([right, retagged], write("master.mkv", scene(), tags))
    (expected,) = scored(right, write("sdr.mkv", scene(), SDR))
    assert good.mos == pytest.approx(expected.mos, abs=0.1)
    assert good.mos > 4
    assert bad.mos < good.mos - gap
    assert "wrong colour tags" in said(bad)
    assert "tags" not in said(good)
    assert "It has 8 bits. Its reference has 10." in good.warnings
    assert good.vmaf_estimated


@pytest.mark.parametrize(
    ("options", "white", "named"),
    [
        ("clip:desat=0", 203, "clipping at 20"),
        ("hable:peak=10", 100, "Hable"),
        ("reinhard:desat=0:peak=40", 250, "Reinhard"),
        ("mobius:desat=0:peak=10", 140, "Möbius"),
    ],
)
def test_a_usual_tone_mapping_is_no_damage(options, white, named, master):
    lights = [tone_mapped(light, options, white) for light in scene(PEAK)]
    video = write("encode.mp4", lights, SDR, **X264)
    (score,), (expected,) = scored(video, master), scored(video, write("sdr.mkv", lights, SDR))
    assert score.mos == pytest.approx(expected.mos, abs=0.1)
    assert score.penalties == []
    assert named in said(score)


def hable(lights):
    return [tone_mapped(light, "hable:desat=0:peak=10", 100) for light in lights]


def test_a_tone_mapping_hides_neither_coding_nor_a_washed_out_look(master):
    lights = hable(scene(PEAK))
    pale = [WHITE * (0.25 + 0.55 * (x / WHITE) ** (1 / 2.4)) ** 2.4 for x in lights]
    poor = write("poor.mp4", lights, SDR, **X264 | {"options": {"crf": "38"}})
    (coded_poorly, washed_out) = scored([poor, write("pale.mkv", pale, SDR)], master)
    (expected,) = scored(poor, write("sdr.mkv", lights, SDR))
    assert coded_poorly.mos == pytest.approx(expected.mos, abs=0.15)
    assert coded_poorly.mos < 3.8
    assert washed_out.mos < 3
    assert "tags" not in said(washed_out)


def test_retagged_hlg_is_found_although_a_tone_mapping_comes_near():
    grey = [(20 + 0.3 * light.mean(axis=2, keepdims=True)).repeat(3, axis=2) for light in scene()]
    retagged = write("retagged.mp4", grey, HLG, SDR, **X264)
    (score,) = scored(retagged, write("master.mkv", grey, HLG))
    assert "wrong colour tags" in said(score)


def test_a_black_lead_an_offset_and_bars_do_not_mislead_the_fit():
    lights = scene(PEAK, 30)
    barred = [np.pad(light, ((24, 24), (0, 0), (0, 0))) for light in hable(lights)]
    reference = write("master.mkv", [0 * lights[0]] * 6 + lights, PQ)
    (score,) = scored(write("encode.mp4", barred, SDR, **X264), reference)
    assert score.mos > 4.3
    assert [event.frames for event in score.events] == [6]
    assert "Hable" in said(score)
    assert "256×144 at 0, 24" in said(score)


def test_pq_and_hlg_of_the_same_light_are_equal(master):
    hlg = write("hlg.mkv", scene(PEAK), HLG)
    scores = [*scored([master, hlg], master), *scored([master, hlg], hlg)]
    assert np.ptp([score.mos for score in scores]) < 0.05
    assert all(score.mos > 4.2 and not score.penalties for score in scores)


def test_an_hdr_pair_keeps_ffmpegs_vmaf_and_gets_the_correction():
    lossy = {"codec": "libx264", "options": {"crf": "30"}}
    pq, sdr = (
        scored(
            write(f"{tags[0]}.mp4", scene(PEAK), PQ, tags, **lossy),
            write(f"{tags[0]}.mkv", scene(PEAK), PQ, tags),
            vmaf_step=1,
        )[0]
        for tags in (PQ, SDR)
    )
    assert pq.vmaf == sdr.vmaf
    assert not pq.vmaf_estimated
    assert pq.mos < sdr.mos - 0.3
    assert "only 5 contents" in said(pq)
    assert "HDR" not in said(sdr)


@pytest.mark.parametrize("tags", [PQ, HLG])
def test_wrong_colours_cost_about_as_much_in_hdr(tags):
    def cost(space):
        shifted = [0.7 * light + 0.3 * np.roll(light, 1, axis=2) for light in scene()]
        (score,) = scored(write("a.mkv", shifted, space), write("b.mkv", scene(), space))
        return sum(each.mos for each in score.penalties if each.cause == "changed colours")

    assert cost(tags) == pytest.approx(cost(SDR), rel=0.4)
    assert cost(SDR) > 0.3


def test_sdr_in_an_hdr_stream_is_no_damage():
    (score,) = scored(write("pq.mkv", scene(), PQ), write("sdr.mkv", scene(), SDR))
    assert score.mos > 4.4
    assert "5 contents" not in said(score)


@pytest.mark.parametrize("tags", [(13, 1, 1), (13, 12, 1), (6, 6, 6), (6, 5, 5)], ids=str)
def test_sdr_of_the_same_light_is_equal(tags):
    lights = [0 * scene()[0], *scene()]  # so that the first frames do not tell
    own, other = write("own.mkv", lights, tags), write("sdr.mkv", lights, SDR)
    assert measured("vmaf", own, other).values["vmaf.psnr.q50"] > 50
    assert measured("vmaf", other, own).values["vmaf.psnr_cr.q50"] > 48


@pytest.mark.parametrize("tags", [(13, 1, 1), (6, 6, 6)], ids=str)
def test_ordinary_values_that_were_not_converted_keep_their_figures(tags):
    lights, same = [0 * scene()[0], *scene()], (1, 1, tags[2])
    reference = write("b.mkv", lights, SDR)
    retagged, plain = (
        measured("vmaf", write("a.mp4", lights, same, own, **X264), reference)
        for own in (tags, same)
    )
    assert retagged.values == plain.values
    assert "compared as they are" in retagged.warnings[0]


def test_an_untagged_side_of_an_ordinary_pair_has_the_others_tags():
    tags = 13, 6, 6
    result = measured(
        "vmaf", write("a.mkv", scene(), tags, UNTAGGED), write("b.mkv", scene(), tags)
    )
    assert result.values["vmaf.psnr.mean"] == 72  # libvmaf's ceiling for 10 bits
    assert result.warnings == []


def test_lost_tags_are_named_and_can_be_stated(master):
    lost = write("lost.mkv", scene(PEAK), PQ, UNTAGGED)
    (as_shown,), (stated,) = (
        scored(lost, master),
        scored(lost, master, raw=RawFormat(transfer="pq")),
    )
    assert as_shown.mos < 2.5
    assert "has lost the colour tags" in said(as_shown)
    assert stated.mos == scored(master, master)[0].mos


def test_raw_video_and_an_untagged_reference_take_the_tags_that_their_values_fit(master):
    Path("copy_256x144_10bit_30fps.yuv").write_bytes(raw_bytes(images(master)))
    raw, expected = "copy_256x144_10bit_30fps.yuv", scored(master, master)[0].mos
    for (score,) in scored(raw, master), scored(master, raw):
        assert score.mos == pytest.approx(expected, abs=0.07)
        assert "both were read as PQ in BT.2020" in said(score)
    (mapped,) = scored(write("sdr.mp4", hable(scene(PEAK)), SDR, UNTAGGED, **X264), master)
    assert mapped.mos > 4.3


@pytest.mark.parametrize(("really", "named"), [(SDR, "SDR in BT.709"), (HLG, "HLG in BT.2020")])
def test_a_converted_encode_that_kept_its_masters_tags_is_named(really, named, master):
    lights = hable(scene(PEAK)) if really == SDR else scene(PEAK)
    (score,) = scored(write("encode.mkv", lights, really, PQ), master)
    assert score.mos < 3
    assert f"its values look like {named}" in said(score)


def test_hdr_in_8_bits_is_named(master):
    (score,) = scored(write("encode.mkv", scene(PEAK), PQ, bits=8), master)
    assert "It has 8 bits, which is too few for HDR. Its reference has 10." in score.warnings


def test_zoos_own_encode_of_an_hdr_source_is_tone_mapped(master):
    transcode(Video(master), Path("encode.mp4"), Encoding(qp=12))
    (score,) = scored("encode.mp4", master)
    assert score.mos > 4.4
    assert "BT.2390" in said(score)


@pytest.mark.parametrize("has_reference", [True, False])
def test_the_reports_pictures_show_the_light(has_reference):
    dim = [0.4 * light for light in scene()]
    video = Video(write("pq.mkv", dim, PQ))
    (still,) = stills_at([0], video, video if has_reference else None, Pairing())
    assert still.is_tone_mapped
    jpeg = np.frombuffer(base64.b64decode(still.encode.partition(",")[2]), np.uint8)
    shown = cv2.imdecode(jpeg, cv2.IMREAD_COLOR)[..., ::-1]
    assert np.abs(shown - 255 * (dim[0] / WHITE) ** (1 / 2.4)).mean() < 3


def test_the_transfer_is_a_column(master):
    sdr = write("sdr.mkv", scene(), SDR)
    assert [measured("meta", path).values["meta.transfer"] for path in (master, sdr)] == [
        "pq",
        "sdr",
    ]
    assert [measured("scan", master, other).values["align.pq"] for other in (master, sdr)] == [1, 0]


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("transfer", ["PQ", "hlg", "sdr", ""]),
        ("color_transfer", ["smpte2084", "arib-std-b67", "bt709", "unknown"]),
        ("Dynamic range", ["HDR10", "HLG", "SDR", "N/A"]),
        ("HDR", ["yes", "TRUE", "0", ""]),
    ],
)
def test_a_table_states_its_transfer(column, cells):
    rows = {"name": [*"abcd"], "vmaf": 80, "bitrate_kbps": 8000, "height": 2160, column: cells}
    pd.DataFrame(rows).to_csv("table.csv", index=False)
    pq, hlg, sdr, unstated = (score.mos for score in zoo.score("table.csv"))
    assert pq == hlg < sdr - 0.5
    assert sdr == unstated
    assert zoo.score("table.csv", raw=RawFormat(transfer="pq"))[3].mos == pq
    hdr, _, plain, _ = zoo.score("table.csv", model="vmaf")
    assert "It is HDR, and 'vmaf' was made for SDR video." in hdr.warnings
    assert "HDR" not in said(plain)


def test_an_unknown_transfer_is_refused(capsys):
    Path("table.csv").write_text("name,vmaf,transfer\na,80,pq\nb,80,slog3\n")
    assert "the transfer is not pq, hlg or sdr" in failure(capsys, "predict", "table.csv")


def test_a_rows_transfer_reaches_its_untagged_videos(master):
    write("lost.mkv", scene(PEAK), PQ, UNTAGGED)
    Path("table.csv").write_text("video,reference,transfer\nlost.mkv,lost.mkv,pq\n")
    assert scored("table.csv", None)[0].mos == scored(master, master)[0].mos


def test_hdr_rows_set_only_their_correction(table):
    features, mos = table.features, table.rows["mos"]
    hdr = features[:30].assign(**{"meta.transfer": "pq"})
    plain = zoo.make_model("fusion", networks=2).fit(features, mos)
    top, as_sdr = plain.core.curve.high, plain.predict(hdr)
    lower = np.minimum(1 + (as_sdr - 1) ** 2 / (top - 1), as_sdr)
    both = zoo.make_model("fusion", networks=2).fit(pd.concat([features, hdr]), [*mos, *lower])
    assert both.predict(features) == pytest.approx(plain.predict(features), abs=0.01)
    assert both.predict(hdr) == pytest.approx(lower, abs=0.02)


def test_the_shipped_model_on_avt_hdr(mirror):
    """Its one number was fitted to these rows. docs/shipped-models.md has the held-out figures."""
    table = zoo.load_table("avt_hdr")
    with pytest.warns(zoo.errors.ZooWarning):
        found = zoo.load_model(SHIPPED / "fusion").predict(table)
    mos = table.rows["mos"]
    assert found["prediction"].corr(mos) > 0.88
    assert abs((found["prediction"] - mos).mean()) < 0.25
    assert mos.between(found["low"], found["high"]).mean() > 0.8


def test_the_real_pq_pair_is_an_ordinary_encode(shared):
    video, reference = (shared / "hdr" / f"hdrmax_{side}.mp4" for side in ("dist", "ref"))
    (score,) = zoo.score(video, reference, display="960x540", pairing=Pairing(duration=0.25))
    assert "tag" not in said(score)
    assert "only 5 contents" in said(score)
    assert "changed colours" not in [penalty.cause for penalty in score.penalties]
