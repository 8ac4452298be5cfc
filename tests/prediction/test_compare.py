"""`zoo compare`, against the bjontegaard package, SciPy and figures worked by hand."""

import json
import shutil
from pathlib import Path

import bjontegaard
import numpy as np
import pandas as pd
import pytest
from helpers import failure, write_clip, zoo
from scipy import stats
from scipy.spatial import ConvexHull

import zoo as package
from zoo.errors import ZooError
from zoo.prediction.compare.curves import VMAF, RateCurve, Rung, bd_rate
from zoo.video.scenes import Scene

KBPS, VMAFS = np.array([800, 1500, 3000, 6000, 12000]), np.array([48, 63, 77, 87, 94])


def ladder(codec, kbps=KBPS, vmaf=VMAFS, content="park", height=1080, **more):
    sizes = {"width": np.multiply(height, 16) // 9, "height": height, "fps": 30}
    rows = pd.DataFrame({"bitrate_kbps": kbps, "vmaf": vmaf, "codec": codec, **sizes, **more})
    names = [f"{content}_{codec}_{row.height}_{row.bitrate_kbps:g}" for row in rows.itertuples()]
    return rows.assign(stimulus=names, content=content)


def table(*ladders):
    pd.concat(ladders).to_csv("rows.csv", index=False)
    return "rows.csv"


def compared(capsys, *arguments):
    zoo("compare", *arguments, "--json")
    return json.loads(capsys.readouterr().out)


def curve(kbps, vmaf, heights=None):
    heights = [1080] * len(kbps) if heights is None else heights
    rungs = [Rung("", k, 3, v, 1, h) for k, v, h in zip(kbps, vmaf, heights, strict=True)]
    return RateCurve("group", rungs, VMAF)


def oracle(*curves):
    return bjontegaard.bd_rate(*curves, "pchip", require_matching_points=False, min_overlap=0)


@pytest.mark.parametrize("seed", range(20))
def test_it_is_the_bjontegaard_packages(seed):
    random = np.random.default_rng(seed)

    def points():
        count = random.integers(4, 9)
        levels = [
            random.uniform(20, 40),
            *random.uniform(40, 85, count - 2),
            random.uniform(85, 99),
        ]
        return np.sort(10 ** random.uniform(2, 4.5, count)), np.sort(levels)

    first, second = points(), points()
    assert bd_rate(curve(*first), curve(*second)) == pytest.approx(oracle(*first, *second), 1e-9)


def test_several_sizes_make_their_convex_hull():
    kbps = np.tile([200, 400, 800, 1600, 3200, 6400], 3) * np.repeat([1, 1.1, 1.2], 6)
    heights = np.repeat([360, 720, 1080], 6)
    vmaf = np.repeat([60, 85, 99], 6) * kbps / (kbps + np.repeat([100, 400, 900], 6))
    corners = np.column_stack([[*kbps, kbps.max(), kbps.min()], [*vmaf, 0, 0]])
    upper = sorted(kbps[v] for v in ConvexHull(corners).vertices if v < len(kbps))
    points = curve(kbps, vmaf, heights).points
    assert [rung.kbps for rung in points] == upper
    assert {rung.height for rung in points} == {360, 720, 1080}


@pytest.mark.parametrize(("codec", "share"), [("av1", 1), ("mpeg2", 1), ("hevc", 0.6), ("new", 2)])
def test_the_same_pictures_save_just_what_their_bitrates_do(capsys, codec, share):
    first, other = compared(capsys, table(ladder("h264"), ladder(codec, share * KBPS)))
    assert (first["group"], first["bd_rate_mos"], other["group"]) == ("h264", 0, codec)
    for name in ("bd_rate_mos", "bd_rate_vmaf"):
        assert other[name] == pytest.approx(100 * (share - 1), abs=1e-6)
    assert other["warnings"] == other["errors"] == []


def test_each_content_and_their_mean_with_its_interval(capsys):
    shares = {"park": 0.5, "talk": 0.7, "rain": 0.75}
    ladders = [ladder("vp9", content=name) for name in shares]
    ladders += [ladder("av1", share * KBPS, content=name) for name, share in shares.items()]
    _, av1 = compared(capsys, table(*ladders, ladder("vp9", content="alone")))
    rates = [each["bd_rate_mos"] for each in av1["contents"]]
    assert rates == [pytest.approx(-50), pytest.approx(-30), pytest.approx(-25), None]
    assert av1["bd_rate_mos"] == pytest.approx(-35)
    expected = stats.ttest_1samp(rates[:3], 0).confidence_interval()
    assert av1["bd_rate_mos_interval"] == pytest.approx(list(expected))
    assert av1["warnings"][0].startswith("alone: av1 has too few points")
    zoo("compare", "rows.csv")
    assert "-35.0 % (-67.9 to -2.1) on 3 only" in capsys.readouterr().out


def test_both_bd_rates_are_those_of_the_listed_rungs(capsys):
    other = ladder("hevc", [500, 1100, 2400, 7000], [50, 66, 80, 93], height=[720, 720, 1080, 1080])
    first, second = (g["contents"][0] for g in compared(capsys, table(ladder("h264"), other)))
    for metric in ("mos", "vmaf"):
        curves = [
            [r[name] for r in c["rungs"]] for c in (first, second) for name in ("kbps", metric)
        ]
        assert second[f"bd_rate_{metric}"] == pytest.approx(oracle(*curves))
    assert second["vmaf_range"] == [50, 93]


@pytest.mark.parametrize(
    ("other", "reason"),
    [
        (ladder("av1", KBPS[:3], VMAFS[:3]), "av1 has too few points: 3"),
        (ladder("av1", vmaf=[70, 80, 80, 80, 80]), "too few points on its curve"),
        (ladder("av1", vmaf=[20, 30, 40, 45, 50]), "hardly overlap in VMAF: h264 runs from 48.00"),
        (ladder("av1", vmaf=[93, 93.1, 93.2, 93.3, 93.4]), "hardly overlap in VMAF"),
        (ladder("av1", vmaf=[5, 10, 15, 20, 25]), "hardly overlap in MOS"),
    ],
)
def test_poor_curves_get_a_reason_and_no_figure(capsys, other, reason):
    with pytest.raises(SystemExit, match="1"):
        zoo("compare", table(ladder("h264"), other), "--json", "--report", "page.html")
    printed = capsys.readouterr()
    assert reason in " ".join(printed.err.split())
    av1 = json.loads(printed.out)[1]
    assert av1["bd_rate_mos"] is av1["bd_rate_vmaf"] is None


@pytest.mark.slow
def test_the_bitrate_and_the_rung_that_reach_a_target(capsys):
    rows = table(ladder("h264"), ladder("av1", KBPS / 2))
    rungs = compared(capsys, rows)[0]["contents"][0]["rungs"]
    at_third, between = rungs[2]["mos"], (rungs[2]["mos"] + rungs[3]["mos"]) / 2
    h264, av1 = compared(capsys, rows, "--target-mos", repr(at_third))
    assert (h264["kbps_at_target"], av1["kbps_at_target"]) == pytest.approx((3000, 1500))
    h264, _ = compared(capsys, rows, "--target-mos", between)
    assert h264["kbps_at_target"] == pytest.approx((3000 * 6000) ** 0.5, 0.05)
    assert h264["rung_at_target"] == "park_h264_1080_6000"
    h264, _ = compared(capsys, rows, "--target-mos", 5)
    assert (h264["kbps_at_target"], h264["rung_at_target"]) == (None, None)
    assert "does not reach MOS 5" in h264["warnings"][0]
    h264, _ = compared(capsys, rows, "--target-mos", 1.1)
    assert h264["kbps_at_target"] == pytest.approx(800)
    assert "Even the cheapest" in h264["warnings"][0]
    far = compared(capsys, rows, "--target-mos", between, "--distance", 4)[0]
    assert far["kbps_at_target"] < 4000


@pytest.mark.parametrize(
    ("column", "names"),
    [("Preset", ["slow", "Fast"]), ("speed", ["8", "4"]), ("encoder", ["libx264", "openh264"])],
)
def test_any_column_makes_the_groups(capsys, column, names):
    ladders = (
        ladder("h264", k * KBPS, **{column: n}) for k, n in zip((1, 1.25), names, strict=True)
    )
    groups = compared(capsys, table(*ladders), "--by", column.lower())
    assert [group["group"] for group in groups] == names
    assert groups[1]["bd_rate_mos"] == pytest.approx(25)
    assert groups[1]["warnings"] == []


def test_a_group_may_be_spelled_in_either_case(capsys):
    groups = compared(capsys, table(ladder("vp9"), ladder(["AV1", "av1", "Av1", "av1", "AV1"])))
    assert [group["group"] for group in groups] == ["vp9", "AV1"]


def test_a_tables_own_scores_are_named_as_not_read(capsys):
    zoo("compare", table(ladder("h264", MOS=2.0), ladder("av1", MOS=4.0)))
    printed = capsys.readouterr()
    assert "+0.0 %" in printed.out
    assert "were not read: MOS" in printed.err


def test_mixed_contents_and_screens_are_refused():
    rows = pd.concat([ladder(c, k * KBPS) for c in ("h264", "av1") for k in (1, 3.3)])
    with pytest.raises(ZooError, match="name no content"):
        package.compare_encodes(table(rows.drop(columns="content")))
    with pytest.raises(ZooError, match="several screens"):
        package.compare_encodes(table(ladder("h264", device="tv"), ladder("av1", device="phone")))
    h264, _ = package.compare_encodes(table(rows))
    assert "a cheaper encode of that size beats" in h264.warnings[0]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda rows: rows.drop(columns="vmaf"), [], "must see the pictures"),
        (lambda rows: rows.drop(columns="codec"), [], "Unknown column for --by 'codec'"),
        (lambda rows: rows.assign(codec="vp9"), [], "nothing to compare"),
        (lambda rows: rows, ["--by", "codek"], "did you mean 'codec'"),
        (lambda rows: rows, ["--target-mos", "80"], "--target-mos must lie in 1 to 5"),
        (lambda rows: rows, ["--report", "rows.csv"], "is also an input"),
        (lambda rows: rows, ["--report", "new.csv"], "must be a file whose name ends in .html"),
    ],
)
def test_mistakes_get_one_line(capsys, change, arguments, message):
    rows = table(change(pd.concat([ladder("h264"), ladder("av1")])))
    assert message in failure(capsys, "compare", rows, *arguments)


