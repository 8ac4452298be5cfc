"""`SSIMULACRA2` of `zoo/models/fusion/stills.py`, from that metric on stills of `taught`.

No viewer's score takes part. It needs the extra ssimulacra2.

python experiments/fit_stills.py
"""

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from zoo.adapters.taught import Taught
from zoo.extraction import Clip, Settings, extract
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.stills import ssimulacra2_terms

SCORE = "ssimulacra2.score.mean"
RUINED = -15  # below it the metric has no bound, and its value no meaning


def fit(terms: pd.DataFrame, scores: pd.Series) -> np.ndarray:
    """No term may lower the estimate, so that `fusion` stays monotone."""
    lowest = np.where(terms.columns == "constant", -np.inf, 0)
    return lsq_linear(terms.to_numpy(), scores.to_numpy(), (lowest, np.inf)).x


if __name__ == "__main__":
    files = Taught().files()
    files = files[files["stimulus"].str.contains("_still")].iloc[::13].reset_index(drop=True)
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
