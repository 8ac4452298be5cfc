"""Columns made from the ratings, and the direction of a scale."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scorefiles import advised, simulated_test, stimuli

from zoo.adapters import Scale
from zoo.errors import ZooError

ROWS, RATINGS = simulated_test()
MOS, NOISE = ROWS["mos"], np.random.default_rng(1).normal(size=len(ROWS))
VIEWERS = pd.DataFrame(RATINGS).add_prefix("user")
COUNTS = pd.DataFrame({name: (i == RATINGS).sum(axis=1) for i, name in enumerate("abcde", 1)})


def metrics(found):
    return [column for column in found.rows if column.startswith("metric.")]


def doubts(found):
    return [guess for guess in found.guesses if guess.doubtful]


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
    (doubt,) = doubts(found)
    assert next(iter(MADE_FROM_RATINGS[kind])) in doubt.text


@pytest.mark.parametrize(
    "name", ["predicted_mos", "MOSNet", "p1204_mos", "cosmos", "f_good", "mosquito", "score"]
)
def test_a_metric_with_a_name_like_a_labels_stays(name):
    found = stimuli(ROWS.assign(**{name: MOS + 0.5 * NOISE}))
    assert f"metric.{name.lower()}" in metrics(found)
    assert not doubts(found)


def test_numbered_metrics_are_no_viewers():
    found = stimuli(ROWS.assign(v1=MOS + 0.5 * NOISE, v2=MOS + 0.6 * NOISE, p1203=3 + NOISE))
    assert found.ratings is None
    assert len(metrics(found)) == 4


def test_a_very_good_metric_stays_with_a_warning_that_can_be_followed():
    rows = ROWS.assign(great=MOS + 0.23 * NOISE)
    assert 0.985 < stats.pearsonr(rows["great"], MOS)[0] < 0.995
    found = stimuli(rows)
    assert "metric.great" in metrics(found)
    overruled = stimuli(rows, **advised(doubts(found)[0])[0])
    assert (metrics(overruled), doubts(overruled)) == (["metric.mine"], [])


def test_the_user_can_keep_what_was_left_out():
    rows = ROWS.assign(**{"too good": MOS + 0.01 * NOISE})
    (doubt,) = doubts(stimuli(rows))
    by_setting = stimuli(rows, **advised(doubt)[0])
    by_name = stimuli(rows.rename(columns={"too good": doubt.edit.split()[-1]}))
    for found in (by_setting, by_name):
        assert metrics(found) == ["metric.mine", "metric.too_good"]
        assert "so close to the ratings" in doubts(found)[0].text


def test_a_metric_with_a_typo_or_a_marker_is_not_passed_over():
    for cell, text in (("failed", "was not used"), ("-999", "counts as a value")):
        rows = ROWS.assign(mine=[cell, *abs(NOISE[1:])])
        (doubt,) = doubts(stimuli(rows))
        assert text in doubt.text
        assert stimuli(rows, **advised(doubt)[0]).rows["metric.mine"].count() == len(ROWS) - 1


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


def test_a_scale_upside_down_is_warned_of():
    (doubt,) = doubts(stimuli(ROWS.assign(mos=6 - MOS)))
    assert stimuli(ROWS.assign(mos=6 - MOS), **advised(doubt)[0]).scale == Scale(5, 1)


@pytest.mark.parametrize(("scores", "mos"), [((-4, 30, 60), 5.16), ((104, 30, 60), 5.16)])
def test_a_dmos_may_pass_its_best_end(scores, mos):
    found = stimuli("name,dmos\n" + "".join(f"v{x},{x}\n" for x in scores))
    assert found.scale.to_mos(found.rows["score"]).iloc[0] == pytest.approx(mos)


def test_scores_in_the_lower_half_are_not_taken_for_percent():
    with pytest.raises(ZooError, match="cannot tell the scale of scores from 7 to 39"):
        stimuli("name,user1,user2\na,7,-1\nb,31,39\n", missing=[-1])
