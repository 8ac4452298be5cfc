"""How far metadata can go, and the shipped fusion on datasets that it was not trained on.

python experiments/fusion_checks.py
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import zoo
from zoo.evaluation import CrossDataset
from zoo.evaluation.summary import summarise
from zoo.prediction.registry import SHIPPED


def judge(label: str, rows: pd.DataFrame, predictions: np.ndarray) -> None:
    figures = summarise(rows.assign(prediction=predictions, fold=0), "mos", "linear")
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
    judge("of the other stimuli", rows, ((total - rows["mos"]) / (count - 1)).to_numpy())


def outside_the_pool() -> None:
    model = zoo.load_model(SHIPPED / "fusion").estimator
    for name in ("cvqad", "live_nflx2"):
        rows = zoo.load_table(name).rows
        vmaf = rows.reindex(columns=["vmaf.vmaf.mean", "metric.vmaf"]).bfill(axis=1).iloc[:, 0]
        print(name)
        judge("fusion", rows, model.predict_mos(rows))
        judge("VMAF", rows, vmaf.to_numpy())


if __name__ == "__main__":
    metadata_limit()
    other_tests()
    outside_the_pool()
