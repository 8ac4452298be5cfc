"""What a leaderboard says beyond the order. All scores are simulated."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import simulated_table
from helpers import zoo as command
from sklearn.linear_model import LinearRegression

import zoo
from zoo.evaluation import ContentKFold, CrossDataset
from zoo.table import Provenance, Table, read_table, write_table

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_models")]
N = 160
RANDOM = np.random.default_rng(0)
MOS, CODEC = RANDOM.uniform(1.5, 4, N), np.tile(["h264", "av1"], N // 2)
NOISE = RANDOM.normal(size=(4, N))


def lab(features, contents=10, name="lab"):
    content = [f"{name}{index * contents // N}" for index in range(N)]
    keys = {"stimulus": range(N), "content": content, "test": "one", "mos": MOS}
    rows = pd.DataFrame(keys | {"meta.codec": CODEC} | features)
    return Table(name, rows, {c.partition(".")[0]: Provenance(name) for c in rows if "." in c})


def ranked(contents=10, settings=(), **metrics):
    table = lab({f"metric.{name}": values for name, values in metrics.items()}, contents)
    return zoo.rank(table, models=list(metrics), jobs=1, plots=None, **dict(settings))


def test_a_curved_metric_beats_a_noisy_straight_one():
    metrics = {"curved": 1 - np.exp(-1.6 * MOS), "noisy": MOS + 0.2 * NOISE[0]}
    rows = ranked(**metrics).ranking
    assert (list(rows["model"]), list(rows["letters"])) == (["curved", "noisy"], ["a", "b"])
    assert ranked(settings={"mapping": "linear"}, **metrics).ranking["model"][0] == "noisy"


def test_letters_follow_the_corrected_test_and_a_pairs_own_p_value_stays():
    sizes = {"a": (0.4, 1), "b": (0.43, 0), "c": (0.46, 0), "d": (0.49, 2), "e": (0.52, 0)}
    metrics = {name: MOS + size * NOISE[which] for name, (size, which) in sizes.items()}
    result = ranked(**metrics)
    letters, pairs = result.ranking.set_index("model")["letters"], result.sheet("significance")
    for pair in pairs.itertuples():
        is_shared = bool(set(letters[pair.better]) & set(letters[pair.worse]))
        assert is_shared == (pair.p_corrected >= 0.05)
    assert 0 < (pairs["p_corrected"] < 0.05).sum() < len(pairs)
    alone = ranked(a=metrics["a"], d=metrics["d"]).sheet("significance").iloc[0]
    among = pairs.set_index(["better", "worse"]).loc[alone["better"], alone["worse"]]
    assert alone["p_bootstrap"] == among["p_bootstrap"] < among["p_corrected"]


@pytest.mark.parametrize("contents", [1, 2])
def test_too_few_contents_give_no_interval_and_no_difference(contents):
    settings = {"protocol": ContentKFold(allow_one_content=True)}
    result = ranked(contents, settings, good=MOS + 0.1 * NOISE[0], bad=MOS + NOISE[1])
    assert "pcc_low" not in result.ranking
    assert list(result.ranking["letters"]) == ["a", "a"]
    result.write("board")
    for name in ("report.html", "leaderboard.tex", "leaderboard.md"):
        assert "fewer than 3 contents" in Path("board", name).read_text()


def test_a_bias_for_one_codec_shows_in_its_subset_and_in_the_errors():
    biased = MOS + (CODEC == "av1") + 0.1 * NOISE[0]
    settings = {"split_by": "meta.codec", "mapping": "linear"}
    result = ranked(settings=settings, biased=biased, fair=MOS + 0.25 * NOISE[1])
    errors = pd.Series(np.polyval(np.polyfit(biased, MOS, 1), biased) - MOS)
    sheet = result.sheet("errors").query("model == 'biased'").set_index(["by", "group"])
    for board in result.subsets:
        own = errors[board.subset.value == CODEC]
        expected = pytest.approx([own.mean(), np.mean(own**2) ** 0.5])
        last = board.ranking.iloc[-1]
        assert (last["model"], last["letters"]) == ("biased", "b")
        assert [last["bias"], last["rmse"]] == expected
        assert last["rmse_low"] < last["rmse"] < last["rmse_high"]
        assert list(sheet.loc[("codec", board.subset.value), ["bias", "rmse"]]) == expected
    assert sheet.loc[("quality", "MOS under 2"), "bias"] == pytest.approx(errors[MOS < 2].mean())
    assert sheet["n"].groupby("by").sum().to_dict() == dict.fromkeys(
        ("codec", "content", "quality"), N
    )


def test_a_metric_is_the_baseline_across_datasets():
    first = lab({"metric.vmaf": 20 * MOS}, name="first")
    second = lab({"metric.vmaf": 20 * MOS + 5 * NOISE[0], "metric.mine": -MOS + NOISE[1]})
    models = ["vmaf", "mine"]
    across = zoo.rank(first, models=models, protocol=CrossDataset(second), jobs=1).ranking
    within = zoo.rank(second, models=models, jobs=1).ranking
    assert list(across["dataset"]) == ["first to lab"] * 2
    np.testing.assert_allclose(across[["pcc", "rmse"]], within[["pcc", "rmse"]])
    other = replace(second, rows=second.rows.assign(**{"metric.vmaf": NOISE[2]}))
    again = zoo.rank(first, models="vmaf", protocol=CrossDataset(other), jobs=1).ranking
    assert abs(again["pcc"][0]) < 0.3
    back = zoo.rank(second, models=models, protocol=CrossDataset(first), jobs=1).ranking
    assert list(back["status"]) == ["ok", "skipped"]


def test_ablation_finds_the_group_that_matters_on_the_same_folds():
    table = lab({"good.a": MOS + 0.2 * NOISE[0], "noise.a": NOISE[1], "metric.b": NOISE[2]})
    found = zoo.evaluate(LinearRegression(), table, ablate=True, jobs=1).ablation
    found = found.set_index("without")
    assert list(found.index) == ["meta", "good", "noise", "metric.b"]
    assert list(found.index[found["p_corrected"] < 0.05]) == ["good"]
    rest = table.with_features(["meta.codec", "good.a", "metric.b"])
    rmse = zoo.evaluate(LinearRegression(), rest, jobs=1).metrics["rmse"]
    assert found.loc["noise", "rmse"] == pytest.approx(rmse)

    needing = zoo.make_model(
        "estimator", estimator=LinearRegression(), columns=["good.*", "noise.*"]
    )
    held = zoo.evaluate(needing, table, ablate=True, jobs=1).ablation.set_index("without")
    rmse = zoo.evaluate(LinearRegression(), table.with_features(["good.a"]), jobs=1).metrics["rmse"]
    assert held.loc["noise", "rmse"] == pytest.approx(rmse)


def test_a_content_of_three_stimuli_has_no_correlation():
    table = lab({"metric.mine": MOS + 0.3 * NOISE[0]})
    table.rows.loc[:2, "content"] = "small"
    errors = zoo.rank(table, models="mine", jobs=1, plots=None).sheet("errors")
    assert list(errors.loc[errors["pcc"].isna(), "group"]) == ["small"]


def test_latex_has_the_errors_of_every_model_in_tables_that_fit_a_page():
    result = ranked(**{f"m{size}": MOS + 0.1 * size * NOISE[0] for size in range(1, 8)})
    result.write("board")
    lines = re.findall(r"(?m)^av1 & (.*) \\\\$", Path("board/errors.tex").read_text())
    errors = result.sheet("errors").query("group == 'av1'")
    cells = [f"{row.rmse:.2f} ({row.bias:+z.2f})" for row in errors.itertuples()]
    assert [line.split(" & ") for line in lines] == [cells[:5], cells[5:]]


def test_each_analysis_is_a_file_a_section_and_a_table_for_latex(capsys):
    table = simulated_table(6, 8)
    viewers = pd.DataFrame({"test": "a", "viewer": ["=1+1", "<b>_x"], "n": 48, "bias": [0.5, -0.5]})
    flags = {"fails_bt500": False, "screened_out": [False, True]}
    write_table(
        replace(table, viewers=viewers.assign(inconsistency=0.4, pcc=0.9, **flags)), "t.parquet"
    )
    quick = "table=t.parquet", "ablate=true", "mlflow.enabled=false", "jobs=1"
    models = "models=[hyfu,vmaf,psnr]", "split_by=meta.codec"
    command("leaderboard", *quick, *models, "plots=null", "output=board")
    assert capsys.readouterr().err.count("reads one group of features") == 1
    for name in ("errors", "ablation", "power", "viewers"):
        assert len(pd.read_csv(f"board/{name}.csv")) > 1
        assert r"\begin{tabular}" in Path(f"board/{name}.tex").read_text()
    assert list(pd.read_csv("board/ablation.csv")["without"]) == ["img", "mov", "metadata"]
    assert pd.read_csv("board/viewers.csv")["viewer"][0] == "'=1+1"
    report = Path("board/report.html").read_text()
    for heading in ("models fail?", "models rely on?", "told them apart?", "viewers sound?"):
        assert f"{heading}</h2>" in report
    assert "&lt;b&gt;_<wbr>x" in report
    best = {t: end for end, t in re.findall(r'data-best="(\w+)"><button><span>(.+?)<', report)}
    assert [best[title] for title in ("PCC", "RMSE", "seconds")] == ["high", "low", "low"]

    command("train", *quick, "model=hyfu", "output=run")
    assert "Without each group" in capsys.readouterr().out
    for name in ("errors", "ablation"):
        own, on_board = (pd.read_csv(f"{folder}/{name}.csv") for folder in ("run", "board"))
        np.testing.assert_allclose(own["rmse"], on_board.query("model == 'hyfu'")["rmse"])


@pytest.mark.parametrize("scoring", ["mean", "pcc"])
def test_viewers_are_described_on_the_mos_scale_and_survive_files_and_pools(scoring):
    random = np.random.default_rng(0)
    bias, spread = np.linspace(-0.3, 0.3, 12), np.append(np.full(11, 0.15), 1.2)
    ratings = (MOS[:, None] + bias + spread * random.normal(size=(N, 12))).clip(1, 5)
    wide = pd.DataFrame(25 * (5 - ratings), columns=[f"user{number}" for number in range(12)])
    wide.assign(stimulus=range(N), content=np.arange(N) // 16).to_csv("lab.csv", index=False)
    table = zoo.load_table("lab.csv", scale=[100, 0], scoring=scoring)
    viewers = table.viewers.set_index("viewer").loc[wide.columns]
    np.testing.assert_allclose(viewers["bias"][:11], bias[:11], atol=0.06)
    np.testing.assert_allclose(viewers["inconsistency"], spread, rtol=0.25)
    assert list(viewers.index[viewers["screened_out"]]) == ["user11"] * (scoring == "pcc")
    write_table(table, "lab.parquet")
    pd.testing.assert_frame_equal(read_table("lab.parquet").viewers, table.viewers)
    pool = zoo.load_table("pool", members=[table, lab({}, name="other")])
    assert set(pool.viewers["test"]) <= set(pool.rows["test"])
    assert len(pool.viewers) == 12


def test_avt_vd_names_the_viewers_that_its_authors_left_out(mirror):
    viewers = zoo.load_table("avt_vd").viewers
    assert viewers["screened_out"].sum() == 5
    assert (viewers.query("screened_out")["pcc"] < 0.75).all()
