"""Conversions of light, against the standards' figures, colour-science and FFmpeg."""

from pathlib import Path

import av
import colours
import numpy as np
import pytest
from colours import HLG, PQ, SDR, UNTAGGED, WIDE, coded, colour, scene, tone_mapped, write
from helpers import measured, write_clip

from zoo.errors import ZooError
from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder
from zoo.video.light import ColourSpace, Primaries, Transfer
from zoo.video.picture import Picture, Window
from zoo.video.playback import Playback
from zoo.video.source import RawFormat, Video
from zoo.video.tone_mapping import AppliedTo, ToneCurve, ToneMapping

SPACES = {
    SDR: ColourSpace(),
    PQ: ColourSpace(Transfer.PQ, Primaries.BT2020, Matrix.BT2020),
    HLG: ColourSpace(Transfer.HLG, Primaries.BT2020, Matrix.BT2020),
    WIDE: ColourSpace(Transfer.BT1886, Primaries.BT2020, Matrix.BT2020),
    (13, 1, 1): ColourSpace(Transfer.SRGB),
    (13, 12, 1): ColourSpace(Transfer.SRGB, Primaries.DISPLAY_P3),
    (1, 11, 1): ColourSpace(primaries=Primaries.DCI_P3),
    (16, 12, 9): ColourSpace(Transfer.PQ, Primaries.DISPLAY_P3, Matrix.BT2020),
    (6, 6, 6): ColourSpace(Transfer.BT1886, Primaries.BT601_525, Matrix.BT601),
    (6, 5, 5): ColourSpace(Transfer.BT1886, Primaries.BT601_625, Matrix.BT601),
}
CLIPPED = ToneMapping(ToneCurve.CLIP, applied_to=AppliedTo.EACH_CHANNEL)


def lights(peak):
    """Colours from black to the peak, which every gamut holds."""
    random = np.random.default_rng(0)
    return peak * random.uniform(0.1, 0.9, (40, 50, 3)) * random.uniform(0, 1, (40, 50, 1)) ** 3


def converted(light, source, target, tones=CLIPPED):
    planes = coded(light, source).astype(np.float32)
    return Conversion(SPACES[source], SPACES[target], tones)(planes)


@pytest.mark.parametrize(
    ("nits", "pq", "hlg"), [(26, 38, 38), (162, 56, 71), (203, 58, 75), (1000, 75, 100)]
)
def test_the_levels_of_bt2408(nits, pq, hlg):
    """In per cent: 18 % grey, an 83 % card, reference white and HLG's peak."""
    signal = Transfer.PQ.to_signal(np.array(nits, float))
    assert round(100 * float(signal)) == pq
    grey = np.array([16 + 219 * signal, 128, 128], np.float32)
    y, cb, cr = Conversion(SPACES[PQ], SPACES[HLG])(grey)
    assert (round(100 * (y - 16) / 219), round(cb), round(cr)) == (hlg, 128, 128)


