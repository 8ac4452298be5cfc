"""No advice leads to wrong scores, and no column that is not a metric becomes one."""

import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scorefiles import advised, saved, simulated_test, stimuli

import zoo
from zoo.adapters.csv import Csv
from zoo.adapters.stimuli import Scale
from zoo.errors import ZooError

ROWS, RATINGS = simulated_test()
NAMED = ROWS[["name", "source"]]
DMOS = (100 - 20 * ROWS["mos"]).round(1)


def refusal(content, name="scores.csv", **options):
    with pytest.raises(ZooError) as error:
        stimuli(content, name, **options)
    return str(error.value)


def metrics(content, **options):
    return [column for column in stimuli(content, **options).rows if column.startswith("metric.")]


def test_a_score_without_a_header_is_not_called_a_mos():
    content = NAMED[["name"]].assign(a=-1, dmos=DMOS).to_csv(index=False, header=False)
    options = {"header": ["stimulus", "_", "score"]}
    ways = advised(refusal(content, **options), options)
    assert [stimuli(content, **way).scale for way in ways] == [Scale(0, 100), Scale(100, 0)]


def test_of_several_candidates_all_are_offered_or_none():
    rows = NAMED[["name"]].assign(dmos=DMOS, deviation=np.linspace(8.01, 14, len(ROWS)))
    offered = advised(refusal(rows.set_axis(["name", "a", "b"], axis=1)))
    assert [way["columns"]["mos"] for way in offered] == ["a", "b"]
    many = NAMED.assign(**{letter: DMOS + i for i, letter in enumerate("abcde")})
    assert advised(refusal(many)) == advised(refusal(many.to_csv(index=False, header=False))) == []


@pytest.mark.parametrize(
    "names",
    [
        ("technical_mos", "overall_score"),
        ("quality", "overall"),
        ("mos_align", "score"),
        ("gt", "uvq_mos"),
        ("mos_technical", "final_score"),
        ("score", "Total Quality"),
    ],
    ids="+".join,
)
def test_a_score_beside_another_is_asked_for_and_the_other_is_no_metric(names):
    rows = NAMED.assign(**{names[0]: RATINGS[:, :3].mean(axis=1), names[1]: ROWS["mos"]})
    assert [way["columns"]["mos"] for way in advised(refusal(rows))] == list(names)
    other = rows.rename(columns={names[0]: "Technical Score"})
    assert metrics(other, columns={"mos": names[1]}, scale=[1, 5]) == []


def test_a_candidate_that_was_not_chosen_is_asked_about():
    panel = RATINGS[:, :2].mean(axis=1)
    rows = NAMED.assign(
        t_score=panel, predicted_score=panel, far_score=9 * panel, o_score=ROWS["mos"]
    )
    options = {"columns": {"mos": "o_score"}, "scale": [1, 5]}
    message = refusal(rows, **options)
    assert "ratings: t_score (named like o_score, and on its scale)." in message
    ignored, kept = (metrics(rows, **way) for way in advised(message, options))
    assert (len(ignored), set(kept) - set(ignored)) == (2, {"metric.t_score"})


def test_a_final_score_beside_a_mos_is_a_models():
    assert metrics(NAMED.assign(mos=ROWS["mos"], final_score=ROWS["mine"])) == [
        "metric.final_score"
    ]


@pytest.mark.parametrize(
    "name", ["gt_score", "score", "livedmos", "CMOS", "dMOS", "diff_mos", "MOS (lower is better)"]
)
def test_the_direction_of_what_is_not_named_mos_is_asked(name):
    assert "either way" in refusal(NAMED.assign(**{name: DMOS}), columns={"mos": name})


@pytest.mark.parametrize("name", ["unBiasedMOS", "MOSFull", "mos_zs", "Mean Opinion Score"])
def test_a_mos_rises(name):
    assert stimuli(NAMED.assign(**{name: 20 * ROWS["mos"]})).scale == Scale(0, 100)


def test_a_reference_far_from_the_rest_is_no_stray():
    assert "either way" in refusal(NAMED.assign(dmos=[0, *np.linspace(45, 60, len(ROWS) - 1)]))


