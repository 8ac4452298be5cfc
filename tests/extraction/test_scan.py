"""The scan and the further metrics, against libvmaf on every frame and worked figures."""

import numpy as np
import pytest
from helpers import frame_of, images, measured, texture, write_clip

from zoo.extraction.extractors.vmaf import FURTHER_METRICS
from zoo.features.frame_stats import FrameStats
from zoo.features.sampling import AdaptiveSampler, interpolated
from zoo.video.picture import stored_planes

USUAL = FrameStats(0.8, 2, 3, 1, 0.02)


@pytest.mark.slow
def test_on_every_frame_it_is_libvmaf(source, encode):
    scan, full = (measured(name, encode, source, vmaf_step=1) for name in ("scan", "vmaf"))
    for name in ("vmaf", "adm2", "vif_scale1"):
        np.testing.assert_allclose(scan.frames[f"scan.{name}"], full.frames[f"vmaf.{name}"], 1e-4)


def test_a_sample_comes_near_and_finds_one_ruined_frame(source, encode):
    frames = images(encode)
    frames[37] = frame_of(np.full((128, 192), 200))
    ruined = write_clip("ruined.nut", frames)
    sampled, full = (measured("scan", ruined, source, vmaf_step=step) for step in (None, 1))
    assert sampled.values["scan.measured_frames"] < 25
    assert sampled.values["scan.vmaf.mean"] == pytest.approx(full.values["scan.vmaf.mean"], abs=1)
    assert np.argmin(sampled.frames["scan.vmaf"]) == 37


def test_a_model_gets_only_the_columns_that_it_declares(source, encode):
    columns = ["scan.vmaf.mean", "scan.coded_adm2.q90", "meta.fps"]
    some, every = (measured("scan", encode, source, columns=c).values for c in (columns, ()))
    pooled = {name: value for name, value in some.items() if name.count(".") == 2}
    assert pooled == {name: every[name] for name in (*columns[:2], "scan.loss_percent.mean")}


def test_the_tint_is_the_distance_between_the_colours():
    ours, theirs = ([frame_of(texture(), chroma=c)] * 3 for c in ((131, 124), (128, 128)))
    scan = measured("scan", write_clip("ours.nut", ours), write_clip("theirs.nut", theirs))
    assert scan.values["scan.tint.mean"] == pytest.approx(5, abs=0.01)


@pytest.mark.parametrize("seconds", [None, 600])
def test_a_film_gets_few_samples_spread_over_all_of_it(seconds):
    sampler = AdaptiveSampler(seconds, 1920 * 1080)
    taken = [time for time in np.arange(0, 600, 0.2) if sampler.wants(time, USUAL)]
    assert 50 < len(taken) < 200
    assert np.diff([*taken, 600]).max() < 20
    assert sampler.wants(600, USUAL._replace(fidelity=0, mismatch=1))


def test_frames_between_samples_follow_their_statistics():
    times = np.arange(100) / 25
    stats = np.tile(USUAL, (100, 1))
    stats[:, 0] += 0.1 * np.sin(7 * times)
    truth, taken = 100 * stats[:, :1], np.arange(0, 100, 9)
    np.testing.assert_allclose(interpolated(times, stats, taken, truth[taken]), truth, atol=0.5)


def test_the_further_metrics():
    luma = texture(320, 240)
    harder = np.clip(128 + 1.2 * (luma - 128.0), 0, 255)
    reference, video = write_clip("a.nut", [luma] * 3), write_clip("b.nut", [harder] * 3)
    same, found = (
        measured(list(FURTHER_METRICS), each, reference).values for each in (reference, video)
    )
    assert found["vmaf.vmaf_neg.mean"] < same["vmaf.vmaf.mean"] < found["vmaf.vmaf.mean"]
    assert same["vmaf.xpsnr.mean"] == 100 > found["vmaf.xpsnr.mean"]
    for name in ("vmaf_4k", "vmaf_phone", "vmaf_v1"):
        assert same[f"vmaf.{name}.mean"] > 95
    assert same["vmaf.cambi.mean"] < 1


def test_four_times_the_squared_error_costs_xpsnr_and_psnr_hvs_six_decibels(source):
    lumas = [stored_planes(frame)[0].clip(20, 230) for frame in images(source)[:3]]
    signs = np.random.default_rng(0).choice([-1, 1], lumas[0].shape)
    reference = write_clip("reference.nut", lumas)
    small, large = (
        measured(
            ["xpsnr", "psnr_hvs"], write_clip(f"{n}.nut", [y + n * signs for y in lumas]), reference
        ).values
        for n in (8, 16)
    )
    assert small["vmaf.xpsnr.mean"] - large["vmaf.xpsnr.mean"] == pytest.approx(6.02, abs=0.02)
    assert small["vmaf.psnr_hvs.mean"] - large["vmaf.psnr_hvs.mean"] > 6  # masking hides less