def test_the_matrix_of_bt2087():
    published = [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
    assert Primaries.BT709.to(Primaries.BT2020) == pytest.approx(np.array(published), abs=5e-5)


@pytest.mark.parametrize("source", [tags for tags in SPACES if tags != SDR], ids=str)
def test_every_colour_space_gives_bt709_as_colour_science_does(source):
    light = lights(colours.WHITE)
    assert np.abs(converted(light, source, SDR) - coded(light, SDR)).max() < 0.05


@pytest.mark.parametrize(
    ("source", "target", "peak"),
    [(PQ, HLG, 1000), (HLG, PQ, 1000), (PQ, (16, 12, 9), 10_000), (SDR, (13, 1, 1), 203)],
)
def test_other_targets_too(source, target, peak):
    light = lights(peak)
    assert np.abs(converted(light, source, target) - coded(light, target)).max() < 0.05


@pytest.mark.parametrize(
    "curve", [ToneCurve.CLIP, ToneCurve.HABLE, ToneCurve.REINHARD, ToneCurve.MOBIUS]
)
@pytest.mark.parametrize("desaturation", [None, 2])
def test_tone_mappings_are_ffmpegs(curve, desaturation):
    light = 0.05 + lights(1200)  # FFmpeg's guard against dividing by 0 turns darker colours grey
    options = f"{curve.name.lower()}:peak=12:desat={desaturation or 0}"
    tones = ToneMapping(curve, 100, 1200, desaturates_from=desaturation, desaturates_by_sum=True)
    expected = coded(tone_mapped(light, options, 100), SDR)
    assert np.abs(converted(light, PQ, SDR, tones) - expected).max() < 0.1


def test_bt2390_by_hand():
    """From 1000 to 100 cd/m², the knee is at 1.5 · 0.5081 / 0.7518 − 0.5 of the source's signal.
    Halfway from there, the spline is KS / 2 + (1 − KS) / 8 + maxLum / 2."""
    top = 0.50808 / 0.75183
    knee = 1.5 * top - 0.5
    signals = 0.75183 * np.array(
        [[knee, (knee + 1) / 2], [knee, knee / 2 + (1 - knee) / 8 + top / 2]]
    )
    given, expected = colour.models.eotf_BT2100_PQ(signals)
    shown = 100 * ToneMapping(white=100)(np.array([5, *given, 1000, 4000]))
    assert shown == pytest.approx([5, *expected, 100, 100], rel=1e-3)


def first_picture(path, raw=None):
    with Decoder(Video.at(path, raw)) as decoder:
        return Playback(decoder).current.picture, decoder.warnings


@pytest.mark.parametrize("tags", [PQ, HLG, WIDE])
def test_a_video_alone_comes_out_as_it_is_shown(tags):
    dim = [0.4 * scene()[0]]  # under BT.2390's knee
    picture, warnings = first_picture(write("own.mkv", dim, tags))
    expected, _ = first_picture(write("sdr.mkv", dim, SDR))
    window = Window.centred(256, 144)
    for view in (
        lambda each: each.luma(window),
        lambda each: np.array(each.chroma(window)),
        lambda each: 219 * each.rgb(window),
        lambda each: each.thumbnails,
        lambda each: each.shrunk_luma(64, 36),
    ):
        assert np.abs(view(picture) - view(expected)).mean() < 0.6
    assert len(warnings) == 1
    assert "screen shows it" in warnings[0]


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirrored", [False, True])
def test_turning_a_picture_turns_its_converted_light(turns, mirrored):
    with Decoder(Video.at(write("pq.mkv", scene()[:1], PQ))) as decoder:
        image, conversion = decoder.first_image, Conversion(SPACES[PQ])
    plain = Picture(image, conversion=conversion).luma(Window.centred(256, 144))
    expected = np.rot90(plain[:, ::-1] if mirrored else plain, turns)
    turned = Picture(image, turns, mirrored, conversion=conversion)
    assert turned.luma(Window.centred(*expected.shape[::-1])) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("features", "columns"),
    [
        ("hyfu", ["img.si.mean", "img.colorfulness.mean", "mov.ti.mean"]),
        ("look", ["look.detail.mean", "look.change.mean"]),
    ],
)
def test_features_without_a_reference_see_the_light(features, columns):
    dim = [0.4 * light for light in scene()[:4]]
    sdr, pq, flat = (
        np.array([measured(features, path).values[column] for column in columns])
        for path in (
            write("a.mkv", dim, SDR),
            write("b.mkv", dim, PQ),
            write("c.mkv", dim, PQ, SDR),
        )
    )
    assert pq == pytest.approx(sdr, rel=0.03)
    assert (np.abs(flat / sdr - 1) > 0.06).all()


@pytest.mark.slow
def test_goerings_features_of_an_hdr_pair_see_the_light():
    dim = [0.4 * light for light in scene()[:4]]
    sdr, pq = (
        measured("fume", write("a.mkv", [0.8 * x for x in dim], tags), write("b.mkv", dim, tags))
        for tags in (SDR, PQ)
    )
    for column in ("img.si.mean", "img_ref.si.mean", "img_fr.psnr.mean"):
        assert pq.values[column] == pytest.approx(sdr.values[column], rel=0.03)
    assert "measured as an SDR screen shows it" in pq.warnings[-1]