def test_a_header_may_state_the_scale_and_another_level_of_interval():
    found = stimuli(NAMED.assign(**{"MOS (1-10)": ROWS["mos"], "CI (90%)": 0.2}))
    assert (found.scale, "ci95" in found.rows) == (Scale(1, 10), False)


def test_a_stray_mean_or_viewer_gets_no_scale():
    means = NAMED.assign(mos=[7.2, *ROWS["mos"][1:]])
    votes = NAMED.join(pd.DataFrame(RATINGS * [20, *[1] * 14]).add_prefix("user"))
    assert advised(refusal(means)) == advised(refusal(votes)) == []


def test_a_joined_technical_score_is_a_models():
    joined = saved(ROWS[["name"]].assign(technical=ROWS["mine"]), "mine.csv")
    assert (
        "metric.technical" in zoo.load_table(saved(ROWS.drop(columns="mine")), join=[joined]).rows
    )


def test_five_grades_under_another_name_are_asked_about_and_a_witness_settles_it():
    graded = NAMED.assign(score=ROWS["mos"])
    assert stimuli(graded, **advised(refusal(graded))[1]).scale == Scale(5, 1)
    witnessed = graded.assign(bitrate_kbps=ROWS["bitrate_kbps"])
    assert stimuli(witnessed).scale == Scale(1, 5)
    assert "either way" in refusal(witnessed.assign(score=6 - ROWS["mos"]))


@pytest.mark.parametrize(("factor", "typo"), [(1, 34), (1, 6), (2, 77), (20, 850)])
def test_a_stray_vote_is_named_and_gets_no_scale(factor, typo):
    votes = pd.DataFrame(factor * RATINGS).add_prefix("Voter_")
    votes.loc[7, "Voter_3"] = typo
    message = refusal(ROWS[["name", "source", "bitrate_kbps"]].join(votes))
    assert f"row 9, Voter_3 ('{typo}')" in message
    assert advised(message) == []


def test_a_marker_among_the_votes_is_named_with_its_viewer():
    (warning,) = stimuli("name,user1,user2,user3,mos\na,2,0,3,2.5\nb,4,5,3,4\n").warnings
    assert "row 2, user2 ('0')" in warning


def test_counts_deviations_coordinates_and_copies_are_no_metrics():
    random = np.random.default_rng(0)
    panel = RATINGS[:, :2].mean(axis=1) + random.normal(0, 0.2, len(ROWS))
    whole = (
        "c_total",
        "left_p1",
        "top_vid",
        "views",
        "x",
        "y",
        "totalvotes",
        "startframe",
        "patch_w",
    )
    fractional = (
        "DSTD",
        "std_align",
        "sd_quality",
        "center_x",
        "center_y",
        "mean_count",
        "ratingstd",
        "sigma_q",
        "xpos",
        "roi_centre",
        "psnr_left",
        "y_mse",
    )
    rows = NAMED.assign(mos=ROWS["mos"], mine=ROWS["mine"], lab_ACR=panel)
    rows["lab_EC"] = 3 * panel + random.normal(0, 0.3, len(ROWS))
    rows = rows.assign(**{name: random.permutation(900)[: len(rows)] for name in whole})
    rows = rows.assign(**{name: random.random(len(rows)) for name in fractional})
    assert metrics(rows) == ["metric.mine", "metric.psnr_left", "metric.y_mse"]


@pytest.mark.parametrize("stem", ["Grade #", "Note "])
def test_a_viewer_with_one_rating_is_no_metric(stem):
    grades = pd.DataFrame(RATINGS[:, :4] * 0.9 + 0.3).add_prefix(stem)
    grades.loc[ROWS["mos"].idxmin(), f"{stem}4"] = 1.05
    rows = pd.DataFrame({"Image Number": ROWS.index * 2, "Average Grade": grades.mean(axis=1)})
    rows = rows.join(grades)
    assert metrics(rows, scale=[1, 5]) == []
    assert stimuli(rows, scale=[1, 5]).rows["stimulus"].tolist()[:2] == ["0", "2"]


def test_numbers_that_recur_across_tests_can_be_parted():
    content = "Test,Scene,HRC,MOS\n" + "".join(
        f"{test},{scene},{hrc},{hrc + 1}\n" for test in (1, 2) for scene in (1, 2) for hrc in (1, 2)
    )
    assert stimuli(content).rows["content"].nunique() == 2  # which cannot leak
    parted = stimuli(content, columns={"content": ["Test", "Scene"]}).rows
    assert (parted["content"].nunique(), len(parted)) == (4, 8)


