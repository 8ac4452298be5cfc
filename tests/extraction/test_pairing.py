"""Generated video is edited in known ways, and the pairing must find those edits and no others."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import av
import cv2
import numpy as np
import pytest
from helpers import failure, frame_of, measured, texture, write_clip, zoo

from zoo.errors import ZooError
from zoo.extraction import Clip, Pairing, Settings, extract
from zoo.extraction.comparison import compare, compare_in_one_pass
from zoo.extraction.measurement import Job, Measurement, Step
from zoo.table import read_table
from zoo.video.pairing.events import Event
from zoo.video.picture import stored_planes
from zoo.video.scenes import Scene, page_of_text
from zoo.video.source import Video

WIDTH, HEIGHT = 192, 128
BLACK = np.full((HEIGHT, WIDTH), 16, np.uint8)


@cache
def footage(seed=0, count=120, **scene):
    scene = scene or {"pan": (2, 1), "objects": 3, "object_speed": 4}
    frames = Scene(seed, **scene).frames(WIDTH, HEIGHT, count)
    return [stored_planes(frame)[0].copy() for frame in frames]


def coded(frames, crf=24, fps=30, name="encode.mp4"):
    options = {"crf": str(crf), "preset": "veryfast"}
    return write_clip(name, frames, fps, codec="h264", options=options)


def timed(path, frames, seconds, codec="ffv1", rate=30, options=None):
    with av.open(path, "w") as container:
        stream = container.add_stream(codec, rate, options)
        stream.width, stream.height, stream.pix_fmt = WIDTH, HEIGHT, "yuv420p"
        tick = Fraction(1, rate if path.endswith(".avi") else 6000)
        stream.codec_context.time_base = tick
        for luma, time in zip(frames, seconds, strict=True):
            frame = frame_of(luma)
            frame.pts, frame.time_base = round(time / tick), tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@dataclass
class Paired:
    result: Measurement
    plays: int
    errors: np.ndarray
    """The mean absolute difference of the two pictures at each moment."""
    held: np.ndarray

    @property
    def events(self):
        return [(event.kind, event.frames) for event in self.result.events]

    @property
    def text(self):
        return " ".join(self.result.warnings)


def paired(video, reference, display="reference", **options):
    """A list of frames stands for a lossless clip of them."""
    if isinstance(video, list):
        video = write_clip("video.nut", video)
    if isinstance(reference, list):
        reference = write_clip("reference.nut", reference)
    plays = []

    def measure(pair):
        plays.append([])
        before = None
        for slot in pair.slots():
            error = np.abs(slot.encode.luma(pair.window) - slot.reference.luma(pair.window))
            plays[-1].append((error.mean(), slot.encode is before))
            before = slot.encode
        return Measurement()

    step = Step("vmaf", {"display": display}, Pairing(**options))
    result = compare_in_one_pass(Job(step, Video.at(video), Video.at(reference)), measure)
    errors, held = np.array(plays[-1]).T
    return Paired(result, len(plays), errors, held > 0)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_random_edits_are_recovered(seed):
    random = np.random.default_rng(seed)
    source = footage(seed % 4)
    every = int(random.choice([1, 1, 2, 3]))  # the encode keeps every so-manyth frame
    offset = every * int(random.choice([0, *range(-6, 7)]))
    shown = list(range(max(offset, 0), len(source), every))
    events = [("offset", offset)] if offset else []
    for place in (2 * len(shown) // 3, len(shown) // 3):  # the later one first, so places hold
        at, count = place + int(random.integers(-2, 3)), int(random.integers(1, 4))
        edit = random.choice(["none", "drop", "repeat"])
        if edit == "drop":
            del shown[at : at + count]
        elif edit == "repeat":
            shown[at:at] = [shown[at - 1]] * count
        if edit != "none":
            events.insert(bool(offset), ("slip", every * (count if edit == "drop" else -count)))
    ours, theirs = [source[index] for index in shown], source[max(-offset, 0) :]

    left, top, right, bottom = (2 * random.integers(0, 6, 4) * (random.random() < 0.5)).tolist()
    ours = [frame[top : HEIGHT - bottom, left : WIDTH - right] for frame in ours]
    kept = (WIDTH - left - right) * (HEIGHT - top - bottom)
    bars = [[(0, 0), (0, 0)], [(16, 16), (0, 0)], [(0, 0), (24, 24)]][random.integers(3)]
    if random.random() < 0.5:
        ours = [np.pad(frame, bars, constant_values=16) for frame in ours]
    else:
        theirs = [np.pad(frame, bars, constant_values=16) for frame in theirs]

    found = paired(coded(ours, crf=20, fps=30 / every), theirs)
    assert [event for event in found.events if event[0] != "freeze"] == events
    assert found.result.values["align.video_area"] * ours[0].size == pytest.approx(kept)
    assert found.result.values["align.reference_area"] * theirs[0].size == pytest.approx(kept)
    # Coding leaves an error of about 2 levels, and one frame or pixel out of step about 6.
    assert np.quantile(found.errors[~found.held], 0.8) < 3.5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(18))
def test_nothing_is_found_in_ordinary_encodes(seed):
    random = np.random.default_rng(seed)
    kinds = [
        {"pan": (2, 1), "objects": 3, "object_speed": 4},
        {"pan": (0.1, 0.05)},
        {"objects": 1, "object_speed": 0.7},
        {"zoom": 0.002, "shake": 1, "grain": 3},
        {"grain": 2},
        {"detail": 0.5},
    ]
    source = footage(seed % 6, 90, **kinds[seed % 6])
    if seed % 5 < 2:  # from black, and for half of them back to it
        gains = np.interp(range(90), [5, 40, 60, 85], [0, 1, 1, seed % 5])
        source = [16 + gain * (frame - 16.0) for gain, frame in zip(gains, source, strict=True)]
    fps, shrink = random.choice([30, 30, 25, 15, 10]), random.choice([1, 1, 0.75, 0.5])
    ours = [
        cv2.resize(source[round(i * 30 / fps)], None, None, shrink, shrink, cv2.INTER_AREA)
        for i in range(3 * fps)
    ]
    found = paired(coded(ours, crf=[45, 45, 38, 30][seed % 4], fps=int(fps)), source)
    assert (found.events, found.result.warnings, found.plays) == ([], [], 1)


RUINS = {
    "noise": lambda frame, index: np.random.default_rng(index).integers(16, 236, frame.shape),
    "blur": lambda frame, index: cv2.GaussianBlur(frame, (0, 0), 8),
    "negative": lambda frame, index: 251 - frame,
    "solid frames": lambda frame, index: np.full_like(frame, 80) if index % 20 > 16 else frame,
    "another video": lambda frame, index: footage(1)[index],
}


@pytest.mark.parametrize("ruin", RUINS)
def test_a_ruined_encode_is_compared_in_step(ruin):
    source = footage()[:60]
    found = paired(coded([RUINS[ruin](frame, i) for i, frame in enumerate(source)]), source)
    assert (found.events, len(found.errors)) == ([("damage", 3)] * 3 * (ruin == "solid frames"), 60)
    assert found.result.values["align.reference_area"] == 1
    assert found.result.values["align.alike"] == (ruin in ("blur", "solid frames"))


def test_a_stall_costs_quality_and_the_pairing_resumes():
    source = footage()[:90]
    found = paired(source[:30] + [source[29]] * 15 + source[30:], source)
    assert found.result.events == [
        Event("freeze", pytest.approx(1), pytest.approx(1.5), 15),
        Event("slip", pytest.approx(1.5), pytest.approx(1.5), -15),
    ]
    due = [np.abs(source[29] - source[index].astype(float)).mean() for index in range(30, 45)]
    np.testing.assert_allclose(found.errors, [0] * 30 + due + [0] * 60, atol=1e-4)
    assert found.result.values["align.frozen_share"] == pytest.approx(15 / 105)
    assert found.result.values["align.longest_freeze_s"] == pytest.approx(0.5)
    assert "frozen from 1.00 to 1.50 s" in found.text


def test_one_repeated_frame_meets_its_own_original():
    source = footage()[:60]
    found = paired(source[:38] + source[37:], source)
    assert (found.events, len(found.errors), found.errors.max()) == ([("slip", -1)], 61, 0)


def test_a_frozen_video_is_called_frozen_and_has_no_offset():
    source, random = footage()[:40], np.random.default_rng(0)
    found = paired(coded([source[0] + random.normal(0, 2, BLACK.shape) for _ in source]), source)
    assert found.events == [("freeze", 39)]


def test_a_still_scene_in_both_is_no_freeze():
    source = footage()[:20] + [footage()[20]] * 30 + footage()[21:40]
    assert paired(coded(source, crf=35), source).result.warnings == []


@pytest.mark.parametrize("fps", [2, 5, 12])
def test_a_lower_rate_is_no_freeze_even_in_repeated_frames(fps):
    source = footage()
    repeated = [source[int(index * fps / 30) * 30 // fps] for index in range(len(source))]
    assert paired(coded(repeated), source).events == []


@pytest.mark.parametrize("suffix", ["mkv", "avi"])
def test_dropped_frames_keep_their_time(suffix):
    source, kept = footage()[:60], [*range(20), *range(30, 60)]
    video = timed(f"gap.{suffix}", [source[i] for i in kept], np.divide(kept, 30))
    found = paired(video, source)
    assert found.events == [("freeze", 10)]
    assert np.flatnonzero(found.errors).tolist() == list(range(20, 30))
    assert measured("meta", video).values["meta.duration_s"] == pytest.approx(2, abs=0.002)


@pytest.mark.parametrize("cut", [0, 7])
@pytest.mark.parametrize("kind", ["two rates", "jitter"])
def test_a_variable_rate_is_paired_frame_for_frame(kind, cut):
    frames, index = footage()[:48], np.arange(48)
    steps = np.where(index < 16, 4 * index, index + 48)
    seconds = (steps if kind == "two rates" else index + 0.45 * np.sin(1.7 * index)) / 60
    reference = timed("reference.mkv", frames, seconds, rate=15 if kind == "two rates" else 60)
    found = paired(timed("video.mkv", frames[cut:], seconds[cut:] - seconds[cut]), reference)
    assert (found.events, found.errors.max()) == ([("offset", cut)] * bool(cut), 0)
    assert len(found.errors) == 48 - cut


@pytest.mark.parametrize("cut", [1, 3])
def test_an_offset_counts_the_videos_frames_on_any_display(cut):
    source = footage()[:40]
    clips = write_clip("cut.nut", source[cut:], 25), write_clip("whole.nut", source, 25)
    found = paired(*clips, display=f"{WIDTH}x{HEIGHT}@60")
    assert (found.events, found.errors.max()) == ([("offset", cut)], 0)


@pytest.mark.parametrize("choose", [np.floor, np.rint, lambda at: np.ceil(at + 1.2) - 1])
def test_no_way_of_going_from_60_to_25_fps_is_an_offset(choose):
    source = footage()
    ours = write_clip("25.nut", [source[int(choose(2.4 * i))] for i in range(50)], 25)
    found = paired(ours, write_clip("60.nut", source, 60))
    assert (found.result.warnings, found.plays) == ([], 1)


def test_the_lag_of_a_rate_conversion_is_followed_but_is_no_offset():
    source = footage()
    ours = write_clip("30.nut", [source[i] for i in (0, 1, 2, *range(3, 120, 2))], 30)
    found = paired(ours, write_clip("60.nut", source, 60))
    assert (found.events, np.median(found.errors[~found.held])) == ([], 0)
    assert "0.05 s late" in found.text


def test_a_lag_that_builds_up_slowly_is_followed_frame_by_frame():
    source = footage()[:75]
    found = paired(
        write_clip("24.nut", source[:53] + source[54:], 24), write_clip("25.nut", source, 25)
    )
    assert (found.events, found.errors[~found.held].max()) == ([], 0)


@pytest.mark.parametrize("late", [0, 1])
def test_a_higher_rate_meets_its_own_originals(late):
    source = footage()[:30]
    ours = write_clip("60.nut", [source[max(index - late, 0) // 2] for index in range(60)], 60)
    found = paired(ours, source)
    assert (found.events, found.errors.max(), "late" in found.text) == ([], 0, bool(late))


def test_blended_frames_and_scaled_text_show_nothing_else():
    source = footage()[:60]
    blends = (
        cv2.addWeighted(a, 0.5, b, 0.5, 0) for a, b in zip(source[::2], source[1::2], strict=True)
    )
    assert paired(write_clip("blended.nut", blends, 15), source).result.warnings == []
    page = stored_planes(next(page_of_text(640, 480, 1, 1, is_dense=True)))[0].copy()
    smaller = cv2.resize(page, (480, 360), interpolation=cv2.INTER_AREA)
    assert paired([smaller], [page]).result.warnings == []


def test_animation_that_went_through_another_rate_is_not_offset():
    drawings = [frame for frame in footage()[:34] for _ in "12"]
    padded = [drawings[int(index * 12 // 25 * 25 / 12)] for index in range(len(drawings))]
    assert paired(padded, drawings).events == []
    assert paired([drawings[0], *drawings[:-1]], drawings).events == [("offset", -1)]


def test_a_scalers_shift_in_a_pan_is_no_offset():
    source = footage(pan=(0.5, 0), objects=2, object_speed=0.4)[:60]
    shift = np.array([[1 + 1.2 / WIDTH, 0, 0], [0, 1, 0]])  # as of FFmpeg's fast_bilinear
    moved = [cv2.warpAffine(f, shift, (WIDTH, HEIGHT), None, 1, cv2.BORDER_REFLECT) for f in source]
    assert paired(moved, source).result.warnings == []


def test_fast_motion_at_a_lower_rate_is_the_same_video():
    source = footage(pan=(40, 25))[:40]
    found = paired([source[index // 3 * 3] for index in range(40)], source)
    assert (found.result.values["align.alike"], found.result.warnings) == (1, [])


def test_garbage_in_one_of_the_references_bars_is_not_cropped_away():
    barred = [frame.copy() for frame in footage()[:10]]
    for frame in barred:
        frame[:, :40] = frame[:, -40:] = 16
    ruined = [frame.copy() for frame in barred]
    for frame in ruined:
        frame[40:90, 8:48] = 200
    assert [each.code for each in paired(ruined, barred).result.warnings] == ["region"]


def test_a_lead_that_resembles_the_end_of_the_reference_is_an_offset():
    source = footage()[:40]
    assert paired(source[30:34] + source[20:24] + source, source).events == [("offset", -8)]


def test_frames_that_state_another_rate_are_paired_in_order():
    found = paired(write_clip("slow.nut", footage()[:60], 24), footage()[:60])
    assert (found.events, len(found.errors), found.errors.max()) == ([], 60, 0)
    assert "frame for frame" in found.text


@pytest.mark.parametrize(("cut", "offset"), [(1, None), (10, None), (10, 10)])
def test_a_speed_up_with_a_trimmed_start_is_an_offset_and_then_frame_for_frame(cut, offset):
    film = write_clip("film.nut", footage(), 24)
    found = paired(write_clip("pal.nut", footage()[cut:], 25), film, offset=offset)
    assert (found.events, len(found.errors), found.errors.max()) == (
        [("offset", cut)],
        120 - cut,
        0,
    )
    assert found.result.values["align.compared_s"] == pytest.approx((120 - cut) / 25)


def test_a_speed_up_with_a_cut_in_the_middle_has_one_slip():
    pal = write_clip("pal.nut", footage()[:90] + footage()[96:], 25)
    found = paired(pal, write_clip("film.nut", footage(), 24))
    assert (found.result.events, found.errors.max()) == ([Event("slip", 3.6, 3.6, 6)], 0)


def test_the_lag_of_slides_is_followed():
    slides = [footage(seed)[0] for seed in range(4)]
    late = write_clip("5.nut", [slides[max(index - 2, 0) // 5] for index in range(22)], 5)
    found = paired(late, [slide for slide in slides for _ in range(30)])
    assert (found.events, found.errors.max()) == ([], 0)
    assert "0.40 s late" in found.text


@pytest.mark.parametrize("cut", [0, 7])
def test_bright_subtitles_in_a_dark_scene_mislead_nothing(cut):
    night = [(16 + (frame - 16.0) / 5).astype(np.uint8) for frame in footage()[:60]]
    subtitled = [
        cv2.putText(frame.copy(), "It was never easy", (38, 112), 0, 0.4, 235) for frame in night
    ]
    found = paired(coded(subtitled[cut:], crf=14), night)
    assert found.events == [("offset", cut)] * bool(cut)
    assert found.result.values["align.reference_area"] == 1
    assert "shows something else" in found.text


def test_a_black_ticker_is_no_bar():
    source = footage()[:20]
    ours = [np.vstack([frame[:-16], BLACK[:16]]) for frame in source]
    for index, frame in enumerate(ours):
        cv2.putText(frame, "News at ten " * 4, (-3 * index, 122), 0, 0.35, 235)
    found = paired(ours, source)
    assert (found.result.values["align.reference_area"], "--mask 192:" in found.text) == (1, True)


@pytest.mark.parametrize("gain", [1.1, 1.16, 1.2, 0.86])
def test_a_change_of_contrast_is_no_other_range(gain):
    source = footage()[:10]
    ours = [np.clip(np.rint(128 + gain * (frame - 128.0)), 0, 255) for frame in source]
    assert "range tag" not in paired(coded(ours), source).text


@pytest.mark.slow
@pytest.mark.parametrize(("ours", "theirs"), [(0, 300), (300, 0), (398, 400)])
def test_offsets_of_30_seconds_and_after_a_black_lead(ours, theirs):
    video = coded([BLACK] * ours + footage()[:30], fps=10)
    found = paired(video, write_clip("lead.nut", [BLACK] * theirs + footage()[:30], 10))
    assert found.events == [("offset", theirs - ours)]


@pytest.mark.slow
def test_the_user_decides_the_offset():
    source = footage()[:60]
    for offset in (6, "6", "0.2s"):
        found = paired(source[6:], source, offset=offset)
        assert (found.events, found.errors.max(), found.plays) == ([("offset", 6)], 0, 1)
    refused = paired(source[6:], source, offset=0)
    assert (refused.events, refused.errors.min() > 5) == ([], True)
    assert "match better with --offset 6" in refused.text
    with pytest.raises(ZooError, match="no time in common"):
        paired(source, source, offset="9s")


def test_an_excerpt_counts_in_the_videos_own_time():
    source = footage()
    video, reference = write_clip("cut.nut", source[15:]), write_clip("whole.nut", source)
    excerpt = Pairing(start=1, duration=0.5)
    result = measured("fume", video, reference, pairing=excerpt)
    np.testing.assert_allclose(result.frames["time"], np.arange(30, 45) / 30)
    assert (result.values["align.offset_frames"], result.values["img_fr.psnr.q0"]) == (15, 60)
    alone = measured("hyfu", video, pairing=excerpt)
    np.testing.assert_array_equal(alone.frames["img.si"], result.frames["img_ref.si"])
    assert measured("meta", video, pairing=excerpt).values["meta.duration_s"] == pytest.approx(0.5)
    with pytest.raises(ZooError, match=r"ends at 3\.50 s"):
        measured("meta", video, pairing=Pairing(start=5))


def test_bars_that_both_have_stay_and_bars_over_the_picture_go():
    source = footage()[:20]
    masked = [np.pad(frame[20:-20], [(20, 20), (0, 0)], constant_values=16) for frame in source]
    assert paired(coded(masked, crf=40), masked).result.warnings == []
    found = paired(masked, source)
    assert (found.errors.max(), "192×88 at 0, 20 of its own" in found.text) == (0, True)


def test_no_crop_is_smaller_than_libvmaf_can_compare():
    source = footage()[:10]
    strip = [np.pad(frame[48:-48], [(48, 48), (0, 0)], constant_values=16) for frame in source]
    assert paired(strip, source).result.values["align.reference_area"] == 1


def test_blur_that_washes_out_a_black_rim_is_no_crop():
    rim = [(0, 0), (0, 2)]
    source = [np.pad(frame[:, :-2], rim, constant_values=16) for frame in footage()[:10]]
    found = paired([cv2.GaussianBlur(frame, (0, 0), 6) for frame in source], source)
    assert found.result.values["align.reference_area"] == 1


def test_a_crop_is_found_in_a_smaller_encode():
    source = footage()[:20]
    ours = [
        cv2.resize(frame[8:, :-16], (132, 90), interpolation=cv2.INTER_AREA) for frame in source
    ]
    assert "176×120 at 0, 8 of its reference's" in paired(coded(ours), source).text


def test_the_user_decides_the_crop():
    source = footage()[:10]
    ours = [frame[8:] for frame in source]
    assert paired(ours, source, reference_crop="192:120:0:8").errors.max() == 0
    assert paired(ours, source, auto_crop=False).errors.min() > 5
    with pytest.raises(ZooError, match="reaches beyond"):
        paired(ours, source, video_crop="192:128:0:0")


@pytest.mark.parametrize(
    ("gain", "black", "word"), [(255 / 219, 0, "stretched"), (0.86, 30, "squeezed")]
)
def test_levels_of_another_range_are_warned_of(gain, black, word):
    source = footage()[:10]
    ours = [np.clip(np.rint((frame - 16.0) * gain + black), 0, 255) for frame in source]
    assert f"{word} from" in paired(coded(ours), source).text


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["none", "offset", "late slip", "crop"])
def test_compare_measures_once_and_gets_what_one_pass_gets(edit):
    source = footage()
    edited = {
        "none": source,
        "offset": source[3:],
        "late slip": source[:90] + source[94:],
        "crop": [frame[8:-8] for frame in source],
    }
    videos = Video(write_clip("video.nut", edited[edit])), Video(write_clip("source.nut", source))
    calls = []

    def measure(pair):
        calls.append(pair)
        shown = [(f.time, f.reference.luma(pair.window).sum()) for f in pair.frames()]
        return Measurement({"vmaf.shown": np.round(shown, 4).tolist()})

    job = Job(Step("vmaf", {}), *videos)
    once = compare(job, measure)
    assert len(calls) == 1
    assert once == compare_in_one_pass(job, measure)


def test_a_tile_is_that_part_of_the_whole_picture():
    def measure(pair):
        picture, tile = next(pair.frames()).reference, pair.window.tile(40, 20, 32, 16)
        whole = picture.luma(pair.window)
        np.testing.assert_allclose(picture.luma(tile), whole[20:36, 40:72], atol=1e-3)
        return Measurement({"vmaf.width": whole.shape[1]})

    clip = Video(write_clip("clip.nut", [texture()]))
    step = Step("vmaf", {"display": "400"}, Pairing(reference_crop="120:80:10:6"))
    assert compare(Job(step, clip, clip), measure).values["vmaf.width"] == 400


@pytest.mark.slow
def test_events_and_options_reach_the_caller(capsys):
    source = footage()[:30]
    video, reference = write_clip("cut.nut", source[3:]), write_clip("whole.nut", source)
    settings = Settings("fume")
    for _ in ("measured", "from the cache"):
        assert extract([Clip(video, reference)], settings, jobs=1).events == {
            0: [Event("offset", 0, 0, 3)]
        }
    arguments = ("extract", video, "--features", "fume", "--output", "out.parquet", "--jobs", 1)
    zoo(*arguments, "--reference", reference, "--offset", 2)
    table = read_table("out.parquet")
    assert table.rows["align.offset_frames"].tolist() == [2]
    assert table.provenance["align"].settings == {"offset": "2"}
    assert "is no offset" in failure(capsys, *arguments, "--offset", "1.5")
    assert "only change a comparison" in failure(capsys, "predict", video, "--offset", 2)