@pytest.mark.parametrize(
    ("tags", "stated", "expected", "warning"),
    [
        (PQ, None, "pq", None),
        (HLG, "hlg", "hlg", None),
        (UNTAGGED, None, "sdr", None),
        (UNTAGGED, "pq", "pq", None),
        (SDR, "pq", "sdr", "the stated one (pq) does not apply"),
        ((8, 1, 1), "sdr", "sdr", None),
    ],
)
def test_the_transfer_is_the_tag_or_else_the_stated_one(tags, stated, expected, warning):
    video = Video.at(write("a.mkv", scene()[:1], PQ, tags), RawFormat(transfer=stated))
    with Decoder(video) as decoder:
        Playback(decoder)
        assert decoder.info.colour_space.transfer.in_tables == expected
        unused = [each for each in decoder.warnings if each.code == "unused-option"]
        assert [warning in text for text in unused] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("tags", "cause"),
    [((8, 1, 1), "transfer .linear"), ((9, 1, 1), "transfer .log"), ((16, 9, 14), "matrix .ICtCp")],
)
def test_colours_that_cannot_be_converted_are_refused_where_pixels_are_read(tags, cause):
    path = write("a.mkv", scene()[:1], PQ, tags)
    with pytest.raises(ZooError, match=cause):
        first_picture(path)
    assert measured("meta", path).values["meta.width"] == 256


def test_bt2020_without_a_transfer_is_named():
    _, warnings = first_picture(write("a.mkv", scene()[:1], PQ, (2, 2, 9)))
    assert "If it is HDR, tag it, or give --transfer" in warnings[0]


def test_a_change_of_transfer_is_refused():
    parts = [write(f"{t[0]}.264", scene()[:3], t, codec="libx264") for t in (SDR, PQ)]
    Path("joined.264").write_bytes(b"".join(part.read_bytes() for part in parts))
    with pytest.raises(ZooError, match=r"changes from BT\.1886 to PQ"):
        measured("look", "joined.264")


def with_dolby_vision_record(path, profile, compatibility):
    """In the place of the MP4's `btrt` box and its neighbours, so that no offset moves."""
    data = bytearray(path.read_bytes())
    start = data.index(b"btrt") - 4
    record = bytes([1, 0, profile << 1, 0b00001101, compatibility << 4])
    data[start + 4 : start + 20] = b"dvcC" + record.ljust(12, b"\0")
    path.write_bytes(data)
    return path


@pytest.mark.parametrize(
    ("profile", "compatibility", "tags", "expected"),
    [
        (8, 4, HLG, "Its base layer (HLG) was measured"),
        (5, 0, UNTAGGED, "cannot be shown without its metadata"),
        (5, 0, PQ, "cannot be shown without its metadata"),
    ],
)
def test_dolby_vision_is_named(profile, compatibility, tags, expected):
    quiet = {"x265-params": "log-level=none"}
    path = write("a.mp4", scene()[:4], PQ, tags, codec="libx265", options=quiet)
    assert "Dolby" not in " ".join(first_picture(path)[1])
    level = av.logging.get_level()
    try:
        said = first_picture(with_dolby_vision_record(path, profile, compatibility))[1][0]
    except ZooError as error:
        said = f"Refused: {error}"
    assert (expected in said, said.startswith("Refused")) == (True, profile == 5)
    assert av.logging.get_level() == level


def test_a_phones_dolby_vision(shared):
    _, warnings = first_picture(shared / "hdr" / "androidx_dolbyVision-hdr.MOV")
    assert "Its base layer (HLG) was measured" in warnings[0]


def test_an_ordinary_picture_is_not_converted():
    picture, warnings = first_picture(write("a.mkv", scene()[:1], (13, 1, 1)))
    assert picture.on_sdr_screen is picture
    assert np.array_equal(4 * picture.luma(Window.centred(256, 144)), picture.planes[0])
    assert warnings == []
    assert first_picture(write_clip("b.nut", [picture.planes[0] >> 2]))[1] == []
