"""Colour, fields, tracks and unusual kinds of input."""

import os
import socket
import threading
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import pytest
from helpers import frame_of, images, lumas, measured, texture, write_clip, write_y4m
from PIL import Image, ImageCms

from zoo import score
from zoo.extraction import Clip, Pairing, Settings, extract
from zoo.video.area import Area
from zoo.video.decode import Decoder
from zoo.video.picture import Picture, Window, stored_planes
from zoo.video.playback import Playback
from zoo.video.scenes import Scene
from zoo.video.source import RawFormat, Video, VideoError

PICTURE = texture()
MOVING = [
    stored_planes(frame)[0].copy() for frame in Scene(1, pan=(5, 2), objects=2).frames(160, 96, 60)
]


def write(path, frames, codec="ffv1", configure=lambda stream: None, options=None, first=0):
    with av.open(path, "w") as container:
        stream = container.add_stream(codec, 25, options)
        stream.width, stream.height = frames[0].width, frames[0].height
        stream.pix_fmt = frames[0].format.name
        configure(stream)
        for index, frame in enumerate(frames, first):
            frame.pts, frame.time_base = index, Fraction(1, 25)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def played(path, **options):
    with Decoder(Video(Path(path), reading=Pairing(**options))) as decoder:
        planes = [shown.picture.planes[0].copy() for _, shown in Playback(decoder).timeline(None)]
    return planes, decoder.warnings


def flagged_as_interlaced(frames):
    path = write_y4m("fields.y4m", map(frame_of, frames))
    path.write_bytes(path.read_bytes().replace(b" Ip ", b" It ", 1))
    return path


def woven(top, bottom):
    frame = top.copy()
    frame[1::2] = bottom[1::2]
    return frame


@pytest.mark.parametrize("reference", ["rgb.mkv", "709.mkv"])
def test_each_sides_matrix_is_honoured(reference):
    rgb = np.dstack([texture(seed=seed) for seed in range(3)])
    write("rgb.mkv", [av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(format="bgr0")])
    red, green, blue = rgb.transpose(2, 0, 1) / 255
    for name, tag, kr, kb in (
        ("601", 6, 0.299, 0.114),
        ("709", 1, 0.2126, 0.0722),
        ("", 2, 0.299, 0.114),
    ):
        luma = kr * red + (1 - kr - kb) * green + kb * blue  # ITU-R BT.601 and BT.709
        chroma = 128 + 112 * (blue - luma) / (1 - kb), 128 + 112 * (red - luma) / (1 - kr)
        frame = frame_of(np.rint(16 + 219 * luma), 8, np.rint(chroma), "444")
        write(
            f"{name or 'untagged'}.mkv",
            [frame],
            configure=lambda s, tag=tag: setattr(s.codec_context, "colorspace", tag),
        )
    # Rounding to 8 bits alone leaves about 55 dB; the wrong matrix leaves under 40.
    assert measured("fume", "601.mkv", reference).values["img_fr.psnr.mean"] > 50
    untagged = measured("fume", "untagged.mkv", reference)
    assert untagged.values["img_fr.psnr.mean"] > 50
    assert [(each.code, "BT601" in each) for each in untagged.warnings] == [("matrix", True)]


