"""What a paper takes from a leaderboard. All scores are simulated."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from helpers import ROOT
from helpers import zoo as command

import zoo
from zoo.config import options
from zoo.errors import ZooError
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
    assert r"rank & model & letters & Kendall & RMSE* & AUC d/s & AUC b/w & right b/w \\" in latex
    assert rf"vmaf\ddag{{}} & a & {best['kendall']:.3f} & {best['rmse_star']:.3f} &" in latex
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
    assert uncited == {"csv", "pool", "psnr", "metric", "regressor", "estimator"}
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
