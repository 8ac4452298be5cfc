import numpy as np
import pytest
from helpers import frame_of, texture

from zoo.video.picture import Picture, Window, stored_planes


@pytest.mark.parametrize("size", [(480, 288), (200, 130), (80, 48)])
def test_scaling_agrees_with_ffmpegs_bicubic(size):
    frame = frame_of(texture())
    theirs = stored_planes(frame.reformat(*size, interpolation="BICUBIC"))[0]
    difference = Picture(frame).luma(Window.centred(*size)) - theirs
    assert np.abs(difference).mean() < 0.6  # FFmpeg rounds to whole levels


def test_cropping_first_gives_what_cropping_last_would():
    picture = Picture(frame_of(texture()))
    whole, crop = picture.luma(Window.centred(960, 576)), picture.luma(Window.centred(960, 576, 96))
    np.testing.assert_allclose(crop, whole[240:336, 400:560], atol=1e-3)
