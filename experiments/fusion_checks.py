"""The shipped models on other tests, and the error of running libvmaf on a sample of the frames.

python experiments/fusion_checks.py [GamingVideoSet1_Summaryofallresults.csv]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import zoo
from zoo.adapters.avt import DATABASE
from zoo.adapters.download import Repository
from zoo.evaluation import CrossDataset
from zoo.evaluation.summary import summarise
from zoo.extraction.vmaf import sampling_step
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log
from zoo.prediction.ready import SHIPPED


def judge(label: str, rows: pd.DataFrame, predictions: np.ndarray) -> None:
    figures = summarise(rows.assign(prediction=predictions, fold=0), "mos", "linear")
    print(f"  {label:28}PCC {figures['pcc']:.3f}, RMSE {figures['rmse']:.3f}")


def other_tests() -> None:
    avt = zoo.load_table("avt")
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
    rows = zoo.load_table("avt").rows
    target = rows["stimulus"].str.extract(r"_(\d+)kbps")[0]
    keys = [target, *(rows[c] for c in ("meta.height", "meta.fps", "meta.codec"))]
    total, count = (rows["mos"].groupby(keys).transform(name) for name in ("sum", "count"))
    print("avt, the mean MOS of each condition")
    judge("with the stimulus itself", rows, (total / count).to_numpy())
    judge("of the other stimuli", rows, ((total - rows["mos"]) / (count - 1)).to_numpy())


def gaming(path: str) -> None:
    rows = zoo.load_table("csv", path=path, columns={"mos": "MosRaw Scores"}).rows
    size = rows["stimulus"].str.extract(r"_(\d+)x(\d+)_").astype(float)
    rows = rows.assign(
        **{"meta.width": size[0], "meta.height": size[1], "meta.fps": 30, "meta.codec": "h264"}
    )
    print(f"GamingVideoSet: {len(rows)} stimuli, with only a VMAF score, from a 1080p display")
    judge("fusion", rows, zoo.load_model(SHIPPED / "fusion").estimator.predict_mos(rows))
    judge("VMAF", rows, rows["metric.vmaf"].to_numpy())


def sampling() -> None:
    """AVT's logs hold every frame at 2160p, so any sample can be taken from them."""
    rows, folder = zoo.load_table("avt").rows, Repository.pinned(*DATABASE).fetch()
    model, sampled = zoo.load_model(SHIPPED / "fusion").estimator, []
    for test, name in rows[["test", "stimulus"]].to_numpy():
        series = read_vmaf_log(
            folder / test / "vmaf_reports" / f"{Path(name).stem}_vmaf.json"
        ).series
        step = sampling_step(len(series["vmaf.vmaf"]))
        sampled.append(pool_all({key: values[step // 2 :: step] for key, values in series.items()}))
    errors = np.abs(
        model.predict_mos(rows.assign(**pd.DataFrame(sampled))) - model.predict_mos(rows)
    )
    print(
        f"Sampling changes fusion's MOS on avt by {np.sqrt(np.mean(errors**2)):.3f} RMS; by under "
        f"{np.percentile(errors, 95):.3f} for 95 % of stimuli, and at most by {errors.max():.2f}"
    )


if __name__ == "__main__":
    metadata_limit()
    other_tests()
    for file in sys.argv[1:]:
        gaming(file)
    sampling()
