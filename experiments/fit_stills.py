"""The weights of `fusion`'s term for a still, from SSIMULACRA 2 on stills of `taught`.

No viewer's score takes part. It needs the extra ssimulacra2.

python experiments/fit_stills.py
"""

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from zoo.adapters.taught import Taught
from zoo.extraction import Clip, Settings, extract
from zoo.models.fusion.columns import near_one

SCORE = "ssimulacra2.score.mean"
RUINED = -15  # below it the metric has no bound, and its value no meaning
MIDDLE, WIDTH = 47, 16  # of a logistic curve through its authors' words
AT_60_PIXELS_A_DEGREE = np.exp(0.9 * -0.4)  # of the distance from 100, for a scale meant for 40


def fit(terms: pd.DataFrame, scores: pd.Series) -> np.ndarray:
    """No term may lower the estimate, so that `fusion` stays monotone."""
    lowest = np.where(terms.columns == "constant", -np.inf, 0)
    return lsq_linear(terms.to_numpy(), scores.to_numpy(), (lowest, np.inf)).x


if __name__ == "__main__":
    files = Taught().files()
    files = files[files["stimulus"].str.contains(r"_still\d+_\d")].iloc[::13].reset_index(drop=True)
    clips = list(map(Clip, files["video"], files["reference"]))
    rows = extract(clips, Settings("scan", vmaf_step=None)).features
    rows[SCORE] = extract(clips, Settings("ssimulacra2")).features[SCORE]
    rows = rows[rows[SCORE] > RUINED]
    scales = {name: near_one(rows[f"scan.{name}.mean"]) for name in ("vif_scale1", "vif_scale3")}
    terms = pd.DataFrame({"constant": 1.0, **scales, "fidelity": rows["scan.fidelity.mean"]})
    errors = np.concatenate(
        [
            terms[own] @ fit(terms[~own], rows[SCORE][~own]) - rows[SCORE][own]
            for own in (files["content"][rows.index] == name for name in set(files["content"]))
        ]
    )
    logits = (100 - (100 - rows[SCORE]) * AT_60_PIXELS_A_DEGREE - MIDDLE) / WIDTH
    print(dict(zip(terms.columns, fit(terms, logits).round(3).tolist(), strict=True)))
    print(f"{len(rows)} stills; for a source left out it is off by {errors.std():.1f} points")
