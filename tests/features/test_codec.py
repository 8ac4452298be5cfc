"""Quick versions of experiments/codec_analysis.py, on generated video that set no constant."""

import numpy as np
import pandas as pd
import pytest
from helpers import images, lumas, measured, write_clip, write_y4m
from scipy import integrate, stats
from scipy.fft import dctn, idctn
from sklearn.cluster import KMeans

from zoo.features.catalog import H264_FEATURES, IQA, MPEG2_FEATURES
from zoo.features.codec import distortion, gop, intra, iqa, mpeg2, response, transforms, video
from zoo.features.image import psnr
from zoo.video.scenes import Scene

CONSTANT = {"x264-params": "ipratio=1"}


@pytest.fixture(scope="module")
def frames():
    return list(Scene(5, pan=(1.5, 0.5), objects=3, grain=1).frames(320, 192, 26))


@pytest.mark.slow
@pytest.mark.parametrize("qp", [24, 31, 38, 44])
def test_a_constant_qp_and_gop(frames, qp):
    values = measured(
        "codec", write_clip("clip.mp4", frames, qp=qp, gop=8, options=CONSTANT)
    ).values
    assert (values["codec.family"], values["codec.gop"], values["codec.gop_periodic"]) == (
        "h264",
        8,
        8,
    )
    assert values["codec.qp_mean"] == pytest.approx(qp, abs=0.77)
    assert np.isfinite([values[f"codec_h264.{name}"] for name in H264_FEATURES]).all()
    assert values["codec_h264.qp_mean"] == values["codec.qp_mean"]
    if qp < 40:
        assert values["codec_paper.gop"] == 8
        for column in ("h264.wqp_pooled", "paper.wqp_pooled", "paper.qp_mean"):
            assert values[f"codec_{column}"] == pytest.approx(qp, abs=1.5), column


def test_the_fifteen_h264_features_by_hand():
    i_frames = {
        "qp4": [30, 34],
        "qp8": [32, 38],
        "qp16": [40, np.nan],
        "p_con4": [0.5, 0.3],
        "p_con8": [0.25, 0.1],
        "p_con16": [0.25, np.nan],
        "p_tot4": [0.5, 0.25],
        "p_tot8": [0.4, 0.15],
        "p_tot16": [0.3, 0.0],
        "qp": [29, 33],
        "psnr": [41, 35],
    }
    found = video.h264_features({name: np.array(x, float) for name, x in i_frames.items()})
    # (31) gives 15 + 8 + 10 = 33, and (10.2 + 3.8) / 0.4 = 35.
    assert dict(zip(H264_FEATURES, found, strict=True)) == pytest.approx(
        {
            "qp4_mean": 32,
            "qp8_mean": 35,
            "qp16_mean": 40,
            "qp4_std": 2,
            "p_con4_mean": 0.4,
            "p_tot_mean": 0.8,
            "p_tot_std": 0.4,
            "qp_mean": 31,
            "psnr_mean": 38,
            "psnr_std": 3,
            "wqp_min": 33,
            "wqp_max": 35,
            "wqp_mean": 34,
            "wqp_std": 1,
            "wqp_pooled": 47 / 1.4,
        }
    )


def macroblocks_at(*qps):
    """Each has 16 coefficients of one step, or of nothing for a QP of None."""
    steps = [0.625 * 2 ** (qp / 6) if qp else 0 for qp in qps]
    return np.outer(steps, np.arange(256) % 16 == 3).astype(np.float32)


def test_a_frames_statistics_by_hand():
    found = response.frame_statistics(
        (
            macroblocks_at(*[40] * 12, *[46] * 4, *[None] * 4),
            macroblocks_at(*[46] * 11, *[30] * 9),  # a step of 20 is below the least peak
            macroblocks_at(*[None] * 15, *[40] * 5),
        )
    )
    assert found.qp == 40
    np.testing.assert_equal(found.estimates, [40, 46, np.nan])
    np.testing.assert_allclose(found.confidence, [12 / 16, 0, np.nan])
    np.testing.assert_allclose(found.analysed, [16 / 20, 11 / 20, 5 / 20])
    np.testing.assert_allclose(found.empty, [4 / 20, 0, 15 / 20])


def test_the_papers_psnr_reads_only_the_macroblocks_that_gave_the_qp():
    """Cauchy coefficients through the quantiser (3), whose true error is known."""
    original = np.random.default_rng(0).standard_cauchy((300, 256)).clip(-60, 60) * 15
    step = 0.625 * 2 ** (36 / 6)
    coded = (np.sign(original) * np.floor(np.abs(original) / step + 1 / 3) * step).astype(
        np.float32
    )
    beside_flat = np.vstack([coded, np.zeros_like(coded)])
    found = response.frame_statistics((beside_flat, 0 * beside_flat, 0 * beside_flat))
    true_psnr = 10 * np.log10(255**2 / np.mean((original - coded) ** 2))
    assert (found.qp, found.psnr) == (36, pytest.approx(true_psnr, abs=0.3))


