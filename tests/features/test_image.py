"""Each feature against another library, or its formula in plain NumPy."""

import json

import cv2
import numpy as np
import pytest
from helpers import lumas, measured, texture, write_clip
from scipy import ndimage
from skimage import color, exposure, metrics, restoration

from zoo.features import fidelity, image
from zoo.features.brisque import brisque_features

WHOLE = texture(320, 180)
LUMA = WHOLE.astype(np.float32)
NOISY = LUMA + np.random.default_rng(0).normal(0, 6, LUMA.shape).astype(np.float32)


def test_si_is_p910s():
    magnitude = np.hypot(*(ndimage.sobel(LUMA.astype(float), axis) for axis in (0, 1)))
    assert image.spatial_information(LUMA) == pytest.approx(magnitude[1:-1, 1:-1].std(), rel=1e-5)


def test_si_and_ti_match_vqegs_tool(shared):
    expected = json.loads((shared / "reference/foreman_cif-legacy.json").read_text())
    frames = measured("hyfu", shared / "reference/foreman_cif.y4m").frames
    np.testing.assert_allclose(frames["img.si"], expected["si"], rtol=1e-5)
    np.testing.assert_allclose(frames["mov.ti"][1:], expected["ti"], rtol=1e-5)


def test_contrast_is_the_change_under_equalisation():
    equalised = np.rint(255 * exposure.equalize_hist(WHOLE))
    before, after = (
        np.array([np.mean(x <= level) for level in range(256)]) for x in (WHOLE, equalised)
    )
    assert image.contrast(image.cumulative_histogram(LUMA)) == pytest.approx(
        np.abs(before - after).mean(), abs=1e-4
    )


@pytest.mark.parametrize("gain", [1, 0.2])
def test_tone(gain):
    luma = np.rint(LUMA * np.float32(gain))
    p5, p30, p70, p95 = np.percentile(luma / 255, [5, 30, 70, 95])
    expected = min(1, (p95 - p70) / 0.05) * min(1, (p30 - p5) / 0.05) * (p95 - p5)
    assert image.tone(image.cumulative_histogram(luma)) == pytest.approx(expected, rel=0.02)


def test_blur():
    expected = cv2.Laplacian(cv2.bilateralFilter(WHOLE, 5, 75, 75), cv2.CV_64F, ksize=5).var()
    assert image.blur(LUMA) == pytest.approx(expected, rel=0.03)  # the oracle rounds to 8 bits
    assert image.blur(cv2.GaussianBlur(LUMA, (0, 0), 2)) < expected / 4


def test_fft():
    spectrum = np.log(np.sqrt(1 + np.abs(np.fft.fft2(NOISY)) ** 2))
    rings = np.rint(180 * np.hypot(np.fft.fftfreq(180)[:, None], np.fft.fftfreq(320)))
    assert image.fft(NOISY) == pytest.approx(
        sum(spectrum[rings == r].mean() for r in range(45, 90)), rel=2e-3
    )


def test_colorfulness_and_saturation():
    rgb = np.random.default_rng(0).uniform(0.1, 0.9, (20, 30, 3))
    luma = rgb @ [0.2126, 0.7152, 0.0722]
    planes = (
        np.kron(16 + 219 * luma, np.ones((2, 2))),
        128 + 224 * (rgb[..., 2] - luma) / 1.8556,
        128 + 224 * (rgb[..., 0] - luma) / 1.5748,
    )
    red, green, blue = 255 * rgb.transpose(2, 0, 1)
    rg, yb = red - green, (red + green) / 2 - blue
    expected = (
        np.hypot(rg.std(), yb.std()) + 0.3 * np.hypot(rg.mean(), yb.mean()),
        color.rgb2hsv(rgb)[..., 1].mean(),
    )
    assert image.colour(*(plane.astype(np.float32) for plane in planes)) == pytest.approx(
        expected, rel=1e-4
    )


def test_uhdhdsim_tells_upscaled_from_sharp():
    restored = cv2.resize(
        cv2.resize(WHOLE, (160, 90), interpolation=cv2.INTER_CUBIC),
        (320, 180),
        interpolation=cv2.INTER_CUBIC,
    )
    assert image.uhdhdsim(LUMA) == pytest.approx(
        metrics.peak_signal_noise_ratio(WHOLE, restored), abs=0.1
    )
    assert image.uhdhdsim(restored.astype(np.float32)) > image.uhdhdsim(LUMA) + 3


