"""What a curve gains over a line for new stimuli, by the number that it is fitted to.

It reads the held-out predictions that `dvc repro benchmark` leaves, and takes every
test of 60 stimuli or more in which a model has a PCC of at least 0.3.

    python experiments/mapping_choice.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

from zoo.evaluation.mapping import map_predictions

SIZES, CURVES = (8, 12, 20, 30, 50), ("cubic", "logistic")


def error_on_the_rest(x: np.ndarray, mos: np.ndarray, size: int, mapping: str) -> float:
    order = np.argsort(x[:size])
    fitted = map_predictions(x[:size], mos[:size], mapping)[order]
    return np.mean((np.interp(x[size:], x[:size][order], fitted) - mos[size:]) ** 2) ** 0.5


if __name__ == "__main__":
    random, found = np.random.default_rng(0), []
    for file in sorted(Path("results/benchmark/per_model").glob("*/*.csv")):
        for _, rows in pd.read_csv(file).groupby("test"):
            x, mos = random.permutation(rows[["prediction", "mos"]].to_numpy()).T
            if len(x) >= 60 and np.ptp(x) and np.corrcoef(x, mos)[0, 1] >= 0.3:
                for size in SIZES:
                    line, *curves = (
                        error_on_the_rest(x, mos, size, m) for m in ("linear", *CURVES)
                    )
                    found.append([size, *np.log(np.array(curves) / line)])
    ratios = pd.DataFrame(found, columns=["stimuli", *CURVES]).groupby("stimuli").mean()
    print(f"RMSE as a share of the line's, over {len(found) // len(SIZES)} models and tests")
    print(np.exp(ratios).round(3))
