"""Columns made from the ratings, and the direction of a scale."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scorefiles import advised, saved, simulated_test, stimuli

import zoo
from zoo.adapters import Scale
from zoo.errors import ZooError

ROWS, RATINGS = simulated_test()
MOS, NOISE = ROWS["mos"], np.random.default_rng(1).normal(size=len(ROWS))
VIEWERS = pd.DataFrame(RATINGS).add_prefix("user")
COUNTS = pd.DataFrame({name: (i == RATINGS).sum(axis=1) for i, name in enumerate("abcde", 1)})


def metrics(found):
    return [column for column in found.rows if column.startswith("metric.")]


def refusal(content, **options):
    with pytest.raises(ZooError) as error:
        stimuli(content, **options)
    return str(error.value)


MADE_FROM_RATINGS = {
    "a copy on another scale": {"q": 100 - 25 * (MOS - 1)},
    "recovered scores": {"q": MOS + 0.04 * NOISE},
    "a curve of the scores": {"q": np.exp(2 * MOS)},
    "differences from the best": {"q": MOS.groupby(ROWS["source"]).transform("max") - MOS},
    "the deviation": {"q": RATINGS.std(axis=1), **VIEWERS},
    "the variance": {"q": RATINGS.var(axis=1), **VIEWERS},
    "good or better": {"q": (RATINGS >= 4).mean(axis=1), **VIEWERS},
    "shares": COUNTS / 15,
    "percentages": (COUNTS / 0.15).round(1),
    "viewers by name": dict(
        zip(["Ann", "Bo", "Cy", "Di"], [MOS + NOISE, MOS - NOISE] * 2, strict=True)
    ),
    "names": dict.fromkeys(
        ["MOS_crowd", "zscore", "ci_low", "stdChunk05", "SOS j", "pct_good", "c5", "mos.std"],
        abs(NOISE),
    ),
}


@pytest.mark.parametrize("kind", MADE_FROM_RATINGS)
def test_a_column_made_from_the_ratings_is_left_out_aloud(kind):
    found = stimuli(ROWS.assign(**MADE_FROM_RATINGS[kind]))
    assert list(found.rows.filter(like=".")) == ["meta.bitrate_kbps", "metric.mine"]
    (warning,) = found.warnings
    assert warning.code == "made-from-ratings"
    assert warning.values["unread"][0] in MADE_FROM_RATINGS[kind]


@pytest.mark.parametrize(
    "name", ["predicted_mos", "MOSNet", "p1204_mos", "cosmos", "f_good", "mosquito", "score"]
)
def test_a_metric_with_a_name_like_a_labels_stays(name):
    found = stimuli(ROWS.assign(**{name: MOS + 0.5 * NOISE}))
    assert f"metric.{name.lower()}" in metrics(found)
    assert not found.warnings


def test_numbered_metrics_are_no_viewers():
    found = stimuli(ROWS.assign(v1=MOS + 0.5 * NOISE, v2=MOS + 0.6 * NOISE, p1203=3 + NOISE))
    assert found.ratings is None
    assert len(metrics(found)) == 4


def test_a_column_that_may_be_a_metric_or_a_second_panel_is_asked_about():
    rows = ROWS.assign(great=MOS + 0.23 * NOISE)
    assert 0.985 < stats.pearsonr(rows["great"], MOS)[0] < 0.995
    ignored, kept = (metrics(stimuli(rows, **way)) for way in advised(refusal(rows)))
    assert (ignored, kept) == (["metric.mine"], ["metric.great", "metric.mine"])


def test_the_user_can_keep_what_was_left_out():
    rows = ROWS.assign(**{"too good": MOS + 0.01 * NOISE})
    by_setting = stimuli(rows, columns={"keep": ["too good"]})
    by_name = stimuli(rows.rename(columns={"too good": "metric.too_good"}))
    for found in (by_setting, by_name):
        assert metrics(found) == ["metric.mine", "metric.too_good"]
        assert [warning.code for warning in found.warnings] == ["close-to-ratings"]


@pytest.mark.parametrize("name", ["mine", "vmaf", "metric.mine", "deep.1"])
@pytest.mark.parametrize("cell", ["failed", "#DIV/0!", "-999", "-1"])
def test_one_bad_cell_stops_the_run_and_is_named(name, cell):
    rows = ROWS.drop(columns="mine").assign(**{name: [cell, *abs(NOISE[1:])]})
    message = refusal(rows)
    assert f"row 2 ('{cell}')" in message
    assert stimuli(rows, **advised(message)[0]).rows.iloc[:, -1].count() == len(ROWS) - 1


def test_a_bad_cell_is_named_among_single_ratings_too():
    rows = pd.concat([ROWS.assign(viewer=viewer) for viewer in "xyz"], ignore_index=True)
    rows.loc[30, "mine"] = 7.5
    assert "row 32 ('7.5')" in refusal(rows)
    assert metrics(stimuli(rows.assign(mine=np.resize(NOISE[:5], len(rows))))) == []


def test_a_bad_cell_in_a_column_that_is_no_metric_does_no_harm():
    rows = ROWS.assign(crf=["lossless", *[30] * 23], mos_crowd=["?", *MOS[1:]])
    assert metrics(stimuli(rows)) == ["metric.mine"]


@pytest.mark.parametrize("name", ["mos", "dmos"])
def test_a_marker_just_off_the_scale_is_no_score(name):
    rows = ROWS.drop(columns="mos").assign(**{name: [-1, *(19.7 * MOS[1:])]})
    message = refusal(rows, scale=[0, 100])
    assert "row 2 ('-1')" in message
    found = stimuli(rows, **advised(message, {"scale": [0, 100]})[0])
    assert (len(found.rows), found.left_out) == (23, {"that have no score": 1})


WITNESSES = {"bitrate_kbps": ROWS["bitrate_kbps"], "Y-PSNR": 30 + ROWS["mine"] / 3}
WITNESSES |= {"crf": np.tile([40, 34, 28, 22], 6)}


@pytest.mark.parametrize("witness", WITNESSES)
@pytest.mark.parametrize("scale", [Scale(0, 100), Scale(100, 0), Scale(5, 1)], ids=str)
def test_a_dmos_runs_the_way_that_the_file_shows(witness, scale):
    dmos = scale.worst + scale.step * (MOS - 1)
    rows = ROWS[["name", "source"]].assign(dmos=dmos, **{witness: WITNESSES[witness]})
    assert stimuli(rows).scale == scale


@pytest.mark.parametrize(
    "columns",
    [{}, {"psnr": 35 + NOISE}, {"bitrate_kbps": ROWS["bitrate_kbps"], "vmaf": 100 - ROWS["mine"]}],
    ids=["no witness", "a weak one", "two that disagree"],
)
def test_a_dmos_that_shows_no_direction_is_asked_about(columns):
    with pytest.raises(ZooError, match="either way"):
        stimuli(ROWS[["name", "source"]].assign(dmos=20 * MOS, **columns))


def test_three_stimuli_in_order_prove_no_direction():
    with pytest.raises(ZooError, match="either way"):
        stimuli("name,dmos,psnr\na,20,30.5\nb,50,33.5\nc,80,36.5\n")


@pytest.mark.parametrize("layout", [{"mos": 6 - MOS}, 6 - VIEWERS], ids=["means", "ratings"])
def test_a_scale_against_all_the_evidence_stops_the_run_until_it_is_given(layout):
    rows = ROWS.drop(columns="mos").assign(**layout)
    as_assumed, turned = (stimuli(rows, **way) for way in advised(refusal(rows)))
    assert (turned.scale, turned.warnings) == (Scale(5, 1), [])
    assert [warning.code for warning in as_assumed.warnings] == ["reversed-scale"]


def test_a_joined_file_is_evidence_too():
    scores = saved(ROWS[["name", "source"]].assign(mos=6 - MOS))
    joined = [saved(ROWS[["name"]].assign(vmaf=50 + ROWS["mine"]), "vmaf.csv")]
    with pytest.raises(ZooError, match=r"against metric.vmaf.*dataset.scale=\[5,1\]"):
        zoo.load_table(scores, join=joined)
    assert zoo.load_table(scores, join=joined, scale=[5, 1]).rows["mos"].tolist() == pytest.approx(
        MOS
    )


@pytest.mark.parametrize(("scores", "scale"), [((-4, 30, 60), [100, 0]), ((104, 30, 60), [0, 100])])
def test_a_dmos_may_pass_its_best_end(scores, scale):
    content = "name,dmos\n" + "".join(f"v{x},{x}\n" for x in scores)
    assert "either way" in refusal(content)
    found = stimuli(content, scale=scale)
    assert found.scale.to_mos(found.rows["score"]).iloc[0] == pytest.approx(5.16)


def test_scores_in_the_lower_half_are_not_taken_for_percent():
    with pytest.raises(ZooError, match="cannot tell the scale of scores from 7 to 39"):
        stimuli("name,user1,user2\na,7,-1\nb,31,39\n", missing=[-1])
