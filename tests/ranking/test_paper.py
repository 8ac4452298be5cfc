"""What a paper takes from a leaderboard. All scores are simulated."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT, simulated_table
from helpers import zoo as command
from scipy import optimize, special, stats

import zoo
from zoo.config import options
from zoo.errors import ZooError
from zoo.evaluation.resampling import bootstrap_over, rank_correlations
from zoo.ranking import tables
from zoo.ranking.per_model import file_names
from zoo.reporting.citations import REFERENCES, bibliography
from zoo.table import read_table, write_table

pytestmark = pytest.mark.usefixtures("quick_models")


def keys_in(bibtex):
    return re.findall(r"(?m)^@\w+\{(.+?),", bibtex)


@pytest.mark.slow
def test_the_files_for_a_paper(table):
    columns = ["kendall", "rmse_star", "krasula", "significance", "coverage"]
    nflx = replace(table, name="nflx")
    result = zoo.rank(nflx, models=["vmaf", "ou"], latex_columns=columns, plots="pdf", jobs=1)
    result.write("board")
    best = result.ranking.iloc[0]
    latex = Path("board/leaderboard.tex").read_text()
    assert r"rank & tie & model & Kendall & RMSE* & AUC d/s & AUC b/w & right b/w \\" in latex
    assert rf"vmaf\ddag{{}} & {best['kendall']:.3f} & {best['rmse_star']:.3f} &" in latex
    assert "1 & vmaf\\ddag{} &  & + \\\\\n2 & ou & $-$ &  \\\\" in latex
    assert "no coverage for nflx" in tables.lacking_columns(result.boards, ["pcc", "coverage"])[0]
    rows = pd.read_csv("board/per_model/nflx/vmaf.csv")
    assert np.sqrt(((rows["mapped"] - rows["mos"]) ** 2).mean()) == pytest.approx(best["rmse"])
    assert best["srocc_low"] < best["srocc"] < best["srocc_high"]
    assert Path("board/per_model/nflx/ou.pdf").read_bytes().startswith(b"%PDF")
    cited = {"zoo", *options("dataset")["nflx"]["about"]["cite"]}
    cited |= {key for name in ("vmaf", "ou") for key in options("model")[name]["about"]["cite"]}
    assert sorted(keys_in(Path("board/zoo.bib").read_text())) == sorted(cited)
    with pytest.raises(ZooError, match="did you mean 'kendall'"):
        zoo.rank(table, latex_columns=["kendal"])


def test_file_names_are_safe_and_distinct():
    assert file_names(["../a/b", "a_b", "A b", "..", "é"]) == [
        "a_b",
        "a_b_2",
        "A_b_3",
        "unnamed",
        "é",
    ]


def test_the_srocc_of_each_resample_is_scipys(table):
    rows = table.rows.assign(signed=table.rows["vmaf.vmaf.mean"].round(-1))  # with many ties
    bootstrap = bootstrap_over(rows, 0)
    found = rank_correlations(bootstrap, rows)
    for resample in (0, 7, 1999):
        times = bootstrap.weights(slice(resample, resample + 1))[:, 0].astype(int)
        drawn = dict(list(rows.loc[rows.index.repeat(times)].groupby("test")))
        parts = [drawn[test] for test in rows["test"].unique()]
        expected = [stats.spearmanr(part["signed"], part["mos"])[0] for part in parts]
        np.testing.assert_allclose(found[resample], expected)


@pytest.mark.slow
def test_a_line_that_costs_a_metric_much_is_reported():
    table = simulated_table(10, 12, 0)
    mos, noise = table.rows["mos"], np.random.default_rng(0).normal(0, 0.15, len(table))
    columns = {"metric.bent": np.exp(1.5 * (mos + noise)), "metric.straight": mos + noise}
    table = replace(table, rows=table.rows.assign(test="one", **columns))
    result = zoo.rank(table, models=["bent", "straight"], jobs=1)
    rows = result.ranking.set_index("model")

    def curve(x, low, span, steepness, middle):
        return low + span * special.expit(steepness * (x - middle))

    x = columns["metric.bent"] / 1000
    fitted = curve(x, *optimize.curve_fit(curve, x, mos, [-50, 55, 3, -1], maxfev=99999)[0])
    assert rows.loc["bent", "pcc_logistic"] == pytest.approx(
        np.corrcoef(fitted, mos)[0, 1], abs=0.01
    )
    assert ["linear mapping" in text for text in rows["warnings"][["bent", "straight"]]] == [1, 0]
    assert "higher with mapping=logistic: bent 0.9" in tables.latex(result.boards)


@pytest.mark.slow
def test_a_caveat_reaches_the_models_that_read_its_features_through_files_and_pools(table):
    write_table(replace(table, caveats={"Out of step.": ["vmaf"]}, origins=("avt",)), "t.parquet")
    assert read_table("t.parquet").origins == ("avt",)
    pool = zoo.load_table("pool", members=["t.parquet"])
    result = zoo.rank(pool, models=["vmaf", "score"], jobs=1)
    warned = result.ranking.set_index("model")["warnings"].str.contains("Out of step")
    assert warned.to_dict() == {"vmaf": True, "score": False}
    assert "Out of step." in tables.latex(result.boards)

    command("train", "model=vmaf", "table=t.parquet", "output=run", "mlflow.enabled=false")
    assert options("dataset")["avt"]["about"]["cite"][0] in keys_in(Path("run/zoo.bib").read_text())


def test_every_config_cites_entries_that_exist_and_every_entry_is_cited():
    configs = {**options("dataset"), **options("model")}
    cited = {name: config["about"].get("cite", []) for name, config in configs.items()}
    uncited = {name for name, keys in cited.items() if not keys}
    assert uncited == {"csv", "pool", "psnr", "metric", "regressor"}
    metrics = [k for c in configs.values() for k in c["about"].get("cite_metrics", {}).values()]
    every = {key for keys in (*cited.values(), *metrics) for key in keys}
    assert sorted(every) == keys_in(REFERENCES.read_text())


def test_a_published_metric_is_cited_only_with_the_dataset_that_published_it():
    models = {"rival": options("model")["metric"] | {"columns": ["metric.dover"]}}
    assert "% model rival: wu2023dover" in bibliography(["avt_vd"], models)
    assert "% model rival: no reference is known" in bibliography(["csv"], models)
    assert "dover" not in bibliography(["avt_vd"], {})


def test_a_plug_in_gives_its_own_entry_and_no_name_starts_one():
    entry = "@misc{mine2026,\n  title = {Mine}\n}"
    models = {"mine": {"about": {"cite": entry}}, "a@misc{x,\n@y{z,": {}}
    text = bibliography([], models | {"s": {"segment_model": {"name": "g1070"}}})
    assert keys_in(text)[:2] == ["zoo", "mine2026"]
    assert "% model g1070: itu" in text
    assert text.count("@") == len(keys_in(text))


def test_the_project_is_cited_alike_in_both_forms():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    entry = re.sub("[{}]", "", bibliography([], {}))
    assert f"title = {citation['title']}," in entry
    assert f"author = {citation['authors'][0]['name']}," in entry
