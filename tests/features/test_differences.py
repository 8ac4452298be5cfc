"""Known changes of a picture, against what they are by arithmetic."""

import numpy as np
import pytest
from helpers import frame_of, texture

from zoo.features.noise import added_detail
from zoo.video.area import Area
from zoo.video.masks import mirrored_over
from zoo.video.pairing.differences import find_differences
from zoo.video.pairing.thumbnails import Thumbnails
from zoo.video.picture import Picture

WIDTH, HEIGHT = 384, 216
LUMA = 60 + texture(WIDTH, HEIGHT) // 2


def pictures(luma, chroma=(128, 128), original=LUMA):
    return Picture(frame_of(luma, chroma=chroma)), Picture(frame_of(original))


def differences(luma, chroma=(128, 128)):
    with Thumbnails() as encode, Thumbnails() as reference:
        for video, picture in zip((encode, reference), pictures(luma, chroma), strict=True):
            video.add(0, 1, picture.thumbnails)
        found = find_differences(encode, reference, np.array([0]), np.array([0]))
    return {name: values[0] for name, values in found.series.items()}, found.regions


def test_a_shift_of_tone_and_tint_is_that_and_nothing_else():
    expected = {"tone": 20, "brightening": -20, "tint": 5, "scatter": 0, "occluded": 0}
    assert differences(LUMA - 20, (131, 124)) == (pytest.approx(expected, abs=0.02), [])


def test_a_box_counts_by_its_area_and_bends_no_fit():
    boxed = LUMA + 10
    boxed[72:144, 128:256] = 250
    found, (region,) = differences(boxed)
    assert (found["occluded"], found["tone"]) == pytest.approx((1 / 9, 10), rel=0.03)
    assert str(region.crop(WIDTH, HEIGHT)) == "144:88:120:64"  # a cell of 8 pixels all round


def test_noise_on_a_flat_picture_is_its_deviation_in_means_of_four_pixels():
    flat = np.full((HEIGHT, WIDTH), 120)
    noisy = np.rint(np.random.default_rng(0).normal(flat, 10))
    noise, _ = added_detail(*pictures(noisy, original=flat), WIDTH, HEIGHT)
    assert noise == pytest.approx(10 / 2, rel=0.05)


def test_noise_shows_on_strong_texture_and_a_busy_band_is_none():
    random = np.random.default_rng(0)
    texture = np.rint(random.normal(120, 30, (HEIGHT // 2, WIDTH // 2))).repeat(2, 0).repeat(2, 1)
    noisy = np.rint(random.normal(texture, 16)).clip(0, 255)
    noise, _ = added_detail(*pictures(noisy, original=texture), WIDTH, HEIGHT)
    assert 16 / 2 / 2 < noise < 16 / 2  # texture hides less than half of it
    flat = np.full((HEIGHT, WIDTH), 120)
    banded = np.vstack([flat[:-24], texture[-24:]])
    assert added_detail(*pictures(banded, original=flat), WIDTH, HEIGHT)[0] == 0


def test_more_contrast_is_amplification_and_no_noise():
    harder = np.rint(120 + 1.3 * (LUMA - 120.0))
    assert added_detail(*pictures(harder), WIDTH, HEIGHT) == pytest.approx((0, 1.3), abs=0.05)


def test_a_mask_at_an_edge_mirrors_what_lies_beside_it():
    rows = np.arange(8, dtype=np.float32)[:, None].repeat(4, 1)
    assert mirrored_over(rows, [Area(top=5 / 8)])[:, 0] == pytest.approx(
        [0, 1, 2, 3, 4, 4, 3, 2], abs=1e-4
    )
