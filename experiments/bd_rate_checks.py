"""The BD-rates of `zoo compare` against those from viewers' scores, on avt's tests of codecs.

    python experiments/bd_rate_checks.py

Each case is one content of one test, in one codec against H.264. All figures come by the same hulls
and interpolation, and only the quality differs. Sources whose VMAF is misaligned are left out.
"""

import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import zoo
from zoo.config import option
from zoo.evaluation.metrics import squared_standard_errors
from zoo.models.fusion.columns import BITRATE, CODEC, VMAF
from zoo.prediction.compare import curves
from zoo.prediction.compare.groups import mean_with_interval
from zoo.ranking.outsiders import trained_without
from zoo.table import Table, write_table

ANCHOR, CASE = "h264", ["test", "content", "codec"]
PANELS = 200


def bd_rates(
    rows: pd.DataFrame, quality: pd.Series, metric: curves.Metric = curves.MOS
) -> pd.Series:
    """By case, where there is one."""
    rates = {}
    for (test, content), own in rows.assign(quality=quality).groupby(["test", "content"]):
        by_codec = {
            codec: curves.RateCurve(codec, [rung(row) for _, row in encodes.iterrows()], metric)
            for codec, encodes in own.groupby(CODEC)
        }
        for codec in by_codec.keys() - {ANCHOR} if ANCHOR in by_codec else ():
            with suppress(curves.NoFigure):
                rates[test, content, codec] = curves.bd_rate(by_codec[ANCHOR], by_codec[codec])
    return pd.Series(rates).rename_axis(CASE).sort_index()


def rung(row: pd.Series) -> curves.Rung:
    size = row["meta.width"], row["meta.height"], row["meta.fps"]
    return curves.Rung(row["stimulus"], row[BITRATE], row["quality"], row["quality"], *size)


def by_the_command(table: Table) -> pd.Series:
    rates = {}
    with tempfile.TemporaryDirectory() as folder:
        for test, rows in table.rows.groupby("test"):
            anchor_first = rows.sort_values(CODEC, key=lambda codecs: codecs != ANCHOR)
            write_table(replace(table, rows=anchor_first), path := Path(folder, "test.parquet"))
            for group in zoo.compare_encodes(path)[1:]:
                rates |= {(test, c.content, group.group): c.bd_rate_mos for c in group.contents}
    return pd.Series(rates, dtype=float).rename_axis(CASE).dropna()


def main() -> None:
    avt = zoo.load_table("avt")
    avt = replace(avt, rows=avt.rows[avt.rows.groupby("test")[CODEC].transform("nunique") > 1])
    rows, others = avt.rows, [zoo.load_table(name) for name in ("avt_vd", "nflx", "live")]
    folder = trained_without(avt, others, option("model", "fusion"))
    unseen = zoo.load_model(folder).estimator
    pictures = avt.features.drop(columns=[BITRATE, CODEC])
    rates = pd.DataFrame(
        {
            "viewers": bd_rates(rows, rows["mos"]),
            "MOS, shipped fusion": by_the_command(avt),
            "MOS, fusion without avt": bd_rates(rows, unseen.predict_mos(pictures)),
            "the same, told codec and bitrate": bd_rates(rows, unseen.predict_mos(avt.features)),
            "VMAF": bd_rates(rows, rows[VMAF], curves.VMAF),
        }
    )
    cases = rows[rows[CODEC] != ANCHOR].groupby(["test", "content", CODEC]).ngroups
    print(f"Of {cases} cases, these have a figure: {rates.count().to_dict()}")
    rates = rates.dropna()
    print(f"On the {len(rates)} that all have:")
    for name, own in rates.items():
        off, means = own - rates["viewers"], []
        for codec, of_codec in own.groupby("codec"):
            mean, (low, high) = mean_with_interval(of_codec.groupby("content").mean().tolist())
            means.append(f"{codec} {mean:+.0f} ({low:+.0f} to {high:+.0f})")
        print(
            f"  {name:34}{', '.join(means)}; mean distance {off.abs().mean():.1f}, bias "
            f"{off.mean():+.1f}, PCC {own.corr(rates['viewers']):.2f}, same sign "
            f"{(own * rates['viewers'] > 0).sum()}"
        )
    random, error = np.random.default_rng(0), np.sqrt(squared_standard_errors(rows))
    panels = (bd_rates(rows, random.normal(rows["mos"], error)) for _ in range(PANELS))
    distance = np.mean([(panel - rates["viewers"]).abs().mean() for panel in panels])
    print(
        f"Simulated panels, with each MOS moved by its standard error: mean distance {distance:.1f}"
    )


if __name__ == "__main__":
    main()
