"""blind and fusion from pixels, against viewers, on datasets that they were not trained on.

It reads what `dvc repro ship_blind` leaves.

python experiments/pixel_checks.py
"""

from dataclasses import replace

import pandas as pd
from fusion_checks import against_vmaf

import zoo
from zoo.evaluation import ContentKFold
from zoo.evaluation.mapping import AUTO
from zoo.evaluation.summary import summarise
from zoo.table import Provenance

NAMES = ("avt_stills", "toyama", "live_stills", "inrs")


def judged(rows: pd.DataFrame) -> dict[str, float]:
    """All but the first are unmapped, so that an error of scale shows."""
    return {
        "PCC": summarise(rows, "mos", AUTO)["pcc"],
        "unmapped": rows["prediction"].corr(rows["mos"]),
        "mean error": (rows["prediction"] - rows["mos"]).mean(),
        "within": rows["mos"].between(rows["low"], rows["high"]).mean(),
        "width": (rows["high"] - rows["low"]).mean(),
    }


if __name__ == "__main__":
    held_out = {
        model: pd.read_parquet(f"results/{model}/predictions.parquet")
        for model in ("blind", "fusion")
    }
    figures = {
        (name, model): judged(rows[rows["test"] == name].reset_index(drop=True))
        for name in NAMES
        for model, rows in held_out.items()
    }
    print(pd.DataFrame(figures).T.round(3))
    for name in NAMES:
        table = zoo.load_table(f"datasets/{name}/shipped.parquet")
        fusion = held_out["fusion"].query("test == @name").set_index("stimulus")["prediction"]
        rivals = {"metric.left_out_fusion": fusion[table.rows["stimulus"]].to_numpy()}
        if "scan.vmaf.mean" in table.rows:
            rivals["metric.vmaf"] = table.rows["scan.vmaf.mean"]
        provenance = table.provenance | {"metric": Provenance("this script")}
        table = replace(table, rows=table.rows.assign(**rivals), provenance=provenance)
        against_vmaf([table], ("left_out_fusion",), protocol=ContentKFold(allow_one_content=True))
