"""What `fusion` makes of edits: graded, and explained."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import failure, images, measured, write_clip, zoo
from score_growth import growth

from zoo import load_model, score
from zoo.errors import ZooError
from zoo.prediction.registry import SHIPPED
from zoo.prediction.stress import edits
from zoo.prediction.stress.edits import as_clip, as_frames
from zoo.video.options import Pairing
from zoo.video.scenes import Scene

pytestmark = pytest.mark.slow

WIDTH, HEIGHT = 256, 144
SCREEN = {"meta.display_width": WIDTH, "meta.display_height": HEIGHT}


@pytest.fixture(scope="module")
def clip():
    return as_clip(list(Scene(7, detail=0.5, pan=(3, 1), objects=3).frames(WIDTH, HEIGHT, 30)))


@pytest.fixture
def reference(clip):
    return write_clip("reference.nut", as_frames(clip))


def coded(name, clip, fps=30, qp=20):
    return write_clip(f"{name}.mp4", as_frames(clip), fps, qp=qp)


def painted(clip, rows, columns, colour):
    changed = clip.copy()
    changed[:, :, rows, columns] = edits.solid(clip, edits.COLOURS[colour])[:, :, rows, columns]
    return changed


def scored(videos, reference, **options):
    return score(videos, reference, display="native", jobs=1, **options)


def causes(found):
    return [penalty.cause for penalty in found.penalties]


@pytest.mark.parametrize(("seed", "draw"), list(enumerate(edits.GRADED)))
def test_no_score_jumps_as_an_edit_grows_from_nothing(clip, seed, draw):
    edit, fusion = draw(np.random.default_rng(seed)), load_model(SHIPPED / "fusion").estimator
    grows_in_time = draw in (edits.freeze, edits.passing)
    clip = clip if grows_in_time else clip[:5]
    reference = write_clip("reference.nut", as_frames(clip))

    def score_at(strength):
        video = write_clip("grown.nut", as_frames(edit.apply(clip, strength)))
        row = measured("scan", video, reference, vmaf_step=None).values | SCREEN
        return fusion.predict_mos(pd.DataFrame([row]))[0]

    found = growth(score_at)
    # An edit that grows in time does so by whole frames, each a thirtieth of this clip.
    assert found.jump < (0.3 if grows_in_time else 0.1), edit.words
    assert found.rise < 0.1 < 10 * found.fall, edit.words


def test_a_jump_is_told_from_a_slope():
    assert growth(lambda strength: 5 - 4 * strength).jump == pytest.approx(4 * 0.25 / 16)
    assert growth(lambda strength: 5 - strength - (strength > 0.6)).jump > 1
    assert growth(lambda strength: 3 + abs(strength - 0.5)).rise == 0.5


def test_ordinary_encodes_have_no_penalty(clip, reference):
    found = scored([coded(qp, clip, qp=qp) for qp in (15, 30, 40)], reference)
    assert [(each.penalties, each.warnings) for each in found] == [([], [])] * 3


def test_each_edit_is_named_and_none_is_a_ruin(clip, reference):
    random, frozen = np.random.default_rng(0), clip.copy()
    frozen[10:18] = clip[10]
    edited = {
        "regions that differ": painted(clip, slice(54, 90), slice(96, 160), "black"),
        "changed brightness or contrast": edits.on_luma(clip, lambda luma: luma + 35),
        "changed colours": clip[:, [0, 2, 1]],
        "added noise": edits.on_luma(clip, lambda luma: random.normal(luma, 14)),
        "flicker": edits.flicker(random).apply(clip, 1),
        "freezes": frozen,
        "a low frame rate, or held frames": clip[::5].repeat(5, 0),
    }
    videos = [coded(index, each) for index, each in enumerate([clip, *edited.values()])]
    plain, *found = scored(videos, reference)
    assert [causes(each)[0] for each in found] == list(edited)
    assert all(2 < each.mos < plain.mos for each in found)
    assert all(each.mos < plain.mos - 0.4 for each in found)
    for each in found[-2:]:  # where VMAF's own share can be told apart
        assert each.mos + sum(p.mos for p in each.penalties) == pytest.approx(plain.mos, abs=0.12)


def test_a_region_is_charged_by_its_area_whatever_its_shape_or_place(clip, reference):
    regions = {
        "logo": (slice(6, 20), slice(224, 248)),  # 0.9 % of the picture
        "corner": (slice(0, 48), slice(176, 256)),
        "middle": (slice(48, 96), slice(80, 160)),
        "ticker": (slice(128, None), slice(None)),
    }
    videos = [coded(name, painted(clip, *region, "blue")) for name, region in regions.items()]
    plain, logo, *large = scored([coded("plain", clip), *videos], reference)
    assert 0 < plain.mos - logo.mos < 0.2
    assert [(each.mos < 4, causes(each)) for each in large] == [(True, ["regions that differ"])] * 3
    assert np.ptp([each.penalties[0].mos / (each.mos - 1) for each in large]) < 0.06


def test_a_logo_in_the_middle_costs_little_although_vmaf_falls(clip, reference):
    logo = painted(clip, slice(64, 78), slice(116, 140), "white")  # 0.9 % of the picture
    plain, found = scored([coded("plain", clip), coded("logo", logo)], reference)
    assert 0 < plain.mos - found.mos < 0.2
    assert found.vmaf < plain.vmaf - 3


@pytest.mark.parametrize("size", [(116, 64), (172, 96)])
def test_a_mask_holds_for_a_scaled_encode(clip, reference, size):
    frames = [frame.reformat(*size) for frame in as_frames(clip[:3])]
    video = write_clip("small.mp4", frames, qp=20)
    for top in range(0, 24, 3):
        pairing = Pairing(
            mask=[f"{40 + top}:{20 + top}:{top}:{top}", f"{top + 1}:{top + 1}:230:120"]
        )
        assert scored(video, reference, pairing=pairing)[0].error is None


def test_small_blocks_that_flash_up_make_the_worst_second(clip):
    film = np.concatenate([clip, clip[::-1], clip])
    flashing = film.copy()
    flashing[40:45] = painted(film[40:45], slice(64, 80), slice(112, 128), "white")
    (found,) = scored(coded("flashing", flashing), write_clip("film.nut", as_frames(film)))
    assert (found.worst.start, found.worst.mos < found.mos - 0.01) == (1, True)


def test_black_rows_along_one_edge_are_no_bar(clip, reference):
    (found,) = scored(
        coded("rows", painted(clip, slice(118, None), slice(None), "black")), reference
    )
    assert ([each.code for each in found.diagnostics], found.mos < 3.5) == (["region"], True)


def test_half_of_the_picture_blanked_for_four_frames_in_300(clip):
    film = np.concatenate([clip, clip[::-1]] * 5)[:, :, :72, :128]
    blanked = film.copy()
    blanked[160:164] = painted(film[160:164], slice(36, None), slice(None), "black")
    reference = write_clip("film.nut", as_frames(film))
    plain, found = scored([coded("plain", film), coded("blanked", blanked)], reference)
    assert plain.mos - found.mos > 0.05
    assert [(e.kind, round(30 * e.start), e.frames) for e in found.events] == [("damage", 160, 4)]
    assert found.worst.start == 5


def test_a_table_of_the_last_release_still_charges_its_regions(clip, reference):
    row = measured("scan", coded("plain", clip), reference).values | SCREEN
    earlier = {name: value for name, value in row.items() if "occluded" not in name}
    rows = [earlier | {"scan.foreign.mean": 0, "scan.covered.mean": share} for share in (0, 0.1)]
    plain, covered = load_model(SHIPPED / "fusion").estimator.predict_mos(pd.DataFrame(rows))
    assert (covered - 1) / (plain - 1) == pytest.approx(np.exp(-2.5 * 0.1))


def test_a_small_region_costs_the_same_in_any_colour(clip, reference):
    logos = [painted(clip, slice(6, 18), slice(228, 248), colour) for colour in ("white", "red")]
    white, red = scored([coded(index, each) for index, each in enumerate(logos)], reference)
    assert red.mos == pytest.approx(white.mos, abs=0.05)


def test_a_low_rate_scores_the_same_however_it_is_stored(clip, reference):
    videos = coded("six", clip[2::5], fps=6), coded("thirty", clip[2::5].repeat(5, 0))
    six, thirty = scored(videos, reference)
    assert six.mos == pytest.approx(thirty.mos, abs=0.1)


@pytest.mark.parametrize(
    ("model", "figure", "within"), [("fusion", "mos", 0.1), ("psnr", "metric", 1)]
)
def test_a_masked_region_counts_neither_as_damaged_nor_as_perfect(
    clip, reference, model, figure, within
):
    coarse = as_clip(images(coded("coarse", clip, qp=38)))
    boxed = painted(coarse, slice(36, 108), slice(64, 192), "green")
    videos = [write_clip(f"{n}.nut", as_frames(each)) for n, each in enumerate((coarse, boxed))]
    (plain,) = scored(videos[0], reference, model=model)
    masked = scored(videos, reference, model=model, pairing=Pairing(mask=["128:72:64:36"]))
    assert getattr(masked[1], figure) == pytest.approx(getattr(masked[0], figure), abs=0.02)
    assert getattr(masked[1], figure) == pytest.approx(getattr(plain, figure), abs=2 * within)
    assert masked[1].penalties == []
    assert masked[1].vmaf_note.endswith("outside the masks")


def test_the_terminal_the_json_the_spreadsheet_and_the_report_say_why(clip, reference, capsys):
    video = coded("logo", painted(clip, slice(6, 24), slice(220, 248), "red"))
    arguments = ("predict", video, "--reference", reference, "--display", "native", "--jobs", 1)
    zoo(*arguments, "--csv", "out.csv", "--report", "out.html")
    shown = capsys.readouterr()
    assert "for regions that differ." in shown.out
    assert "for regions that differ" in pd.read_csv("out.csv")["penalties"][0]
    page = Path("out.html").read_text()
    assert ("for regions that differ</li>" in page, 'alt="Where they differ"' in page) == (
        True,
        True,
    )
    zoo(*arguments, "--json")
    (penalty,) = json.loads(capsys.readouterr().out)[0]["penalties"]
    assert (list(penalty), penalty["cause"]) == (["cause", "mos"], "regions that differ")
    zoo(*arguments, "--json", "--mask", shown.err.split("--mask ")[1].split()[0])
    assert json.loads(capsys.readouterr().out)[0]["penalties"] == []
    assert "is no mask" in failure(capsys, *arguments, "--mask", "10x10")
    assert "reaches beyond" in failure(capsys, *arguments, "--mask", "100:100:200:0")
    assert "too little" in failure(capsys, *arguments, "--mask", "256:140:0:0")
    assert "only change a comparison" in failure(capsys, "predict", video, "--mask", "8:8:0:0")


def test_the_map_is_bright_where_the_damage_is():
    from zoo.prediction.heat_map import heat_map

    original = np.full((90, 160, 3), 100, np.uint8)
    damaged = original.copy()
    damaged[10:30, 100:140] = 200
    brightness = heat_map(damaged, original).mean(axis=2)
    assert brightness[20, 120] > 200 > 40 > brightness[60:, :].max()


def test_a_video_that_lacks_a_real_part_fails_a_gate(clip, reference, capsys):
    start, end = coded("start", clip[:8]), coded("end", clip[12:])
    nearly, holed = coded("nearly", clip[1:-1]), coded("holed", np.delete(clip, range(10, 20), 0))
    found = scored([start, end, nearly, holed], reference, min_mos=2)
    assert [each.passed for each in found] == [False, False, True, False]
    assert [each.missing.seconds for each in found] == pytest.approx(np.divide([22, 12, 2, 10], 30))
    chosen = [(start, {"duration": 0.25}), (end, {"offset": 12}), (start, {"duration": 0.8})]
    passed = [scored(v, reference, min_mos=2, pairing=Pairing(**o))[0].passed for v, o in chosen]
    assert passed == [True, True, False]
    with pytest.raises(SystemExit, match="3"):
        zoo("predict", start, "--reference", reference, "--min-vmaf", 10, "--jobs", 1)
    assert "start.mp4 lacked 0.73 s (73%) of the reference" in capsys.readouterr().err


def test_the_gate_on_vmaf(capsys, clip):
    Path("rows.csv").write_text("name,vmaf\nlow,79.9\nhigh,80\n")
    assert [each.passed for each in score("rows.csv", min_vmaf=80)] == [False, True]
    with pytest.raises(SystemExit, match="3"):
        zoo("predict", "rows.csv", "--min-vmaf", 80)
    assert "low had a VMAF under 80" in capsys.readouterr().err
    assert "--min-vmaf" in failure(capsys, "predict", "rows.csv", "--min-vmaf", 101)
    assert "needs a VMAF" in failure(capsys, "predict", coded("alone", clip[:3]), "--min-vmaf", 80)


def test_features_that_cannot_show_an_edit_are_refused(clip, reference):
    row = pd.DataFrame([measured("scan", coded("grey", clip[:, [0, 2, 1]]), reference).values])
    kept = [f"scan.{name}.mean" for name in ("vmaf", "adm2", "detail", "change")]
    with pytest.raises(ZooError, match="Extract them again"):
        load_model(SHIPPED / "fusion").estimator.predict(row[kept].assign(**SCREEN))
