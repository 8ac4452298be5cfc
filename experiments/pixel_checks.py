"""blind and fusion from pixels, against viewers, on datasets that they were not trained on.

It reads what `dvc repro ship_blind` leaves.

python experiments/pixel_checks.py
"""

import numpy as np
import pandas as pd
from fusion_checks import against_vmaf

import zoo
from zoo.evaluation import ContentKFold
from zoo.models.fusion import rules
from zoo.models.parametric import g1070
from zoo.models.parametric.variables import Named
from zoo.prediction.registry import SHIPPED

TABLES = {
    "avt_stills": "datasets/avt_stills/table.parquet",
    "toyama": "datasets/toyama/table.parquet",
    "inrs": "datasets/inrs/videos.parquet",
}


def judge(label: str, mos: pd.Series, predicted: pd.DataFrame) -> None:
    """Unmapped, so that an error of scale shows."""
    mos, prediction = mos.to_numpy(), predicted["prediction"].to_numpy()
    line = f"  {label:22}PCC {np.corrcoef(prediction, mos)[0, 1]:.3f}"
    if "low" in predicted:
        held = np.mean((predicted["low"].to_numpy() <= mos) & (mos <= predicted["high"].to_numpy()))
        width = (predicted["high"] - predicted["low"]).mean()
        line += f", mean error {np.mean(prediction - mos):+.2f}, {held:.0%} within {width:.2f}"
    print(line)


def with_g1070s_loss(rows: pd.DataFrame, blind: pd.DataFrame) -> pd.DataFrame:
    """Its coefficients were published, where ours were chosen with this dataset in view."""
    percent = rows["look.loss_percent.mean"].to_numpy()
    whole = (blind["prediction"].to_numpy() - 1) / (rules.after_loss(2 + 0 * percent, percent) - 1)
    stream = Named({"bitrate": rows["meta.bitrate_kbps"], "fps": rows["meta.fps"]})
    robustness = g1070.loss_robustness(Named(g1070.G1070.published["h264_vga"]), stream)
    mos = 1 + whole * np.exp(-percent / robustness)
    return pd.DataFrame(
        {"prediction": mos, **zoo.load_model(SHIPPED / "blind").interval.around(mos)}
    )


if __name__ == "__main__":
    fusion = zoo.load_model(SHIPPED / "fusion")
    held_out = pd.read_parquet("results/blind/predictions.parquet").set_index("stimulus")
    for name, path in TABLES.items():
        table = zoo.load_table(path)
        rows, source = table.rows, "" if "scan.vmaf.mean" in table.rows else ", published"
        print(name)
        judge("blind", rows["mos"], blind := held_out.loc[rows["stimulus"]])
        judge(f"fusion{source}", rows["mos"], fusion.predict(table))
        against_vmaf([table], ("fusion_shipped",), protocol=ContentKFold(allow_one_content=True))
        if name == "inrs":
            judge("blind, G.1070's loss", rows["mos"], with_g1070s_loss(rows, blind))