def test_noise_is_scikit_images_estimate():
    assert image.noise(NOISY) == pytest.approx(restoration.estimate_sigma(NOISY), rel=0.02)


def test_blockiness_rises_with_qp_without_deblocking():
    clips = [
        write_clip(f"{qp}.mp4", [WHOLE], qp=qp, options={"x264-params": "no-deblock=1"})
        for qp in (15, 32, 40, 48)
    ]
    values = [image.blockiness(lumas(clip)[0]) for clip in clips]
    assert values == sorted(values)
    assert values[-1] > 3 * values[0]
    assert image.blockiness(np.ascontiguousarray(lumas(clips[-1])[0][3:, 5:])) == pytest.approx(
        values[-1], rel=0.1
    )


def test_brisque_matches_opencv_contrib():
    y, x = np.indices((96, 128))
    picture = (
        128
        + 50 * np.sin(x / 7 + y * y / 400)
        + 25 * np.cos(x * y / 90)
        + (x * x * 7 + y * 13 + x * y * y) % 17
    ).astype(np.uint8)
    # cv2.quality.QualityBRISQUE_computeFeatures(picture), in opencv-contrib-python 5.1
    expected = """2.934 0.2923 0.937 0.1294 0.03339 0.1361 0.977 0.08794 0.04175 0.1085 0.917
        -0.01636 0.07845 0.06575 0.94 0.1346 0.03127 0.137 3.817 0.3987 1.072 0.2406 0.03035 0.2589
        1.024 -0.006097 0.1597 0.1529 1.157 -0.1424 0.1944 0.06064 0.856 0.1231 0.1093 0.2625"""
    np.testing.assert_allclose(
        brisque_features(picture.astype(np.float32)), np.array(expected.split(), float), rtol=5e-3
    )


def test_psnr_and_ssim_are_scikit_images():
    psnr, ssim, *_ = fidelity.fidelity_features(NOISY, LUMA)
    pair = LUMA.astype(float), NOISY.astype(float)
    assert psnr == pytest.approx(metrics.peak_signal_noise_ratio(*pair, data_range=255))
    expected = metrics.structural_similarity(
        *pair, data_range=255, gaussian_weights=True, use_sample_covariance=False
    )
    assert ssim == pytest.approx(expected, abs=1e-5)


def test_vif_is_within_0_005_of_libvmafs(source, encode):
    ours, theirs = (
        measured("fume", encode, source).frames,
        measured("vmaf", encode, source, vmaf_extras=()).frames,
    )
    for scale in range(4):
        assert ours[f"img_fr.vif_scale{scale}"].mean() == pytest.approx(
            theirs[f"vmaf.vif_scale{scale}"].mean(), abs=0.005
        )


def test_netflixs_pair_gives_libvmafs_expected_figures(shared):
    reference, video = sorted((shared / "pairs").glob("*.yuv"))
    values = measured("vmaf", video, reference).values | measured("fume", video, reference).values
    vif = {
        f"vif_scale{n}": value for n, value in enumerate([0.433089, 0.830613, 0.907212, 0.945896])
    }
    expected = {
        "vmaf": 82.5642,
        "psnr": 32.5714,
        "ssim": 0.897863,
        "ms_ssim": 0.974749,
        "adm2": 0.951776,
    } | vif
    assert {name: values[f"vmaf.{name}.mean"] for name in expected} == pytest.approx(
        expected, rel=3e-4
    )
    assert {name: values[f"img_fr.{name}.mean"] for name in vif} == pytest.approx(vif, abs=0.002)


@pytest.mark.parametrize(
    "frames",
    [[np.full((48, 64), 16)] * 3, [np.full((48, 64), 235)] * 2, [WHOLE], [WHOLE, WHOLE[::-1]]],
)
def test_black_flat_single_and_identical_videos_are_finite(frames):
    path = write_clip("clip.nut", frames)
    values = measured("nofu,hyfr", path, path).values
    assert np.isfinite(list((values | measured("vmaf", path, path).values).values())).all()
    assert [
        values[f"img_fr.{name}.mean"] for name in ("psnr", "ssim", "vif_scale0")
    ] == pytest.approx([60, 1, 1], abs=1e-3)
    assert not any(value for name, value in values.items() if "_diff." in name)
