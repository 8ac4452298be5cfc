from pathlib import Path

import cv2
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, frame_of, images, measured, raw_bytes, texture, write_clip, write_y4m

import zoo
from zoo.features.catalog import NR_PICTURE
from zoo.features.nr_features import SIDE, tile_features
from zoo.models.blind.viewing import VIEWING, Viewed
from zoo.prediction.registry import SHIPPED
from zoo.video.scenes import Scene, page_of_text
from zoo.video.source import RawFormat


def looked(tiles):
    return dict(zip(NR_PICTURE, tile_features(np.float32(tiles)), strict=True))


def white_noise(sigma=20):
    return 128 + sigma * np.random.default_rng(0).standard_normal((40, SIDE, SIDE))


def test_white_noise_has_its_variance_in_every_band():
    found = looked(white_noise())
    assert found["detail"] == pytest.approx(np.log(20**2), abs=0.2)
    assert [found[f"band{band}"] for band in range(3, 10)] == pytest.approx([0] * 7, abs=0.2)


def test_blur_thins_a_band_as_its_transfer_function_says():
    blurred = [cv2.GaussianBlur(tile, (0, 0), 1) for tile in white_noise(40)]
    found, frequency = looked(blurred), 0.15  # the middle of band 5
    assert found["band5"] == pytest.approx(-((2 * np.pi * frequency) ** 2), abs=0.25)


def test_a_grid_of_blocks_shows_at_any_offset():
    noise = white_noise(2)
    blocks = noise + np.kron(noise[:, :12, :12] - 128, np.full((8, 8), 4))
    for shift in (0, 3):
        assert looked(np.roll(blocks, shift, (1, 2)))["blocks"] > looked(noise)["blocks"] + 1


def test_repeated_frames_judder(source):
    frames = images(source)[:30]
    smooth = measured("look", write_clip("smooth.nut", frames)).values
    held = measured("look", write_clip("held.nut", [f for f in frames[::3] for _ in "abc"])).values
    assert smooth["look.judder.mean"] == 0
    expected = held["look.change.mean"] * np.log(23.5 / 10)
    assert held["look.judder.mean"] == pytest.approx(expected, rel=0.2)


def test_it_knows_the_screen_as_its_teacher_does():
    teacher = zoo.load_model(SHIPPED / "fusion").estimator
    assert VIEWING["curve"] == pytest.approx(teacher.core_["curve"], abs=0.01)


@pytest.mark.slow
def test_storing_the_same_pixels_otherwise_changes_little():
    frames = images(write_clip("coded.mp4", Scene(5, pan=(1, 0)).frames(320, 240, 8), qp=42))
    Path("raw.yuv").write_bytes(raw_bytes(frames))
    videos = ["coded.mp4", write_clip("again.mp4", frames, qp=0), write_y4m("plain.y4m", frames)]
    coded, again, plain = zoo.score(videos, display="native", jobs=1)
    (raw,) = zoo.score("raw.yuv", raw=RawFormat(320, 240, fps=30), display="native")
    assert raw.mos == plain.mos
    assert np.ptp([coded.mos, again.mos, plain.mos]) <= 0.4
    assert coded.low < coded.mos < coded.high
    assert sum(coded.distribution) == pytest.approx(1)
    assert "model-labelled" in " ".join(coded.warnings)


@pytest.mark.slow
def test_a_still_scores_lower_once_blurred_or_on_a_larger_screen():
    picture = texture(480, 270)
    cv2.imwrite("sharp.png", picture)
    cv2.imwrite("blurred.png", cv2.GaussianBlur(picture, (0, 0), 4))
    sharp, blurred = zoo.score(["sharp.png", "blurred.png"], display="native", jobs=1)
    assert blurred.mos <= 2.5 < sharp.mos
    assert zoo.score("sharp.png")[0].mos < sharp.mos - 1


def test_a_blank_video_is_named():
    (black,) = zoo.score(write_clip("black.mp4", [frame_of(np.full((128, 128), 16))] * 3, qp=20))
    assert any("It is blank" in warning for warning in black.warnings)


@pytest.mark.parametrize("later", ["_every", "learned"])
def test_a_table_without_the_later_look_features_is_scored_with_a_warning(later):
    cv2.imwrite("still.png", texture(192, 108))
    rows = pd.DataFrame([measured("look", "still.png").values])
    earlier = rows.drop(columns=rows.filter(like=later).columns)
    model = zoo.load_model(SHIPPED / "blind").estimator
    doubts = [
        " ".join(text for text, applies in model.doubts(each).items() if applies[0])
        for each in (rows, earlier)
    ]
    assert ["extract its features again" in each for each in doubts] == [False, True]
    assert 1 <= model.predict(earlier)[0] <= 5


