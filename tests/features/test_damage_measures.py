"""Known changes of a picture, against what they are by arithmetic."""

import numpy as np
import pytest
from helpers import frame_of, texture
from scipy.stats import norm

from zoo.features.damage import CENTRE_SPREAD, damage_of
from zoo.video.area import Area
from zoo.video.masks import mirrored_over
from zoo.video.picture import Picture

WIDTH, HEIGHT = 384, 216
LUMA = 60 + texture(WIDTH, HEIGHT) // 2


def damage(luma, chroma=(128, 128), original=LUMA, **options):
    pictures = Picture(frame_of(luma, chroma=chroma)), Picture(frame_of(original))
    return damage_of(*pictures, WIDTH, HEIGHT, **options)


def test_a_shift_of_tone_and_tint_is_that_and_nothing_else():
    assert damage(LUMA - 20, (131, 124)) == pytest.approx((20, -20, 5, 0, 0, 0, 0), abs=0.02)


def test_a_box_counts_by_its_weighted_area_and_bends_no_fit():
    boxed = LUMA + 10
    boxed[72:144, 128:256] = 250
    side = (2 * norm.cdf(1 / 6 / CENTRE_SPREAD) - 1) / (2 * norm.cdf(0.5 / CENTRE_SPREAD) - 1)
    found = damage(boxed)
    assert (found.foreign, found.tone) == pytest.approx((side**2, 10), rel=0.03)
    within = damage(boxed, overlays=[Area.centred(0.35, 0.35)])
    assert (within.foreign, within.covered) == pytest.approx((0, found.foreign), abs=1e-3)


def test_noise_on_a_flat_picture_is_its_deviation_in_means_of_four_pixels():
    flat = np.full((HEIGHT, WIDTH), 120)
    noisy = np.rint(np.random.default_rng(0).normal(flat, 10))
    assert damage(noisy, original=flat).noise == pytest.approx(10 / 2, rel=0.05)
    assert damage(np.rint(120 + 1.3 * (LUMA - 120.0))).noise < 0.1


def test_a_mask_at_an_edge_mirrors_what_lies_beside_it():
    rows = np.arange(8, dtype=np.float32)[:, None].repeat(4, 1)
    assert mirrored_over(rows, [Area(top=5 / 8)])[:, 0] == pytest.approx(
        [0, 1, 2, 3, 4, 4, 3, 2], abs=1e-4
    )
