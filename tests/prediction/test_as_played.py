"""Files are read as a player shows them or are refused, and the defaults fit the input."""

import json
import struct
from pathlib import Path

import av
import numpy as np
import pytest
from helpers import frame_of, images, lumas, measured, raw_bytes, texture, write_clip
from PIL import ExifTags, Image, ImageCms

import zoo
from zoo.errors import ZooError
from zoo.video.decode import Decoder
from zoo.video.light import Transfer
from zoo.video.source import RawFormat, Video

RGB = np.dstack([texture(seed=seed) for seed in range(3)])


def codes(score):
    return [each.code for each in score.diagnostics]


def remuxed(path, target, **tags):
    with av.open(str(path)) as whole, av.open(target, "w") as output:
        stream = output.add_stream_from_template(whole.streams.video[0])
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        for packet in (each for each in whole.demux(video=0) if each.size):
            packet.stream = stream
            output.mux(packet)
    return target


def test_colour_tags_in_the_container_alone_count():
    bare = write_clip("bare.mp4", [frame_of(texture(), 10)] * 3, codec="hevc", qp=20)
    tagged = remuxed(bare, "tagged.mkv", color_trc=16, color_primaries=9, colorspace=9)
    with Decoder(Video.at(tagged)) as decoder:
        assert decoder.info.transfer is Transfer.PQ


def test_a_picture_is_shown_by_its_icc_profile():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    swapped = srgb.replace(b"rXYZ", b"....").replace(b"bXYZ", b"rXYZ").replace(b"....", b"bXYZ")
    Image.fromarray(RGB).save("plain.png")
    Image.fromarray(RGB).save("srgb.png", icc_profile=srgb)
    Image.fromarray(RGB[..., ::-1]).save("swapped.png", icc_profile=swapped)
    Image.fromarray(RGB).save("broken.png", icc_profile=b"no profile")
    (exif := Image.Exif())[ExifTags.Base.Orientation] = 3  # upside down
    best = {"quality": 100, "subsampling": 0, "exif": exif}
    Image.fromarray(RGB[::-1, ::-1, ::-1]).save("turned.jpg", icc_profile=swapped, **best)
    assert np.abs(lumas("turned.jpg")[0] - lumas("plain.png")[0]).mean() < 0.5
    for name in ("srgb.png", "swapped.png"):
        np.testing.assert_allclose(lumas(name), lumas("plain.png"), atol=0.5)
    with pytest.raises(ZooError, match="ICC profile"):
        lumas("broken.png")


def test_ycgco_is_converted():
    red, green, blue = RGB.transpose(2, 0, 1) / 255
    luma, cg, co = (red + 2 * green + blue) / 4, (2 * green - red - blue) / 4, (red - blue) / 2
    frame = frame_of(np.rint(16 + 219 * luma), 8, np.rint([128 + 224 * cg, 128 + 224 * co]), "444")
    Image.fromarray(RGB).save("rgb.png")
    tagged = remuxed(write_clip("bare.mkv", [frame], qp=0), "ycgco.mkv", colorspace=8)
    values = measured("scan", tagged, "rgb.png").values
    assert (values["scan.tint.mean"] < 0.2, values["scan.tone.mean"] < 0.2) == (True, True)


def test_a_grid_of_tiles_is_refused():
    def box(kind, *parts):
        return struct.pack(">I", 8 + sum(map(len, parts))) + kind + b"".join(parts)

    def inside(data, kind):
        start = data.index(kind)
        return data[start + 4 : start - 4 + int.from_bytes(data[start - 4 : start])]

    Image.fromarray(RGB).save("tile.avif")
    tile, full = Path("tile.avif").read_bytes(), bytes(4)
    items = [struct.pack(">4B2H", 0, 0, 0, 1, 320, 96), *[inside(tile, b"mdat")] * 2]
    starts = np.cumsum([8 + 24, *map(len, items)]).tolist()
    places = [struct.pack(">3H2I", n, 0, 1, starts[n - 1], len(items[n - 1])) for n in (1, 2, 3)]
    kinds = [
        box(b"infe", struct.pack(">4B2H", 2, 0, 0, 0, number, 0), kind)
        for number, kind in enumerate((b"grid\0", b"av01\0", b"av01\0"), 1)
    ]
    sizes = (box(b"ispe", full, struct.pack(">2I", width, 96)) for width in (320, 160))
    links = struct.pack(">IH2BH3BH3B", 3, 1, 1, 1, 2, 2, 2, 3, 3, 2, 2, 3)
    properties = (
        box(b"ipco", *sizes, box(b"av1C", inside(tile, b"av1C"))),
        box(b"ipma", full, links),
    )
    meta = (
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", full, b"\0\1"),
        box(b"iloc", full, b"\x44\0\0\3", *places),
        box(b"iinf", full, b"\0\3", *kinds),
        box(b"iref", full, box(b"dimg", struct.pack(">4H", 1, 2, 2, 3))),
        box(b"iprp", *properties),
    )
    head = box(b"ftyp", b"avif", full, b"avifmif1")
    Path("grid.avif").write_bytes(head + box(b"mdat", *items) + box(b"meta", full, *meta))
    assert "grid of tiles" in zoo.score("grid.avif")[0].error


def test_raw_video_must_bear_its_stated_format_out(source):
    Path("raw.yuv").write_bytes(raw_bytes(images(source)[:8]))
    right, wide, deep = (
        zoo.score("raw.yuv", raw=RawFormat(*stated, fps=25), display="native")[0]
        for stated in ((192, 128), (384, 256), (192, 128, "yuv420p10le"))
    )
    assert codes(right) == ["proxy-training"]
    assert "at a width of 192, and not of 384" in wide.error
    assert "samples over 1023" in deep.error


