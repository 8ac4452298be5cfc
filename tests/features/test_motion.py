"""On clips whose answer is known."""

import numpy as np
import pytest
from helpers import texture

from zoo.features import motion
from zoo.features.catalog import MOTION
from zoo.features.image import spatial_information

WORLD = texture(480, 300).astype(np.float32)


def series(frames):
    meter = motion.Motion()
    return dict(
        zip(
            MOTION,
            np.array([meter(np.ascontiguousarray(frame)) for frame in frames]).T,
            strict=True,
        )
    )


def pan(right, down, count=6):
    return [WORLD[60 - down * i :, 80 - right * i :][:180, :320] for i in range(count)]


def test_a_still_clip_has_no_motion():
    found = series(pan(0, 0))
    assert (found.pop("blockmotion_zero") == 1).all()
    np.testing.assert_allclose(
        found.pop("staticness"), spatial_information(pan(0, 0)[0].copy()), rtol=1e-5
    )
    assert not np.any(list(found.values()))


def test_temporal_ti_and_staticness_by_their_formulas():
    frames = np.array(pan(3, 0)) + 5 * np.arange(6, dtype=np.float32)[:, None, None]
    found, differences = series(frames), np.diff(frames.astype(float), axis=0)
    np.testing.assert_allclose(
        found["temporal"][1:], np.sqrt((differences**2).mean(axis=(1, 2))), rtol=1e-5
    )
    np.testing.assert_allclose(found["ti"][1:], differences.std(axis=(1, 2)), rtol=1e-5)
    assert found["staticness"][-1] == pytest.approx(
        spatial_information(frames.mean(axis=0)), rel=1e-4
    )


@pytest.mark.parametrize(
    ("right", "down", "shares"),
    [(1, 0, (0.5, 0.5, 0)), (-6, 0, (0.5, 0, 0.5)), (4, 2, (0, 1, 0)), (-3, 5, (0, 0.5, 0.5))],
)
def test_block_motion_follows_a_pan(right, down, shares):
    found = series(pan(right, down))
    # Blocks at the edge where the picture enters have no match.
    assert [
        found[f"blockmotion_{kind}"][-1] for kind in ("zero", "positive", "negative")
    ] == pytest.approx(shares, abs=0.13)


def test_cuts_are_found_and_pans_are_not():
    frames = [*pan(1, 0), *(255 - frame for frame in pan(1, 0))]
    assert np.flatnonzero(series(frames)["scene_cuts"]).tolist() == [6]


def test_movement_is_the_moving_share():
    frames = pan(0, 0, 40)
    frames[-1] = frames[-1].copy()
    frames[-1][:90, :160] = 255
    assert series(frames)["movement"][-1] == pytest.approx(0.25, abs=0.01)


def test_each_cuboid_sees_its_own_slice_for_sixty_frames():
    frames = np.zeros((63, 101, 201), np.float32)
    frames[1:, 30] = 12
    found = series(frames)
    assert [found[f"cubrow_{p}"][1] for p in (0, 30, 50, 60, 100)] == pytest.approx(
        [0, 12, 0, 0, 0]
    )
    assert found["cubcol_60"][1] == pytest.approx(12 / 101)
    assert found["cubrow_30"][[2, 60, 61]] == pytest.approx([6, 0.2, 0])


@pytest.mark.parametrize("count", [12, 200])
def test_the_frame_rate_is_estimated_from_repeats(count):
    moving, every_fourth = np.sign(np.arange(count)), np.arange(count) % 4 == 0
    estimates = motion.estimated_fps(1.0 * moving * every_fourth, 1.0 * moving, 60)
    np.testing.assert_allclose(estimates, np.full(count, 15))
    assert (motion.estimated_fps(np.zeros(count), np.zeros(count), 60) == 60).all()
