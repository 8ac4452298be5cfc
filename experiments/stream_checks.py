"""`session` against viewers, with each dataset and its films left out of both stages.

python experiments/stream_checks.py

`experiment=streams` keeps the shipped first stage, which has seen other encodes of a few films.
Here `fusion` and `fusion_meta` are fitted again without any scene of the held-out films.
"""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import zoo
from zoo.adapters import live_nflx2
from zoo.evaluation.summary import summarise
from zoo.models import QualityModel, Session, SessionMean, TrainedModel
from zoo.table import Table
from zoo.table.pooled import members_of

STREAMS = ["sqoe1", "sqoe2", "live_nflx2", "p1203", "pnats_long"]
SHORT_VIDEOS = {
    "fusion": ["avt", "avt_vd", "nflx", "live"],
    "fusion_meta": [{"dataset": "avt", "aligned_only": False}],
}
# Datasets count scenes of these as different contents.
FILMS = r"(?i)^(chimera|elfuente|meridian|tearsofsteel)"


def films(table: Table) -> pd.Series:
    def film(content: str) -> str:
        return found[1] if (found := re.match(FILMS, content)) else content

    return table.rows["content"].map(film).str.lower()


def fitted_without(model: QualityModel, table: Table, held_out: set[str]) -> TrainedModel:
    rest = replace(table, rows=table.rows[~films(table).isin(held_out)])
    return TrainedModel.of("model", model.fit(rest.features, rest.rows["mos"]), rest)


def agreement(model: QualityModel, table: Table) -> dict[str, float]:
    rows = table.rows.assign(prediction=model.predict(table.features), fold=0)
    figures = summarise(rows, "mos", "auto")
    raw = rows.groupby("test")[["prediction", "mos"]].corr().xs("mos", level=1)["prediction"]
    return {
        "PCC": figures["pcc"],
        "SROCC": figures["srocc"],
        "raw PCC, mean of tests": raw.mean(),
        "raw PCC, pooled": rows["prediction"].corr(rows["mos"]),
        "mean error": (rows["prediction"] - rows["mos"]).mean(),
    }


def against_continuous_scores(model: Session, table: Table) -> dict[str, float]:
    timelines, parts = model.timelines(table.features), []
    by_stream = np.split(timelines.mos, np.cumsum(timelines.counts)[:-1])
    ours = dict(zip(table.rows["stimulus"], by_stream, strict=True))
    for session in live_nflx2.sessions():
        name, scores = session["distorted_mp4_video"], pd.Series(session["continuous_zscored_mos"])
        viewers = scores.groupby(np.floor(scores.index / session["frame_rate"])).mean()
        parts.append(
            pd.DataFrame({"viewers": viewers, "name": name}).join(
                pd.Series(ours[name], name="ours")
            )
        )
    seconds, figures = pd.concat(parts, ignore_index=True), {}
    for lag in (0, 2):
        paired = seconds.assign(ours=seconds.groupby("name")["ours"].shift(lag)).dropna()
        within = paired.groupby("name")[["ours", "viewers"]].corr().xs("ours", level=1)["viewers"]
        figures[f"PCC of all seconds, {lag} s later"] = paired["ours"].corr(paired["viewers"])
        figures[f"median PCC in a stream, {lag} s later"] = within.median()
    return figures


def main() -> None:
    pool = zoo.load_table("pool", members=STREAMS)
    pool = replace(pool, rows=pool.rows.dropna(subset="meta.bitrate_kbps"))  # as zoo train does
    short = {name: zoo.load_table("pool", members=own) for name, own in SHORT_VIDEOS.items()}
    whole, over_time = {}, {}
    for name in STREAMS:
        table = replace(pool, rows=pool.rows[members_of(pool) == name])
        held_out = set(films(table))
        with tempfile.TemporaryDirectory() as folder:
            first_stage = [str(Path(folder) / model) for model in short]
            for path, (model, data) in zip(first_stage, short.items(), strict=True):
                fitted_without(zoo.make_model(model), data, held_out).save(path)
            for kind in (Session, SessionMean):
                fitted = fitted_without(kind(segment_model=first_stage), pool, held_out).estimator
                whole[name, kind.__name__] = agreement(fitted, table)
                if name == "live_nflx2":
                    over_time[kind.__name__] = against_continuous_scores(fitted, table)
    print(pd.DataFrame(whole).T.round(3).to_string(), end="\n\n")
    print(pd.DataFrame(over_time).round(3).to_string())


if __name__ == "__main__":
    main()