def test_a_transforms_grid_shows_by_its_period():
    doubled = np.kron(white_noise()[:, :48, :48], np.ones((2, 2)))
    plain, found = looked(white_noise()), looked(doubled)
    # Steps alternate between none and twice their mean, in both directions.
    assert found["steps_every2"] == pytest.approx(np.log(2), abs=0.1)
    assert plain["steps_every2"] < -7
    assert found["steps_every8"] < -6


@pytest.mark.slow
def test_sharp_text_and_smeared_text_are_far_apart():
    frames = list(page_of_text(480, 270, seed=7, count=4))
    videos = [write_clip(f"{qp}.mp4", frames, qp=qp) for qp in (18, 50)]
    sharp, smeared = zoo.score(videos, display="native", jobs=1)
    assert sharp.mos > max(3.8, smeared.mos + 1)


@pytest.mark.slow
@pytest.mark.parametrize("is_dense", [False, True])
def test_text_is_named_as_screen_content_and_a_scene_is_not(source, is_dense):
    page = write_clip("page.mp4", page_of_text(480, 270, 7, 4, is_dense), qp=40)
    scores = zoo.score([page, source], display="native", jobs=1)
    assert ["screen content" in " ".join(each.warnings) for each in scores] == [True, False]


def lift_by_viewers(test, change):
    """How far a test's scores move the teacher's: elsewhere, and on pictures like its own."""
    detail = np.tile(np.linspace(-6, -2, 100), 2)
    rows = pd.DataFrame({"look.detail.mean": detail, "look.band5.mean": np.repeat([0, 1], 100)})
    taught = rows.assign(
        test="taught/model_labelled", content=rows.index % 10, mos=7 + 0.8 * detail - 1
    )
    rated = taught[100::2].assign(test=test, mos=change(taught["mos"]))
    both = pd.concat([taught, rated], ignore_index=True)
    model = zoo.make_model("blind", networks=1, decay=0.1, n_trees=50).fit(both, both["mos"])
    return (model.predict(taught) - taught["mos"]).to_numpy().reshape(2, 100)


def test_viewers_correct_the_teacher_where_they_have_rated():
    elsewhere, there = lift_by_viewers("lab", lambda mos: mos + 0.8)
    assert there.mean() > 0.5
    assert abs(elsewhere.mean()) < 0.1


def test_a_test_on_another_scale_teaches_its_order_and_not_its_scale():
    _, shifted = lift_by_viewers("live_stills", lambda mos: mos + 0.8)
    assert abs(shifted.mean()) < 0.1
    _, reversed_ = lift_by_viewers("live_stills", lambda mos: 6 - mos)
    assert reversed_[:10].mean() > 0.5 > -0.5 > reversed_[-10:].mean()


def test_the_learned_features_give_three_quarters_of_a_score_where_a_table_has_them():
    random = np.random.default_rng(0)
    rows = pd.DataFrame(random.random((300, 2)), columns=["look.learned0.mean", "look.detail.mean"])
    mos = 3.5 + 0.4 * (rows["look.learned0.mean"] - 0.5)  # the statistics tell nothing
    model = zoo.make_model("blind", networks=1, decay=0.1, n_trees=0).fit(rows, mos)
    assert np.polyfit(mos, model.predict(rows), 1)[0] == pytest.approx(0.75, abs=0.05)
    without = model.predict(rows.drop(columns="look.learned0.mean"))
    assert without == pytest.approx(3.5, abs=0.06)


def test_a_model_of_the_first_release_scores_as_it_did():
    rows = {"look.detail.mean": [-5, -3], "look.band5.mean": [-5, -3], "look.band7.mean": [-4, -3]}
    model = zoo.load_model(ROOT / "tests/fixtures/blind_without_trees").estimator
    found = model.predict(pd.DataFrame(rows | {"look.key_bits": [0.1, 0.5]}))
    assert found == pytest.approx([2.5263925570, 4.0474132716])


def test_a_pause_in_smooth_motion_is_no_judder(source):
    frames = images(source)
    paused = write_clip("paused.nut", [frames[0]] * 35 + frames[:25])
    assert measured("look", paused).values["look.judder.mean"] == 0


@pytest.mark.slow
def test_its_interval_is_wider_for_a_still_seen_from_near():
    cv2.imwrite("still.png", cv2.GaussianBlur(texture(384, 256), (0, 0), 1.5))
    (far,), (near,) = (zoo.score("still.png", display="native", distance=d) for d in (None, 5))
    interval = zoo.load_model(SHIPPED / "blind").interval
    for each, widening in (far, 1), (near, 1.3):
        unit = np.sqrt((each.mos - 1) * (5 - each.mos) + 1)
        assert each.high == pytest.approx(min(each.mos + widening * interval.above * unit, 5))


def test_one_per_cent_of_loss_halves_the_score_above_1():
    rows = pd.DataFrame({"look.loss_percent.mean": [np.nan, 0, 1, 3]})
    assert Viewed(rows, VIEWING).done(np.full(4, 4.2)) == pytest.approx([4.2, 4.2, 2.6, 1.8])
