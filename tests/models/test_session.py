"""The model of whole streams: its formula, its promises, and its agreement with viewers."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import as_streams

import zoo
from zoo.adapters.streams import stream_columns
from zoo.errors import ZooError
from zoo.evaluation import LeaveOneDatasetOut
from zoo.evaluation.summary import summarise
from zoo.models import Session, TrainedModel
from zoo.models.scalar import mos_of
from zoo.models.session.integration import STALLS, Integration
from zoo.models.trained import SHIPPED, opened
from zoo.table.segments import DURATION, SCORE, STALL, Segments

BITRATE, VMAF = "meta.bitrate_kbps", "metric.vmaf"
STREAMS = ["sqoe1", "sqoe2", "live_nflx2", "p1203", "pnats_long"]


def features(*streams):
    counts = np.array([len(stream) for stream in streams])
    return stream_columns(Segments(pd.concat(streams, ignore_index=True), counts))


def scored(durations, stalls, scores):
    return pd.DataFrame({DURATION: durations, STALL: stalls, SCORE: scores}, dtype=float)


def mos(*streams):
    return opened("session").estimator.predict(features(*streams))


@pytest.fixture(scope="module", params=["with VMAF", "without VMAF", "scored"])
def streams(request):
    """From one segment to fifty, of a tenth of a second to minutes."""
    random, made = np.random.default_rng(len(request.param)), []
    for count in random.integers(1, 50, 150):
        height = random.choice([240, 480, 720, 1080, 2160], count)
        columns = {
            DURATION: random.lognormal(1, 1.5, count),
            STALL: random.lognormal(0, 1.5, count) * (random.random(count) < 0.1),
            BITRATE: height * random.lognormal(0.7, 0.8, count),
            "meta.width": height * 16 / 9,
            "meta.height": 1.0 * height,
            "meta.fps": random.choice([24.0, 60.0], count),
        }
        if request.param == "with VMAF":
            columns[VMAF] = random.uniform(0, 100, count)
        if request.param == "scored":
            columns[SCORE] = random.uniform(1, 5, count)
        made.append(pd.DataFrame(columns))
    return made


def each_with_one_changed(streams, column, change):
    random, changed = np.random.default_rng(1), [stream.copy() for stream in streams]
    for stream in changed:
        row = random.integers(len(stream))
        stream.loc[row, column] = change(stream.loc[row, column], random.lognormal(-1, 2))
    return changed


def test_a_longer_or_a_further_stall_lowers_the_score(streams):
    before = mos(*streams)
    after = mos(*each_with_one_changed(streams, STALL, lambda stall, more: stall + more))
    assert (after <= before).all()
    assert (after < before)[before > 1.001].all()


def test_a_better_segment_never_lowers_the_score(streams):
    for column in streams[0].columns.intersection([BITRATE, VMAF, SCORE]):
        most = {VMAF: 100, SCORE: 5}.get(column, np.inf)
        better = each_with_one_changed(streams, column, lambda x, by, m=most: min(x * (1 + by), m))
        assert (mos(*better) >= mos(*streams) - 1e-12).all()


def test_cutting_a_segment_in_two_changes_nothing(streams):
    random, cut = np.random.default_rng(2), []
    for stream in streams:
        row, share = random.integers(len(stream)), random.random()
        halves = stream.loc[sorted([*stream.index, row])].reset_index(drop=True)
        halves.loc[[row, row + 1], DURATION] *= [share, 1 - share]
        halves.loc[row + 1, STALL] = 0
        cut.append(halves)
    model, whole, halved = opened("session").estimator, features(*streams), features(*cut)
    np.testing.assert_allclose(model.predict(halved), model.predict(whole), atol=1e-9)
    np.testing.assert_allclose(model.timelines(halved).mos, model.timelines(whole).mos, atol=1e-6)
    np.testing.assert_allclose(halved["qoe.log"], whole["qoe.log"])


def test_a_streams_timeline_does_not_depend_on_the_others(streams):
    model = opened("session").estimator
    alone = model.timelines(features(streams[-1])).mos
    np.testing.assert_allclose(model.timelines(features(*streams)).mos[-len(alone) :], alone)


def test_with_no_events_a_stream_gets_its_segments_score(streams):
    firsts = pd.concat([stream.head(1) for stream in streams]).assign(**{STALL: 0.0})
    steady = [firsts.iloc[[row] * (1 + row % 40)] for row in range(len(firsts))]
    first_stage = opened("fusion" if VMAF in firsts else "fusion_meta").estimator
    expected = firsts[SCORE] if SCORE in firsts else first_stage.predict_mos(firsts)
    np.testing.assert_allclose(mos(*steady), expected, atol=1e-9)


@pytest.mark.parametrize("last", [0.5, 0])
def test_a_stall_in_the_last_second_counts_more_than_one_in_the_middle(last):
    late, middle = mos(scored([60 - last, last], [0, 2], 4.5), scored([30, 30], [0, 2], 4.5))
    assert late < middle < 4.5 - 0.15


def test_one_short_stall_in_two_hours_costs_little_and_one_each_minute_much():
    anywhere = [scored([at, 7200 - at], [0, 2], 4.5) for at in (1, 3600, 7199)]
    assert ((mos(*anywhere) > 4.35) & (mos(*anywhere) < 4.5)).all()
    assert mos(scored([60] * 120, 2, 4.5)) < 2.5


def test_two_stalls_cost_more_than_one_as_long_and_a_delay_less():
    twice, once, delay = mos(
        *(scored([10] * 4, s, 4) for s in ([0, 2, 0, 2], [0, 0, 4, 0], [4, 0, 0, 0]))
    )
    assert twice < once < delay < 4


def test_a_fall_costs_more_than_a_rise_and_many_switches_more_than_one():
    orders = [2, 2, 2, 4, 4, 4], [4, 4, 4, 2, 2, 2], [2, 4, 2, 4, 2, 4]
    rise, fall, many = mos(*(scored([4] * 6, 0, order) for order in orders))
    assert fall < rise
    assert many < rise
    assert many < 3


def test_the_closed_form_is_the_manuals_definition_on_a_fine_grid():
    c = Integration(late_moments=0.8, bad_moments=0.3, switch_seconds=2.5)
    durations, stalls, scores = [6, 1, 3, 8, 2], [3, 0, 2, 0, 0.1], [4.5, 3.9, 1.5, 4, 2.5]
    time = (np.arange(4000) + 0.5) / 200
    weights = np.exp(0.8 * time / 20)
    clock = 20 * np.cumsum(weights) / weights.sum()
    top = 1 - np.exp(-0.3 * 4)
    grades = 4 * (1 - np.exp(-0.3 * (np.repeat(scores, 200 * np.array(durations)) - 1))) / top
    kept = [(grades[i:] + (clock[i:] - clock[i]) / 2.5).min() for i in range(len(time))]
    picture = 1 - np.log(1 - top * np.average(kept, weights=weights) / 4) / 0.3
    costs = 0.02 * 3**0.6 + sum(
        (0.05 * (1 - np.exp(-4 * length)) + 0.07 * length**0.6) * np.exp(0.4 * (at / 20 - 0.5))
        for at, length in ((7, 2), (18, 0.1))
    )
    segments = Segments(scored(durations, stalls, scores), np.array([5]))
    assert c.stages(segments, np.array(scores))[STALLS] == pytest.approx(
        1 + (picture - 1) * np.exp(-costs * (60 / 50) ** 0.5), abs=2e-3
    )


def test_the_fit_finds_the_costs_whatever_each_tests_scale():
    random = np.random.default_rng(0)
    stalls = random.exponential(4, 3000) * (random.random(3000) < 0.2)
    scores = random.uniform(2, 5, 600).repeat(5)
    segments = Segments(scored([6] * 3000, stalls, scores), np.full(600, 5))
    true = Integration(per_stalled_second=0.15, per_delay=0.05, late_stalls=1)
    tests = pd.Series(["a", "b"] * 300)
    ratings = true.stages(segments, scores)[STALLS] * np.tile([1, 0.6], 300) + np.tile([0, 1], 300)
    found = Integration.fit(segments, scores, ratings, tests)
    assert found.stall_cost(np.array(5.0)) == pytest.approx(true.stall_cost(np.array(5.0)), rel=0.1)
    assert found.late_stalls > 0.6


def test_the_published_formulas_by_hand():
    stream = pd.DataFrame({DURATION: 4.0, STALL: [1, 0, 2], BITRATE: [300.0, 1200, 750]})
    row = features(stream).loc[0]
    assert row["qoe.linear"] == pytest.approx((0.3 + 1.2 + 0.75 - 4.3 * 3 - 0.9 - 0.45) / 3)
    utility, steps = np.log(4) + np.log(2.5), np.log(4) + np.log(4 / 2.5)
    assert row["qoe.log"] == pytest.approx((utility - 2.66 * 3 - steps) / 3)
    stalled = features(scored([15, 15], [0, 3], 4), scored([10] * 3, [9, 1, 3], 4))
    model = zoo.make_model("hossfeld", coefficients="published").fit(stalled, [3, 3])
    assert model.predict(stalled) == pytest.approx([3.35, 3.5 * np.exp(-0.98) + 1.5], abs=0.005)


def test_the_plain_mean_weighs_each_second_alike():
    stream = features(scored([1, 3], [5, 5], [1, 5]))
    assert zoo.make_model("session_mean").fit(stream, [3]).predict(stream) == pytest.approx(4)


@pytest.mark.parametrize(
    "first_stage",
    [
        {"name": "khan", "trials": 2},
        {"name": "takagi", "trials": 2},
        {"name": "p1203_mode0", "coefficients": "published"},
        {"name": "hyfu", "n_trees": 8},
        "vmaf",
        "fusion_meta",
    ],
    ids=str,
)
def test_any_model_can_be_the_first_stage_and_is_saved_within(first_stage, table):
    # On the usual screen, since session allows for a phone where fusion_meta alone cannot.
    streams = as_streams(replace(table, rows=table.rows.drop(columns="meta.device")))
    model = zoo.make_model("session", segment_model=first_stage)
    predicted = model.fit(streams.features, streams.rows["mos"]).predict(streams.features)
    by_itself = mos_of(model.first_stage_[0], streams.features)
    assert np.corrcoef(predicted, by_itself)[0, 1] > 0.95
    TrainedModel.of("mine", model, streams).save("saved")
    np.testing.assert_array_equal(
        zoo.load_model("saved").estimator.predict(streams.features), predicted
    )


def test_a_saved_session_outlives_the_folder_of_its_first_stage(table, tmp_path):
    streams, first = as_streams(table), zoo.make_model("mpqos", trials=2)
    TrainedModel.of("first", first.fit(table.features, table.rows["mos"]), table).save("first")
    model = zoo.make_model("session", segment_model="first").fit(
        streams.features, streams.rows["mos"]
    )
    assert (
        "first stage, first, was trained on other encodes of 8" in model.prior_knowledge(streams)[0]
    )
    TrainedModel.of("mine", model, streams).save("saved")
    (tmp_path / "first").rename("gone")
    assert len(zoo.load_model("saved").estimator.predict(streams.features)) == len(streams)


def test_a_first_stage_must_score_short_videos():
    with pytest.raises(ZooError, match="scores whole streams"):
        zoo.make_model("session", segment_model="gustafsson").check_settings()
    with pytest.raises(ZooError, match="did you mean 'fusion'"):
        zoo.make_model("session", segment_model="fusoin")
    with pytest.raises(ZooError, match="must name a model"):
        Session(segment_model=3).check_settings()


def test_the_shipped_session_holds_the_shipped_first_stage():
    def state(name):
        return json.loads((SHIPPED / name / "model.json").read_text())["state"]

    held = [each["$model"]["state"] for each in state("session")["first_stage_"]]
    assert held == [state("fusion"), state("fusion_meta")]


def test_against_viewers_with_each_dataset_left_out(mirror):
    pool = zoo.load_table("pool", members=STREAMS)

    def pcc(name):
        rows = zoo.evaluate(zoo.make_model(name), pool, LeaveOneDatasetOut()).predictions
        by_dataset = rows.groupby(rows["test"].str.partition("/")[0])
        return pd.Series({name: summarise(own, "mos", "linear")["pcc"] for name, own in by_dataset})

    ours = pcc("session")
    assert (ours > pcc("session_mean")).all()
    assert ours["live_nflx2"] >= 0.90
    assert ours["p1203"] >= 0.85


def test_the_joins_give_the_published_correlations(mirror):
    for name, published in {"sqoe1": 0.836, "sqoe2": 0.727}.items():
        rows = zoo.load_table(name).rows
        assert rows[VMAF].corr(rows["mos"]) == pytest.approx(published, abs=5e-4)
    rows = zoo.load_table("p1203").rows.query("`meta.device` == 'pc'")
    by_test = [own["metric.p1203_o46_mode0"].corr(own["mos"]) for _, own in rows.groupby("test")]
    assert np.mean(by_test) == pytest.approx(0.869, abs=1e-3)


def test_a_members_stimuli_without_segments_are_named_and_not_judged(table):
    streams = replace(as_streams(table), name="streams")
    pool = zoo.load_table("pool", members=[streams, table])
    result = zoo.evaluate(zoo.make_model("session_mean"), pool)
    assert len(result.predictions) == len(streams)
    assert any("and not on simulated" in warning for warning in result.warnings)
