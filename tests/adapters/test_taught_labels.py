import av
import numpy as np
import pandas as pd
import pytest

from zoo.adapters.taught.camera import Camera
from zoo.adapters.taught.labels import in_order_of, left_by_camera, usual_for


def test_another_metric_gives_the_order_and_the_teacher_the_scale():
    scores = pd.Series(np.linspace(1, 5, 401))
    found = in_order_of(distances=scores, scores=scores)
    assert found.to_numpy() == pytest.approx(scores[::-1].to_numpy(), abs=0.011)


def test_the_faults_that_both_teachers_judge_set_the_scale_of_the_others():
    drops = pd.Series({"defocus": 0.2, "dark": 0.4, "a little bright": -0.1})
    left = left_by_camera(drops, pd.Series({"defocus": 0.5}))
    assert left.tolist() == pytest.approx([0.5, 0.25, 1])


def test_the_usual_score_of_a_condition_is_its_mean_over_sources():
    conditions = pd.DataFrame({"blur": [1, 4, 4] * 50, "codec": ["h264", "h264", "jpeg"] * 50})
    usual = np.tile([4, 2.5, 2], 50)
    by_source = np.repeat(np.linspace(-0.8, 0.8, 50), 3)
    found = usual_for(conditions, pd.Series(usual + by_source))
    assert found.to_numpy() == pytest.approx(usual, abs=0.01)


def filmed(camera, levels):
    rgb = np.repeat(np.uint8(levels)[..., None], 3, axis=2)
    scene = av.VideoFrame.from_ndarray(rgb, format="rgb24").reformat(format="yuv420p")
    (frame,) = camera.film([scene], np.random.default_rng(0))
    return frame.to_ndarray(format="rgb24")[..., 1].astype(float)


def test_exposure_scales_the_light_and_not_the_levels():
    grey = np.full((32, 32), 120)
    assert filmed(Camera(underexposure=4), grey) == pytest.approx(120 / 4 ** (1 / 2.2), abs=2)
    assert filmed(Camera(overexposure=8), grey) == pytest.approx(255, abs=1)


def test_defocus_spreads_a_point_over_a_disc_and_low_light_adds_noise():
    point = np.zeros((32, 32))
    point[16, 16] = 255
    assert (filmed(Camera(defocus=5), point) > 25).sum() == pytest.approx(np.pi * 25, rel=0.15)
    grey = np.full((64, 64), 120)
    assert filmed(Camera(), grey).std() == 0 < filmed(Camera(low_light=60), grey).std()