@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
@pytest.mark.parametrize("flip", ["hflip", "vflip"])
def test_a_mirrored_display_matrix_is_applied(degrees, flip):
    def turn(stream):
        stream.set_display_rotation(degrees, **{flip: True})

    path = write("mirrored.mp4", [frame_of(PICTURE)], "libx264", turn, {"qp": "0"})
    # FFmpeg's matrix turns first and flips afterwards.
    expected = np.flip(np.rot90(PICTURE, degrees // 90), axis=int(flip == "hflip"))
    np.testing.assert_array_equal(played(path)[0][0], expected)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["png", "apng", "jpg", "tiff"])
def test_a_colour_profile_changes_nothing(suffix):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture = Image.fromarray(PICTURE).convert("RGB")
    more = {"save_all": True, "append_images": [picture.rotate(1)]} if suffix == "apng" else {}
    picture.save(f"plain.{suffix}", **more)
    picture.save(f"tagged.{suffix}", icc_profile=profile, **more)
    plain, tagged = score([f"plain.{suffix}", f"tagged.{suffix}"], display="native", jobs=1)
    assert tagged.error is None
    assert tagged.mos == pytest.approx(plain.mos, abs=0.1)  # its bytes count as bitrate


@pytest.mark.parametrize("suffix", ["png", "jpg", "tiff", "jp2", "pgm", "bmp"])
def test_a_grey_picture_has_the_full_range(suffix):
    Image.fromarray(PICTURE).save(path := f"grey.{suffix}")
    expected = 16 + np.asarray(Image.open(path), float) * 219 / 255
    with Decoder(Video(Path(path))) as decoder:
        (frame,) = decoder.frames()
    luma = Picture(frame.image).luma(Window.centred(*PICTURE.shape[::-1]))
    np.testing.assert_allclose(luma, expected, atol=1)


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirrored", [False, True])
def test_a_thumbnail_is_the_mean_of_each_cell(turns, mirrored):
    picture = Picture(frame_of(PICTURE), turns, mirrored, Area(0.125, 0.25, 1, 0.875))
    height, width = picture.planes[0].shape
    part = picture.planes[0][height // 4 : height * 7 // 8, width // 8 :].astype(np.float32)
    expected = cv2.resize(part, (48, 27), interpolation=cv2.INTER_AREA)
    np.testing.assert_allclose(picture.thumbnails[0], expected, atol=0.05)
    np.testing.assert_array_equal(picture.luma(Window.centred(*part.shape[::-1])), part)


def test_progressive_pictures_that_are_only_flagged_stay_as_they_are():
    planes, warnings = played(flagged_as_interlaced(MOVING))
    np.testing.assert_array_equal(planes, MOVING)
    assert warnings == []


def test_deinterlacing_can_be_switched_off_and_forced():
    combed = [woven(*MOVING[index : index + 2]) for index in range(0, 60, 2)]
    path = flagged_as_interlaced(combed)
    np.testing.assert_array_equal(played(path, deinterlace="off")[0], combed)
    for video, choice in (path, "auto"), (write_clip("unflagged.nut", combed), "on"):
        errors = [
            np.abs(np.subtract(frames, MOVING[::2], dtype=float)).mean()
            for frames in (played(video, deinterlace=choice)[0], combed)
        ]
        assert errors[0] < errors[1] / 2


def test_a_frame_for_each_field_is_not_swapped():
    fields = flagged_as_interlaced([woven(*MOVING[i : i + 2]) for i in range(0, 30, 2)])
    result = measured("fume", write_clip("60p.nut", MOVING[:30], 60), fields)
    assert result.warnings == ["Its reference: It is interlaced, and was deinterlaced with bwdif."]


def test_telecine_is_undone():
    pattern = (0, 0), (1, 1), (1, 2), (2, 3), (3, 3)
    frames = [woven(MOVING[i + a], MOVING[i + b]) for i in range(0, 32, 4) for a, b in pattern]
    result = measured(
        "fume", write_clip("film.nut", MOVING[:32], 24), flagged_as_interlaced(frames)
    )
    assert result.frames["img_fr.psnr"].tolist() == [60] * 32


def test_grain_synthesis_can_be_switched_off():
    grainy = Scene(grain=8).frames(192, 128, 3)
    options = {"svtav1-params": "film-grain=30:film-grain-denoise=1"}
    path = write_clip("grain.mp4", grainy, codec="av1", qp=40, options=options)
    noise = [
        measured("hyfu", path, pairing=Pairing(grain=grain)).values["img.noise.mean"]
        for grain in (True, False)
    ]
    assert noise[0] > 1.5 * noise[1]


@pytest.mark.parametrize(
    ("lengths", "default", "chosen"), [((1, 20), 0, 1), ((20, 20), 1, 1), ((20, 4), 1, 0)]
)
def test_the_default_track_of_full_length_is_measured(lengths, default, chosen):
    with av.open("tracks.mkv", "w") as container:
        streams = [container.add_stream("ffv1", 25, width=32 + 16 * i, height=32) for i in (0, 1)]
        streams[default].disposition = av.stream.Disposition.default.value
        for stream, length in zip(streams, lengths, strict=True):
            for _ in range(length):
                container.mux(stream.encode(frame_of(PICTURE[:32, : stream.width])))
            container.mux(stream.encode())
    result = measured("meta", "tracks.mkv")
    assert result.values["meta.width"] == 32 + 16 * chosen
    assert f"2 video tracks. Stream {chosen} was" in result.warnings[0]


def test_packets_that_an_edit_list_discards_count_in_no_bitrate():
    path = write(
        "cut.mp4", [frame_of(f) for f in MOVING[:35]], "libx264", options={"bf": "0"}, first=-10
    )
    with av.open(path) as container:
        sizes = [packet.size for packet in container.demux() if packet.size]
    expected = 8 * sum(sizes[10:]) / 1000  # 25 frames are one second
    assert measured("meta", path).values["meta.bitrate_kbps"] == pytest.approx(expected)
    assert measured("bitstream", path).values["bitstream.bitrate_kbps"] == pytest.approx(expected)


@pytest.mark.parametrize("suffix", ["264", "mkv"])
def test_a_stream_that_changes_size_is_described_by_all_of_them(suffix):
    small = write_clip(
        "small.264", [frame[:24, :40] for frame in MOVING[:2]], qp=20, options={"bf": "0"}
    )
    large = write_clip("large.264", MOVING[:18], qp=20, options={"bf": "0"})
    Path("both.264").write_bytes(small.read_bytes() + large.read_bytes())
    with av.open("both.264") as source, av.open("both.mkv", "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        for index, packet in enumerate(p for p in source.demux() if p.size):
            packet.stream, packet.time_base, packet.duration = stream, Fraction(1, 30), 1
            packet.pts = packet.dts = index
            target.mux(packet)
    result = measured("meta", f"both.{suffix}")
    assert result.values["meta.height"] == round(24**0.1 * 96**0.9)
    assert "160×96 for 90%, 40×24 for 10%" in result.warnings[0]
    np.testing.assert_array_equal(
        measured("hyfu", f"both.{suffix}").frames["img.si"][2:],
        measured("hyfu", large).frames["img.si"],
    )


def test_a_raw_stream_without_timing_takes_the_given_rate_or_its_references():
    options = {"x265-params": "vui-timing-info=0"}
    path = write_clip("untimed.265", MOVING[:12], 60, codec="hevc", qp=30, options=options)
    reference = write_clip("reference.nut", MOVING[:12], 50)
    clips = [Clip(path), Clip(path, raw=RawFormat(fps=60)), Clip(path, reference)]
    found = extract(clips, Settings("meta"), jobs=1)
    assert found.features["meta.fps"].tolist() == [25, 60, 50]
    assert found.features["meta.duration_s"].tolist() == pytest.approx([12 / 25, 12 / 60, 12 / 50])
    assert ["states no frame rate" in "".join(found.warnings[i]) for i in range(3)] == [1, 0, 1]


def test_numbered_pictures_are_a_video():
    Path("100%").mkdir()
    for number in range(8, 12):
        cv2.imwrite(f"100%/f{number:03}.png", np.full((32, 32, 3), 20 * number, np.uint8))
    levels = [luma.mean() for luma in lumas("100%/f%03d.png")]
    assert levels == pytest.approx([16 + 219 * 20 * n / 255 for n in range(8, 12)], abs=1)
    clip = Clip("100%/f%03d.png", raw=RawFormat(fps=8))
    assert extract([clip], Settings("meta"), jobs=1).features["meta.duration_s"][0] == 0.5
    Path("100%/f010.png").unlink()
    with pytest.raises(VideoError, match="lacks picture 10"):
        lumas("100%/f%03d.png")


def test_a_pipe_scores_as_its_file_does(source):
    frames = images(source)[:4]
    video, reference = write_clip("clip.mp4", frames, qp=35), write_y4m("clip.y4m", frames)
    os.mkfifo("pipe")
    writer = threading.Thread(
        target=Path("pipe").write_bytes, args=[reference.read_bytes()], daemon=True
    )
    writer.start()
    piped, stored = (score(video, each, "vmaf", jobs=1)[0].mos for each in ("pipe", reference))
    assert piped == stored is not None


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}\n#EXT-X-ENDLIST\n", "an HLS playlist"),
        ('<?xml version="1.0"?>\n<MPD><BaseURL>{}</BaseURL></MPD>', "a DASH manifest"),
        ("ffconcat version 1.0\nfile {}\n", "a list of files"),
        ("\0\0\0\x10stypmsdh\0\0\0\0", "a media segment"),
    ],
)
def test_playlists_and_segments_are_named_and_lead_nowhere(content, kind):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        address = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        Path("input.mp4").write_text(content.format(address))
        with pytest.raises(VideoError, match=f"is {kind}.*Join"):
            lumas("input.mp4")
        with pytest.raises(BlockingIOError):
            server.accept()