def test_the_published_analysis_takes_nothing_from_the_lattice(frames):
    result = measured("codec", write_clip("clip.mp4", frames[:17], qp=31, gop=8, options=CONSTANT))
    ours = [f"codec_h264.{name}" for name in ("qp", "psnr", "evidence", "sure")]
    blinded, _ = video.summarise(dict(result.frames) | dict.fromkeys(ours, np.zeros(17)), 240)
    published = {name: x for name, x in result.values.items() if name.startswith("codec_paper.")}
    assert blinded["codec.family"] != "h264"
    assert len(published) == 1 + 15 + 21
    assert {name: blinded[name] for name in published} == pytest.approx(published)


def test_x264s_defaults_and_a_varying_gop(frames):
    cut = [*frames[:11], *Scene(9, pan=(1.9, 0.4)).frames(320, 192, 19), *frames[11:]]
    path = write_clip("clip.mp4", cut, codec="h264")
    found, truth = measured("codec", path).frames, measured("bitstream", path).frames
    intra_frames = truth["bitstream.type"] == 1
    assert (
        np.flatnonzero(found["codec.i_frame"]).tolist()
        == np.flatnonzero(intra_frames).tolist()
        == [0, 11, 30]
    )
    np.testing.assert_allclose(
        found["codec.qp"][intra_frames], truth["bitstream.qp"][intra_frames], atol=2.5
    )


def test_mpeg2s_scale_and_gop(frames):
    result = measured("codec", write_clip("clip.mp4", frames, codec="mpeg2", qp=7, gop=6))
    values, series = result.values, result.frames
    assert (values["codec.family"], values["codec.gop"], series["codec_mpeg2.matrix"][0]) == (
        "mpeg2",
        6,
        0,
    )
    assert values["codec.qp_mean"] == pytest.approx(14, abs=0.2)
    assert series["codec_mpeg2.mismatch_mean"][6] < series["codec_mpeg2.mismatch_mean"][7] / 2
    assert np.isfinite([values[f"codec_mpeg2.{name}"] for name in MPEG2_FEATURES]).all()


def test_a_flat_matrix_with_a_scale_for_each_macroblock():
    random = np.random.default_rng(0)
    scales = random.choice([6, 12, 22], (4, 5))
    steps = np.kron(scales, np.ones((2, 2)))[:, None, :, None]
    blocks = dctn(random.uniform(80, 170, (8, 8, 10, 8)), axes=(1, 3), norm="ortho")
    luma = np.rint(idctn(steps * np.rint(blocks / steps), axes=(1, 3), norm="ortho"))
    found = mpeg2.analyse(luma.reshape(64, 80).astype(np.float32))
    assert (found.matrix, found.scales.tolist()) == (1, scales.ravel().tolist())


@pytest.mark.parametrize("encoding", [{"codec": "hevc", "qp": 30}, {"codec": "av1", "qp": 35}, {}])
def test_anything_else_is_other(frames, encoding):
    values = measured(
        "codec", write_clip("clip.mp4" if encoding else "clip.nut", frames[:8], **encoding)
    ).values
    assert values["codec.family"] == "other"
    assert np.isnan(values["codec.qp_mean"])


def test_a_flat_video_is_unknown():
    assert (
        measured("codec", write_clip("flat.mp4", [np.full((64, 64), 90)] * 3, qp=30)).values[
            "codec.family"
        ]
        == "unknown"
    )


def test_the_bitstream_plays_no_part(frames):
    path = write_clip("clip.mp4", frames[:10], qp=30, gop=4)
    decoded = write_y4m("clip.y4m", images(path))
    assert pd.Series(measured("codec", path).values).equals(
        pd.Series(measured("codec", decoded, threads=2).values)
    )


def test_8x8_prediction_is_detected(frames):
    clips = [
        write_clip(f"{p}.mp4", frames, qp=28, gop=8, options={"profile": p})
        for p in ("high", "main")
    ]
    assert [measured("codec", clip).values["codec.uses_8x8"] for clip in clips] == [1, 0]


@pytest.mark.parametrize(("codec", "qps"), [("h264", (24, 32, 40)), ("mpeg2", (3, 8, 20))])
def test_the_psnr_estimate(codec, qps):
    estimates, truths = [], []
    for seed, detail in enumerate((0.15, 0.6, 1.6)):
        source = write_clip("source.nut", Scene(seed, detail).frames(256, 160, 1))
        for qp in qps:
            path = write_clip(
                "clip.mp4",
                images(source),
                codec=codec,
                qp=qp,
                options=CONSTANT if codec == "h264" else {},
            )
            estimates.append(measured("codec", path).values["codec.psnr_mean"])
            truths.append(psnr(lumas(path)[0], lumas(source)[0], 100))
    assert stats.spearmanr(estimates, truths)[0] >= 0.87
    np.testing.assert_allclose(estimates, truths, atol=4)