def test_a_row_of_dashes_for_units_is_no_stimulus():
    assert stimuli("video,source,fps,mos\n,,-,-\na,x,25,2\nb,y,25,3\n").rows["score"].sum() == 5


@pytest.mark.parametrize(
    "header", [",,1,2,1,2\nname,scene,HD,HD,4K,4K\n", "name,scene,HD,,4K,,\n,,1,2,1,2,\n\n"]
)
def test_viewers_under_two_screens_are_two_tests(header):
    table = zoo.load_table(saved(header + "a,x,1,2,2,3\nb,y,4,4,5,4\n\n"))
    found = table.rows.set_index(["test", "stimulus"])["mos"].to_dict()
    assert found == {("HD", "a"): 1.5, ("HD", "b"): 4, ("4K", "a"): 2.5, ("4K", "b"): 4.5}


def test_numpy_files_are_read_but_never_unpickled():
    names, mos = ROWS["name"].to_numpy(str), ROWS["mos"].to_numpy()
    np.savez_compressed(
        "s.npz", names=names.astype("S"), mos=mos[:, None], deep=RATINGS[:, :3] ** 2
    )
    rows = zoo.load_table("s.npz").rows
    assert (rows["stimulus"].tolist(), rows["mos"].tolist()) == (list(names), list(mos))
    assert "deep.3" in rows
    np.savez("pickled.npz", names=names.astype(object), mos=mos)
    assert "which is a pickle" in refusal(Path("pickled.npz").read_bytes(), "p.npz")
    assert "no readable NumPy file" in refusal(Path("s.npz").read_bytes()[:300], "cut.npz")


def matlab_object(name, kind):
    """As MATLAB stores a string or table: a matrix of the opaque class, which points elsewhere."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def matrix(class_number, *parts):
        return element(14, element(6, struct.pack("<II", class_number, 0)) + b"".join(parts))

    pointer = element(6, struct.pack("<6I", 0xDD000000, 2, 1, 1, 1, 1))
    inner = matrix(13, element(5, struct.pack("<ii", 6, 1)), element(1, b""), pointer)
    return matrix(17, *(element(1, text.encode()) for text in (name, "MCOS", kind)), inner)


def test_a_matlab_string_or_table_is_named_and_the_rest_is_read():
    savemat("s.mat", {"names": ROWS["name"].to_numpy(object), "mos": ROWS["mos"].to_numpy()})
    plain = Path("s.mat").read_bytes()
    objects = matlab_object("remark", "string") + matlab_object("results", "table")
    found = stimuli(plain[:128] + objects + plain[128:], "mixed.mat")
    assert found.rows["score"].tolist() == ROWS["mos"].tolist()
    assert "string or table: remark, results" in found.warnings[0]
    savemat("s.mat", {"lab": "ours", "year": 2020})
    assert "writetable" in refusal(Path("s.mat").read_bytes() + objects, "only.mat")


def test_the_sheet_is_named_whether_it_is_read_or_refused():
    with pd.ExcelWriter("book.xlsx") as book:
        NAMED.assign(age=30).to_excel(book, sheet_name="People", index=False)
        ROWS.to_excel(book, sheet_name="Scores", index=False)
    message = refusal(Path("book.xlsx").read_bytes(), "book.xlsx")
    assert ("the sheet People" in message, "another of Scores" in message) == (True, True)
    assert (
        "Read the sheet Scores of book.xlsx." in Csv(sheet="Scores").read(Path("book.xlsx")).notes
    )


@pytest.mark.slow
def test_a_column_that_was_left_out_is_no_unknown_model():
    table = saved(NAMED.assign(mos=ROWS["mos"], good=ROWS["mine"], DSTD=ROWS["mine"]))
    for name in ("good", "DSTD"):
        with pytest.raises(ZooError, match="a column that was left out") as error:
            zoo.rank(table, models=[name])
        assert "dataset.columns.keep" in str(error.value)
        kept = {"dataset": table, "columns": {"keep": [name]}}
        assert f"metric.{name.lower()}" in zoo.load_table(kept).rows