def test_a_crop_in_the_container_is_applied(source):
    whole = lumas(source)[:3]
    data = write_clip("padded.mp4", whole, qp=0).read_bytes()
    # The clean aperture of ISO/IEC 14496-12: 188×120, and its middle 2 to the left and 4 up.
    box = struct.pack(">I4s8i", 40, b"clap", 188, 1, 120, 1, -2, 1, -4, 1)
    movie, place = data.rindex(b"moov"), data.rindex(b"avcC") - 4
    edited = bytearray(data[:place] + box + data[place:])
    for kind in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd", b"avc1"):
        start = data.index(kind, movie) - 4
        struct.pack_into(">I", edited, start, int.from_bytes(data[start : start + 4]) + len(box))
    Path("cropped.mp4").write_bytes(edited)
    np.testing.assert_array_equal(lumas(Path("cropped.mp4")), np.array(whole)[:, :120, :188])


def test_a_lost_rotation_tag_is_named(source):
    upright = [np.rot90(luma).copy() for luma in lumas(source)[:5]]
    found = measured(
        "scan", write_clip("lost.nut", images(source)[:5]), write_clip("a.nut", upright)
    )
    assert "turned by 90 degrees to the right" in found.warnings[0]


@pytest.mark.parametrize("has_reference", [True, False])
def test_duplicate_packets_and_joins_anywhere_cost_nothing(source, has_reference):
    whole = write_clip("whole.ts", images(source), qp=24, gop=30)
    packets = np.fromfile(whole, np.uint8).reshape(-1, 188)
    packets.repeat(1 + (np.arange(len(packets)) % 9 == 4), 0).tofile("twice.ts")
    for start in (len(packets) // 3, len(packets) // 2):
        packets[start:, 3] = packets[start:, 3] & 240 | (packets[start:, 3] + 5) & 15
    packets.tofile("joined.ts")
    found = zoo.score([whole, "twice.ts", "joined.ts"], source if has_reference else None)
    assert [(each.mos, each.warnings) for each in found[1:]] == [
        (found[0].mos, found[0].warnings)
    ] * 2
    assert set(codes(found[0])) <= {"proxy-training"}


def test_new_parameter_sets_midway_are_no_loss(source):
    parts = []
    for first, references in (0, "8"), (30, "1"):
        part = write_clip(
            "part.flv", images(source)[first:][:30], qp=24, options={"refs": references}
        )
        parts.append(part.read_bytes())
    Path("joined.flv").write_bytes(parts[0] + parts[1][13:])
    assert measured("look", "joined.flv").values["look.loss_percent.mean"] == 0


def test_a_blank_video_gets_no_score():
    (blank,) = zoo.score(write_clip("blank.mp4", [np.full((128, 192), 16)] * 3, qp=20))
    assert (blank.mos, "It is blank" in blank.error) == (None, True)


def test_a_video_alone_is_told_what_its_size_cost(encode):
    assumed, native, stated = (
        zoo.score(encode, display=display)[0] for display in (None, "native", "3840x2160")
    )
    (penalty,) = assumed.penalties
    assert (penalty.mos, "size" in penalty.cause) == (pytest.approx(native.mos - assumed.mos), True)
    assert (stated.mos, stated.penalties) == (assumed.mos, [])


def test_a_tables_vmaf_is_at_its_logs_size_or_else_at_1080p():
    frames = [{"metrics": {"vmaf": 80}}]
    Path("plain.json").write_text(json.dumps({"frames": frames}))
    Path("sized.xml").write_text(
        '<VMAF version="3"><params qualityWidth="1280" qualityHeight="720" />'
        '<frames><frame frameNum="0" vmaf="80" /></frames></VMAF>'
    )
    Path("logs.csv").write_text("name,vmaf_log\na,plain.json\nb,sized.xml\n")
    Path("rows.csv").write_text("name,vmaf,min_mos\na,80,4\nb,180,4\n")
    assert [each.viewing.height for each in zoo.score("logs.csv")] == [1080, 720]
    row, wrong = zoo.score("rows.csv")
    assert (row.viewing.height, "not read: min_mos" in row.warnings[0]) == (1080, True)
    assert (wrong.mos, "outside 0 to 100" in wrong.error) == (None, True)


def test_near_its_limit_a_gate_measures_every_frame(source, encode):
    estimated, exact = (zoo.score(encode, source, vmaf_step=step)[0].vmaf for step in (None, 1))
    between, far = (
        zoo.score(encode, source, min_vmaf=limit)[0] for limit in ((estimated + exact) / 2, 10)
    )
    assert (between.vmaf, between.passed) == (exact, exact > estimated)
    assert far.vmaf == estimated != exact


@pytest.mark.slow
def test_encodes_of_another_part_get_no_place_on_a_curve(source):
    frames, videos = images(source)[:24], []
    for folder, count in ("whole", 24), ("cut", 6):
        Path(folder).mkdir()
        videos += [
            write_clip(f"{folder}/{qp}.mp4", frames[:count], qp=qp) for qp in (24, 30, 36, 42)
        ]
    whole, cut = zoo.compare_encodes(videos, write_clip("source.nut", frames), by="folder")
    assert (whole.errors, cut.bd_rate_vmaf, cut.contents[0].rungs) == ([], None, [])
    assert "covers 0.00 to 0.20 s of its source" in cut.errors[0]