@pytest.mark.parametrize(("profile", "size"), [("main", 0), ("high", 1)])
def test_prediction_and_transform_are_the_encoders(frames, profile, size):
    """Without deblocking, a block whose mode we find again lies on the quantiser's lattice."""
    options = {"profile": profile, "x264-params": "ipratio=1:no-deblock=1"}
    luma = lumas(write_clip("clip.mp4", frames[:1], qp=28, options=options))[0]
    classes = (transforms.CLASSES_4, transforms.CLASSES_8)[size]
    blocks = transforms.h264_coefficients(*intra.residuals(luma))[size].reshape(-1, len(classes))
    right, wrong = (
        np.mean(np.abs(blocks - steps * np.rint(blocks / steps)).max(axis=1) < 1.3)
        for steps in transforms.h264_steps(np.array([28, 31]))[classes].T
    )
    assert right > wrong + 0.25


@pytest.mark.parametrize("n", [4, 8])
def test_each_mode_continues_stripes_of_its_own_direction(n):
    y, x = np.indices((48, 64))
    for right, down in ((0, 1), (1, 0), (-1, 1), (1, 1), (1, 2), (2, 1), (-1, 2), (2, -1)):
        luma = np.rint(
            128 + 90 * np.sin((x * down - y * right) / np.hypot(right, down) / 5)
        ).astype(np.float32)
        residual = intra.residuals(luma)[n // 8][5].reshape(-1, n, n)[0]
        assert np.abs(residual[: n // 2, :-1]).max() <= 3, (right, down)


def test_the_plane_mode_continues_a_slope():
    luma = (30 + 2 * np.arange(48) + np.arange(48)[:, None]).astype(np.float32)
    assert np.abs(intra.residuals(luma)[2][4]).max() <= 1


def test_the_dct_is_scipys():
    luma = np.random.default_rng(0).uniform(0, 255, (16, 32)).astype(np.float32)
    np.testing.assert_allclose(
        transforms.dct_coefficients(luma)[1, 128:192],
        dctn(luma[8:, 16:24], norm="ortho").ravel(),
        atol=1e-3,
    )


def test_the_weighting_at_qp_24_by_hand():
    step, gamma_1, gamma_2, first = 10.0163, 1.44, 1.05, 0.775
    between = first * stats.cauchy.pdf(15, step, gamma_1) + (1 - first) * stats.cauchy.pdf(
        15, 2 * step, gamma_2
    )
    peak = first / (np.pi * 0.87) + (1 - first) * stats.cauchy.pdf(10, 2 * step, gamma_2)
    assert response.weighting()[[15, 10], 24 - 21] == pytest.approx(
        [step * between, step * peak], rel=1e-3
    )


@pytest.mark.parametrize(
    ("level", "low", "high"), [(0, -2 / 3, 2 / 3), (1, 2 / 3, 5 / 3), (7, 20 / 3, 23 / 3)]
)
@pytest.mark.parametrize("gamma", [0.01, 0.4, 9])
def test_equations_25_and_26_by_numerical_integration(level, low, high, gamma):
    density = stats.cauchy(0, gamma)
    error = integrate.quad(lambda x: density.pdf(x) * (level - x) ** 2, low, high)[0] / (
        density.cdf(high) - density.cdf(low)
    )
    assert distortion.interval_error(np.float64(level), np.float64(gamma), 2 / 3) == pytest.approx(
        error, rel=1e-6
    )


def test_the_gop_with_and_without_an_offset():
    confidence = np.random.default_rng(0).uniform(0, 0.2, 100) + (np.arange(100) % 16 == 5)
    assert gop.periodic_gop(confidence, with_offset=True) == (16, 5)
    assert gop.periodic_gop(confidence[5:], with_offset=False) == (16, 0)
    assert gop.find_structure(confidence).size == 16
    assert gop.find_structure(1 + confidence / 9).size == 1


def test_two_cluster_pooling():
    psnrs = np.array([30, 41, 31, 39, 40.0])
    low, high = video.two_clusters(psnrs)
    assert [low.mean(), high.mean()] == sorted(
        KMeans(2, random_state=0).fit(psnrs[:, None]).cluster_centers_.ravel()
    )
    series = dict.fromkeys(("psnr", "mismatch_mean", "mismatch_std", "qs_mean", "qs_std"), psnrs)
    weight = (1 - 30.5 / 40) ** 2
    assert video.mpeg2_features(series)[:4] == pytest.approx(
        [(61 + weight * 120) / (2 + weight * 3), 30.5, 40, weight]
    )
    assert (len(MPEG2_FEATURES), len(H264_FEATURES), len(IQA)) == (19, 15, 21)


def test_the_modified_brisque_ignores_flat_areas():
    noise = np.random.default_rng(0).normal(128, 20, (128, 128)).astype(np.float32)
    whole, half_flat = (
        iqa.modified_brisque(noise),
        iqa.modified_brisque(np.hstack([noise, np.full_like(noise, 128)])),
    )
    assert half_flat[:2] == pytest.approx(whole[:2], rel=0.15)
    assert half_flat[-1] == pytest.approx(1, abs=0.05)
