"""The constants of `zoo/models/fusion/stills.py`, from SSIMULACRA 2 on stills of `taught`.

No viewer's score takes part. It needs the extra ssimulacra2.

python experiments/fit_stills.py
"""

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from zoo.adapters.taught import Taught
from zoo.adapters.taught.sources import STILL_SCREEN
from zoo.extraction import Clip, Settings, extract
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.stills import ssimulacra2_terms

SCORE = "ssimulacra2.score.mean"
RUINED = -15  # below it the metric has no bound, and its value no meaning
SHRINK = 1.5


def fit(terms: pd.DataFrame, scores: pd.Series) -> np.ndarray:
    """No term may lower the estimate, so that `fusion` stays monotone."""
    lowest = np.where(terms.columns == "constant", -np.inf, 0)
    return lsq_linear(terms.to_numpy(), scores.to_numpy(), (lowest, np.inf)).x


if __name__ == "__main__":
    files = Taught().files()
    files = files[files["stimulus"].str.contains("_still")].iloc[::4].reset_index(drop=True)
    clips = list(map(Clip, files["video"], files["reference"]))
    rows = extract(clips, Settings("scan", vmaf_step=None)).features
    rows[SCORE] = extract(clips, Settings("ssimulacra2")).features[SCORE]
    rows = rows[rows[SCORE] > RUINED]
    terms = pd.DataFrame(ssimulacra2_terms(Evidence.of(rows).fidelity, rows), rows.index)
    errors = np.concatenate(
        [
            terms[own] @ fit(terms[~own], rows[SCORE][~own]) - rows[SCORE][own]
            for own in (files["content"][rows.index] == name for name in set(files["content"]))
        ]
    )
    print(dict(zip(terms.columns, fit(terms, rows[SCORE]).round(1).tolist(), strict=True)))
    print(f"{len(rows)} stills; for a source left out it is off by {errors.std():.1f} points")

    width, height = STILL_SCREEN
    flawed = rows[(rows["scan.width"] == width) & rows[SCORE].between(10, 80)].iloc[::4]
    smaller = Settings("ssimulacra2", f"{round(width / SHRINK)}x{round(height / SHRINK)}")
    further = extract([clips[row] for row in flawed.index], smaller).features[SCORE].to_numpy()
    powers = np.log((100 - flawed[SCORE]) / (100 - further)) / np.log(SHRINK)
    print(f"BY_NEARNESS is {powers.median():.2f}, from {len(flawed)} of them at two sizes")
