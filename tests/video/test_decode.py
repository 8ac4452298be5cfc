import shutil
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from helpers import frame_of, images, lumas, measured, raw_bytes, texture, write_clip, write_y4m

from zoo.video.decode import Decoder
from zoo.video.display import Display
from zoo.video.playback import Playback
from zoo.video.source import RawFormat, Video, VideoError

PICTURE = texture()
LOSSLESS_H264 = {"codec": "h264", "qp": 0}


def write_with(path, frames, codec="ffv1", times=None, configure=lambda stream: None, options=None):
    with av.open(path, "w") as container:
        stream = container.add_stream(codec, 25, options)
        stream.width, stream.height, stream.pix_fmt = (
            frames[0].width,
            frames[0].height,
            frames[0].format.name,
        )
        configure(stream)
        for index, frame in enumerate(frames):
            frame.pts, frame.time_base = times[index] if times else index, Fraction(1, 25)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize("bits", [8, 10, 12])
@pytest.mark.parametrize("layout", ["420", "422", "444"])
def test_depth_and_chroma_layout_change_no_feature(bits, layout):
    def features(name, *form):
        frames = [
            frame_of(np.roll(PICTURE, shift, 1), form[0], (90, 170), form[1]) for shift in (0, 3)
        ]
        return measured("nofu", write_with(name, frames), display="320@25").values

    assert features("other.mkv", bits, layout) == pytest.approx(
        features("plain.mkv", 8, "420"), abs=1e-6
    )


def test_the_container_changes_no_feature():
    frames = [np.roll(PICTURE, shift, 1) for shift in range(12)]
    paths = [
        write_clip(f"clip.{suffix}", frames, 60000 / 1001, qp=30) for suffix in ("mp4", "mkv", "ts")
    ]
    mp4, mkv, ts = (measured("nofu", path, display="160@50").values for path in paths)
    assert mp4 == mkv == ts
    assert measured("meta", paths[0]).values == pytest.approx(measured("meta", paths[1]).values)


def test_full_range_becomes_limited():
    frame = frame_of(np.tile([0, 255], (32, 16)))
    path = write_with(
        "full.mkv",
        [frame],
        configure=lambda stream: setattr(stream.codec_context, "color_range", 2),
    )
    np.testing.assert_allclose(lumas(path)[0][0, :2], [16, 235], atol=1e-3)


@pytest.mark.parametrize("suffix", ["png", "jpg", "bmp"])
def test_still_images_of_odd_size(suffix):
    cv2.imwrite(f"still%d.{suffix}", np.full((33, 47, 3), (0, 0, 255), np.uint8))
    result = measured("nofu", f"still%d.{suffix}")
    assert np.isfinite(list(result.values.values())).all()
    assert result.values["img.saturation.mean"] == pytest.approx(1, abs=0.03)
    assert lumas(f"still%d.{suffix}")[0].shape == (33, 47)


def test_rotation_is_applied():
    path = write_with(
        "turned.mp4",
        [frame_of(PICTURE)],
        "libx264",
        None,
        lambda s: s.set_display_rotation(90),
        {"qp": "0"},
    )
    np.testing.assert_array_equal(lumas(path)[0], np.rot90(PICTURE))


def test_non_square_pixels_shape_the_display():
    path = write_with(
        "wide.mp4",
        [frame_of(PICTURE)],
        "libx264",
        None,
        lambda s: setattr(s.codec_context, "sample_aspect_ratio", Fraction(2)),
    )
    with Decoder(Video(Path(path))) as decoder:
        shape = decoder.info.width, decoder.info.height, decoder.info.aspect
    assert [Display.parse(text).size(*shape) for text in ("native", "640@60", "1920x120")] == [
        (160, 96),
        (640, 192),
        (400, 120),
    ]


def test_interlaced_video_loses_its_combing():
    combed = PICTURE.copy()
    combed[1::2] = np.roll(PICTURE, 8, 1)[1::2]
    frames = [frame_of(np.roll(combed, 16 * index, 1)) for index in range(4)]
    y4m = write_y4m("combed.y4m", frames)
    Path("fields.y4m").write_bytes(y4m.read_bytes().replace(b" Ip ", b" It ", 1))
    fields, progressive = measured("hyfu", "fields.y4m"), measured("hyfu", y4m)
    assert len(fields.frames["time"]) == 4
    assert fields.values["img.uhdhdsim.mean"] > progressive.values["img.uhdhdsim.mean"] + 2
    assert "interlaced" in fields.warnings[0]


