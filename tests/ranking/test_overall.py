"""One ranking across datasets."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import failure, simulated_table
from helpers import zoo as command

import zoo
from zoo.evaluation.across import standings
from zoo.evaluation.resampling import HeldOut, bootstrap_over, jackknife
from zoo.evaluation.summary import with_losses
from zoo.table import write_table

pytestmark = pytest.mark.usefixtures("quick_models")


def dataset(name, seed=0, contents=30, **errors):
    """Each model's RMSE is exactly its number, from best to worst."""
    random, n = np.random.default_rng(seed), 4 * contents
    rows = pd.DataFrame({"stimulus": range(n), "test": name, "fold": 0, "mos": 3.0})
    rows["content"] = [f"{name}{index // 4}" for index in range(n)]
    noise = {model: random.normal(size=n) for model in errors}
    scaled = {m: errors[m] * noise[m] / np.mean(noise[m] ** 2) ** 0.5 for m in errors}
    return {model: held_out(rows.assign(prediction=3 + own)) for model, own in scaled.items()}


def held_out(rows):
    rows = with_losses(rows, "mos", "none")
    return HeldOut(rows, jackknife(bootstrap_over(rows, 0), rows, "mos"))


def test_where_all_ran_the_figure_is_the_geometric_mean_with_intervals_and_ties():
    rows = standings(
        [dataset("easy", a=0.2, b=0.21, c=0.4), dataset("hard", 1, a=0.8, b=0.81, c=1.6)]
    ).rows
    assert np.sqrt(rows["loss"]).tolist() == pytest.approx([0.4, (0.21 * 0.81) ** 0.5, 0.8])
    assert rows["tie_group"].tolist() == [1, 1, 2]
    assert rows["letters"].tolist() == ["a", "a", "b"]
    # The log of a mean of 120 squared normals has the variance 2 / 120; this is of two such logs.
    width = 2 * 1.96 * np.sqrt(2 / 120 / 2)
    assert np.log(rows["high"] / rows["low"]).mean() == pytest.approx(width, rel=0.25)


def test_a_dataset_of_two_contents_gives_no_interval_and_no_evidence():
    rows = standings([dataset("few", contents=2, a=0.2, b=0.9), dataset("c", a=0.5, b=0.5)]).rows
    assert rows[["low", "high"]].isna().all(axis=None)
    assert rows["letters"].to_dict() == {"a": "a", "b": "a"}


def test_a_dataset_that_is_listed_twice_adds_no_certainty():
    runs = dataset("lab", a=0.4, b=0.5)
    once, twice = (standings([runs] * times).rows[["low", "high"]] for times in (1, 2))
    np.testing.assert_allclose(once, twice, rtol=1e-4)


def test_a_copy_that_skips_any_datasets_never_passes_its_original():
    random = np.random.default_rng(0)
    for _ in range(8):
        errors = random.uniform(0.2, 1, (4, 3))
        ran = random.permutation([True, False, *random.choice([True, False], 2)])
        datasets = [
            dataset(f"d{index}", contents=3, a=a, b=b, c=c, **({"copy": a} if has_copy else {}))
            for index, ((a, b, c), has_copy) in enumerate(zip(errors, ran, strict=True))
        ]
        order = list(standings(datasets).rows.index)
        assert order.index("copy") > order.index("a")


def test_a_model_that_ran_only_on_the_hard_dataset_is_judged_by_its_rivals_there():
    easy, hard = dataset("easy", a=0.2, b=0.3), dataset("hard", brave=0.6, a=0.8, b=1.2)
    rows = standings([easy, hard]).rows
    assert rows["datasets"].to_dict() == {"brave": 1, "a": 2, "b": 2}
    assert np.sqrt(rows["loss"]).tolist() == pytest.approx([0.3, 0.4, 0.6])


def test_models_that_never_meet_have_no_rank_and_no_figure():
    rows = standings([dataset("c", strong=0.2, weak=0.35), dataset("d", lonely=0.36, weak=1)]).rows
    assert rows[["rank", "loss"]].isna().all(axis=None)
    assert rows.loc["lonely", "reason"] == "It never met strong. Its wins: weak."


def test_models_that_share_no_dataset_are_not_told_apart():
    rows = standings([dataset("easy", a=0.2), dataset("hard", b=0.9)]).rows
    assert rows[["rank", "tie_group", "loss"]].isna().all(axis=None)
    assert rows["reason"].to_dict() == {"a": "It never met b.", "b": "It never met a."}


def test_a_stranger_to_a_model_that_ran_on_more_has_no_rank():
    wide = dataset("c", strong=0.2, weak=0.35)
    rows = standings([wide, wide, dataset("d", lonely=0.1, weak=1)]).rows
    assert rows["rank"].fillna(0).to_dict() == {"strong": 1, "weak": 2, "lonely": 0}


def test_a_model_stands_above_one_that_it_beat_whatever_the_figure():
    first = dataset("a", wide=0.19, narrow=0.93)
    rows = standings([first, dataset("b", 1, special=0.28, narrow=0.4, wide=0.87)]).rows
    assert list(rows.index) == ["special", "wide", "narrow"]
    assert rows.loc["special", "loss"] > rows.loc["wide", "loss"]


