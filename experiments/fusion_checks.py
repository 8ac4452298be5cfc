"""How far metadata can go, and fusion against VMAF under the same mapping.

python experiments/fusion_checks.py
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import zoo
from zoo.evaluation import CrossDataset, LeaveContentsOut
from zoo.evaluation.mapping import AUTO
from zoo.evaluation.summary import summarise


def judge(label: str, rows: pd.DataFrame, predictions: np.ndarray) -> None:
    figures = summarise(rows.assign(prediction=predictions, fold=0), "mos", AUTO)
    print(f"  {label:28}PCC {figures['pcc']:.3f}, RMSE {figures['rmse']:.3f}")


def other_tests() -> None:
    avt = zoo.load_table("avt", aligned_only=False)
    for name in ("pnats", "etri_live", "p1203"):
        table = zoo.load_table(name)
        rows = table.rows.dropna(subset="meta.bitrate_kbps")
        print(
            f"{name}: the {len(rows)} of {len(table)} stimuli with a bitrate; "
            "trained on avt, less any shared content"
        )
        for model in ("fusion_meta", "hyfu", "g1070"):
            result = zoo.evaluate(
                zoo.make_model(model), avt, CrossDataset(replace(table, rows=rows))
            )
            judge(model, rows, result.predictions["prediction"].to_numpy())


def metadata_limit() -> None:
    """The mean MOS of each encoding condition shows how much metadata can tell."""
    rows = zoo.load_table("avt", aligned_only=False).rows
    target = rows["stimulus"].str.extract(r"_(\d+)kbps")[0]
    keys = [target, *(rows[c] for c in ("meta.height", "meta.fps", "meta.codec"))]
    total, count = (rows["mos"].groupby(keys).transform(name) for name in ("sum", "count"))
    print("avt, the mean MOS of each condition")
    judge("with the stimulus itself", rows, (total / count).to_numpy())
    others = ((total - rows["mos"]) / (count - 1))[count > 1]
    judge(f"of the others, for {len(others)}", rows.loc[others.index], others.to_numpy())


def against_vmaf(datasets: list, rivals: tuple[str, ...] = (), **settings) -> None:
    """Print each model's figures under the default mapping, and the test of each pair."""
    result = zoo.rank(datasets, **{"models": ["vmaf", *rivals]} | settings)
    print(result.ranking.dropna(subset="pcc")[["dataset", "model", "pcc", "rmse"]].round(3))
    print(result.sheet("significance")[["dataset", "better", "worse", "p_corrected"]].round(3))


if __name__ == "__main__":
    metadata_limit()
    other_tests()
    print("One content out")
    against_vmaf(["avt", "avt_vd", "avt_hdr"], ("fusion", "p1204_3"), protocol=LeaveContentsOut())
    print("The dataset left out")
    pool = ["avt", "avt_vd", "nflx", "live"]
    against_vmaf([*pool, "cvqad", "live_nflx2"], variants={"fusion": {"train_on": pool}})
