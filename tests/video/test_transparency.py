import av
import numpy as np
import pytest
from helpers import frame_of, lumas, measured, texture, write_clip
from PIL import Image

import zoo
from zoo.video.decode import Decoder
from zoo.video.picture import Picture, Window, stored_planes
from zoo.video.source import Video, VideoError


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_a_picture_is_read_as_pillow_shows_it_over_grey(mode):
    grey = texture()
    alpha = np.tile(np.linspace(0, 255, grey.shape[1]).astype(np.uint8), (len(grey), 1))
    picture = Image.fromarray(np.dstack([grey, 255 - grey, grey, alpha]))
    (picture.quantize() if mode == "P" else picture.convert(mode)).save("clear.png")
    with Image.open("clear.png") as saved:
        ground = Image.new("RGBA", saved.size, (128, 128, 128))
        Image.alpha_composite(ground, saved.convert("RGBA")).convert("RGB").save("shown.png")
    np.testing.assert_allclose(lumas("clear.png"), lumas("shown.png"), atol=1.1)
    assert "transparent" in " ".join(measured("scan", "clear.png", "shown.png").warnings)


def test_planar_alpha_leaves_the_decoders_frame_as_it_is():
    frame = av.VideoFrame(32, 16, "yuva420p")
    for plane, level in zip(stored_planes(frame), (235, 228, 128, 51), strict=True):
        plane[:] = level
    picture, window = Picture(frame), Window.centred(32, 16)
    assert picture.luma(window) == pytest.approx(0.2 * 235 + 0.8 * 125.5, abs=0.5)
    assert picture.chroma(window)[0] == pytest.approx(148)
    assert stored_planes(frame)[0].min() == 235


@pytest.mark.parametrize("codec", ["libvpx", "libvpx-vp9"])
def test_the_alpha_of_a_webm_is_read(codec):
    grey = texture()
    alpha = np.tile(np.linspace(0, 255, grey.shape[1]).astype(np.uint8), (len(grey), 1))
    with av.open("clear.webm", "w") as file:
        stream = file.add_stream(codec, 25, {"auto-alt-ref": "0", "crf": "4", "b": "10M"})
        stream.height, stream.width = grey.shape
        stream.pix_fmt = "yuva420p"
        for _ in range(3):
            frame = av.VideoFrame(stream.width, stream.height, "yuva420p")
            for plane, levels in zip(stored_planes(frame), (grey, 128, 128, alpha), strict=True):
                plane[:] = levels
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    shown = alpha / 255 * grey + (1 - alpha / 255) * 125.5
    assert np.abs(np.array(lumas("clear.webm")) - shown).mean() < 1
    with Decoder(Video.at("clear.webm")) as decoder:
        assert [frame.image.key_frame for frame in decoder.frames()] == [True, False, False]
    (score,) = zoo.score("clear.webm", "clear.webm", vmaf_step=1, jobs=1)
    assert (score.vmaf_estimated, score.vmaf_note) == (True, "measured as shown over grey")


def test_an_alpha_that_is_not_read_is_refused():
    Image.fromarray(np.dstack(4 * [texture()])).save("clear.avif")
    with pytest.raises(VideoError, match="alpha in a track of its own"):
        Decoder(Video.at("clear.avif")).open()


def test_an_opaque_alpha_changes_nothing():
    picture = frame_of(texture()).to_image()
    picture.convert("RGBA").save("with.png")
    picture.save("without.png")
    np.testing.assert_allclose(lumas("with.png"), lumas("without.png"), atol=0.01)
    assert measured("scan", "with.png", write_clip("plain.nut", [texture()])).values["align.alike"]
    assert measured("scan", "with.png", "without.png").warnings == []