@pytest.mark.parametrize("column", ["bitrate_kbps", "codec"])
def test_a_row_with_a_gap_is_named_and_fails_the_command(capsys, column):
    av1 = ladder("av1", KBPS / 2)
    av1.loc[4, column] = None
    with pytest.raises(SystemExit, match="1"):
        zoo("compare", table(ladder("h264"), av1))
    printed = capsys.readouterr()
    assert "park_av1_1080_6000 has no" in printed.err
    assert "av1" in printed.out


def test_the_page_draws_every_curve_and_keeps_text_as_text():
    ladders = [ladder(codec, content=name) for codec in ("h264", "<b>") for name in ("a", "<i>")]
    zoo("compare", table(*ladders), "--target-mos", 3.5, "--report", "page.html")
    page = Path("page.html").read_text()
    assert (page.count("<circle"), page.count('fill="none"')) == (2 * 20, 2 * 4)
    assert "<b>" not in page
    assert "<i>" not in page


@pytest.mark.slow
def test_videos_by_their_codec_and_by_their_folder(capsys):
    frames = list(Scene(2, pan=(2, 1), objects=2).frames(192, 108, 12))
    reference, videos = write_clip("source.nut", frames), []
    for folder, codec, steps in ("old", "mpeg2", (4, 8, 16, 31)), ("new", "h264", (24, 30, 36, 42)):
        Path(folder).mkdir()
        videos += [write_clip(f"{folder}/{qp}.mkv", frames, codec=codec, qp=qp) for qp in steps]
    screen = "--reference", reference, "--display", "native"
    first, second = compared(capsys, *videos, *screen)
    assert (first["group"], second["group"]) == ("mpeg2", "h264")
    assert max(second["bd_rate_mos"], second["bd_rate_vmaf"]) < -20
    shutil.copytree("new", "copy")
    _, copy = compared(capsys, *videos[4:], *Path("copy").iterdir(), *screen, "--by", "folder")
    assert (copy["group"], copy["bd_rate_mos"]) == ("copy", pytest.approx(0, abs=1e-9))
    rows = [f"{v},{reference},{codec}" for codec in ("h264", "av1") for v in videos[4:]]
    Path("pairs.csv").write_text("\n".join(["video,reference,codec", *rows]))
    assert compared(capsys, "pairs.csv")[1]["bd_rate_mos"] == pytest.approx(0, abs=1e-9)
    assert "must see the pictures" in failure(capsys, "compare", *videos)