@pytest.mark.parametrize("seed", range(30))
def test_no_rank_contradicts_a_meeting(seed):
    random = np.random.default_rng(seed)
    errors = pd.DataFrame(random.uniform(0.2, 1, (4, 8)), columns=list("abcdefgh"))
    errors = errors.where(random.random((4, 8)) < random.uniform(0.3, 1, 8)).dropna(how="all")
    runs = [dict(own.dropna().sort_values()) for _, own in errors.iterrows()]
    wins = [{(a, b) for a in own for b in own if 1.2 * own[a] < own[b]} for own in runs]
    rows = standings([dataset(f"d{i}", i, 6, **own) for i, own in enumerate(runs)], wins).rows
    assert set(rows.index) == set(errors.dropna(axis=1, how="all"))
    assert (rows["rank"].isna() == (rows["reason"] != "")).all()
    for higher, lower in combinations(rows.dropna(subset="rank").index, 2):
        met = [won for won, own in zip(wins, runs, strict=True) if {higher, lower} <= own.keys()]
        assert met
        assert not all((lower, higher) in won for won in met)


def test_easy_rows_gain_nothing_and_few_rows_are_no_run():
    runs = dataset("lab", a=0.5)
    by_ease = runs["a"].rows.sort_values("loss")
    rows = standings(
        [runs | {"most": held_out(by_ease[:80]), "few": held_out(by_ease[:20])}, runs]
    ).rows
    assert list(rows.index) == ["a", "most"]
    assert rows["loss"]["most"] == pytest.approx(0.25)


def small(name, seed, contents=4):
    table = simulated_table(contents, 6, seed, name)
    return table.with_features(["vmaf.vmaf.mean", "metric.score", "meta.bitrate_kbps"])


@pytest.mark.slow
def test_the_command_takes_tables_and_score_files_and_writes_one_ranking(capsys):
    write_table(small("nflx", 0), "first.parquet")
    write_table(small("one content", 2, contents=1), "single.parquet")
    rows = small("lab", 1).rows.rename(columns={"vmaf.vmaf.mean": "vmaf"})
    rows["metric.mine"] = rows["metric.score"]
    rows[["stimulus", "content", "mos", "vmaf", "metric.mine"]].to_csv("<b>$x^$.csv", index=False)
    settings = "leaderboard", "mlflow.enabled=false", "jobs=1", "output=board"
    datasets = "datasets=[first.parquet,<b>$x^$.csv,single.parquet]"
    command(*settings, datasets, "models=[vmaf,mine]", "targets=[mos,class]")
    overall = pd.read_csv("board/overall.csv").set_index(["target", "model"])
    mos = overall.loc["mos"]
    assert mos["datasets"].to_dict() == {"vmaf": 2, "mine": 1}
    assert (mos.loc["vmaf", "developed_on"], mos["labels"].iloc[0]) == ("nflx", "proxy")
    assert overall.loc["class"].eval("accuracy_low <= accuracy <= accuracy_high").all()
    boards = pd.read_csv("board/leaderboard.csv").query("target == 'mos'").set_index("model")
    assert mos.loc["vmaf", "pcc_nflx"] == boards.loc["vmaf", "pcc"].iloc[0]
    assert boards.loc["mine", "status"].tolist() == ["skipped", "ok", "skipped"]
    report = Path("board/report.html").read_text()
    assert ("No model ran on one content" in report, "<b>$x" in report) == (True, False)
    assert Path("board/overall.png").read_bytes().startswith(b"\x89PNG")
    assert "There is no" in failure(capsys, *settings, "datasets=[first.parquet,absent.parquet]")


@pytest.mark.slow
def test_a_saved_model_is_marked_where_it_was_trained_and_that_does_not_count():
    seen, new, related = small("seen", 0), small("new", 1), small("related", 2)
    related = replace(related, rows=related.rows.replace({"related_content0": "seen_content0"}))
    model = zoo.make_model("regressor", columns=["vmaf.*"], n_trees=5)
    zoo.evaluate(model, seen, jobs=1).model.save("saved")
    tables = [seen, new, related, replace(seen, name="renamed")]
    result = zoo.rank(tables, models=["saved", "vmaf"], jobs=1)
    marks = result.ranking.query("model == 'saved'")["mark"]
    assert marks.tolist() == ["trained", "", "contents", "trained"]
    row = result.overall.set_index("model").loc["saved"]
    assert (row["datasets"], row["trained_on"]) == (2, "seen, renamed")
    (run,) = (run for run in result.boards[1].runs if run.entry.name == "saved")
    expected = zoo.load_model("saved").estimator.predict(new.features)
    np.testing.assert_allclose(run.predictions["prediction"], expected)

    manifest = json.loads(Path("saved/model.json").read_text())
    del manifest["trained_on"]  # as the first release wrote it
    Path("saved/model.json").write_text(json.dumps(manifest))
    assert zoo.load_model("saved").exposure(seen).datasets == ["seen"]


@pytest.mark.slow
def test_shipped_models_take_part_by_name(table):
    ranking = zoo.rank(table, models="shipped", jobs=1).ranking.set_index("model")
    assert ranking.loc["fusion_meta_shipped", ["status", "mark"]].tolist() == ["ok", ""]


@pytest.mark.slow
def test_our_own_models_keep_their_marks_however_they_are_entered():
    nflx = zoo.load_table({"dataset": small("nflx", 0), "name": "renamed"})
    nflx = replace(nflx, rows=nflx.rows.replace({"nflx_content0": "not of nflx"}))
    zoo.evaluate(zoo.make_model("fusion", networks=1), small("lab", 1), jobs=1).model.save("mine")
    variants = {"given": zoo.make_model("fusion", networks=1)}
    result = zoo.rank(nflx, models=["fusion_shipped", "mine"], variants=variants, jobs=1)
    assert [marks.strip("†§") for marks in result.ranking["marks"]] == ["‡¶"] * 3