@pytest.mark.parametrize(
    ("fps", "expected"),
    [
        (None, [0, 1, 2, 3]),
        (25, [0, 1, 1, 1, 2, 3]),
        (50, [0, 0, *[1] * 6, 2, 2, 3, 3]),
        (12.5, [0, 1, 2]),
    ],
)
def test_a_variable_rate_is_played_by_its_timestamps(fps, expected):
    path = write_with(
        "vfr.mkv", [frame_of(np.full((16, 16), 100 + i)) for i in range(4)], times=[0, 1, 4, 5]
    )
    with Decoder(Video(Path(path))) as decoder:
        assert [
            shown.picture.planes[0][0, 0] - 100 for _, shown in Playback(decoder).timeline(fps)
        ] == expected


def test_hdr_is_warned_of():
    path = write_with(
        "pq.mkv",
        [frame_of(PICTURE, 10)],
        configure=lambda s: setattr(s.codec_context, "color_trc", 16),
    )
    assert measured("hyfu", path).warnings == [
        "It is HDR (PQ), and was measured as an SDR screen shows it, tone-mapped by BT.2390, with "
        "white at 203 cd/m²."
    ]


def test_raw_video():
    data = raw_bytes([frame_of(PICTURE, 10)] * 2)
    Path("clip.yuv").write_bytes(data)
    Path("clip_160x96_10bit_50fps.yuv").write_bytes(data)
    np.testing.assert_array_equal(
        lumas("clip.yuv", RawFormat(160, 96, "yuv420p10le")), [PICTURE] * 2
    )
    assert measured("hyfu", "clip_160x96_10bit_50fps.yuv").frames["time"].tolist() == [0, 0.02]
    for raw, message in [
        (None, "--size"),
        (RawFormat(160, 90), "no whole number"),
        (RawFormat(9000, 96), "up to 8K"),
    ]:
        with pytest.raises(VideoError, match=message):
            lumas("clip.yuv", raw)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi", "ts", "y4m", "264"])
def test_a_truncated_file_is_named(source, suffix):
    frames = images(source)[:20]
    whole = (
        write_y4m("whole.y4m", frames)
        if suffix == "y4m"
        else write_clip(f"whole.{suffix}", frames, qp=12)
    )
    assert measured("hyfu", whole).warnings == []
    Path(f"cut.{suffix}").write_bytes(whole.read_bytes()[: whole.stat().st_size * 2 // 3 | 1])
    if suffix == "264":  # it states no length, so only its last frame can tell
        assert "may be truncated" in measured("hyfu", "cut.264").warnings[0]
    else:
        with pytest.raises(VideoError, match=rf"cut\.{suffix} (is truncated|cannot be opened)"):
            measured("hyfu", f"cut.{suffix}")


@pytest.mark.parametrize("threads", [1, 2])
def test_concealed_damage_is_reported(encode, threads):
    data = bytearray(encode.read_bytes())
    data[len(data) // 2 : len(data) // 2 + 300] = b"\xff\x00" * 150
    Path("damaged.mp4").write_bytes(data)
    assert "frames are damaged" in measured("hyfu", "damaged.mp4", threads=threads).warnings[0]


def test_a_start_without_a_keyframe(source):
    stream = write_clip("whole.ts", images(source), qp=20, gop=20).read_bytes()
    Path("late.ts").write_bytes(stream[: 3 * 188] + stream[len(stream) // 188 // 4 * 188 :])
    result = measured("hyfu", "late.ts")
    assert len(result.frames["time"]) == 40
    assert "without a keyframe" in result.warnings[0]
    assert measured("meta", "late.ts").warnings == result.warnings


@pytest.mark.parametrize("name", ["concat:a|b.mp4", 'it\'s [1], "é"; x=%d.mp4', "-dash.mp4"])
def test_a_name_is_only_a_path(source, encode, name):
    shutil.copy(encode, name)
    assert measured("vmaf", name, source, vmaf_step=29).values["vmaf.vmaf.mean"] > 50


def test_a_playlist_leads_to_no_other_file(encode):
    shutil.copy(encode, "other.mp4")
    Path("list.mp4").write_text("ffconcat version 1.0\nfile other.mp4\n")
    with pytest.raises(VideoError, match=r"list\.mp4"):
        lumas("list.mp4")


def test_a_size_beyond_8k_is_refused_at_once():
    Path("huge.y4m").write_bytes(b"YUV4MPEG2 W9000 H9000 F25:1 Ip C420\nFRAME\n")
    with pytest.raises(VideoError, match="up to 8K"):
        lumas("huge.y4m")


def test_every_awkward_file(shared):
    for path in sorted((shared / "awkward").iterdir()):
        result = measured("nofu", path, display="320@5")
        assert np.isfinite(list(result.values.values())).all(), path
        assert any("HDR (" in each for each in result.warnings) == ("color_info" in path.name)
