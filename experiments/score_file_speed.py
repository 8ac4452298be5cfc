"""How long a wide or long score file takes to become a table, on simulated values.

python experiments/score_file_speed.py
"""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from timing import cpu_seconds, machine

from zoo.adapters.csv import Csv
from zoo.errors import ZooError

RANDOM = np.random.default_rng(0)


def wide(prefix: str, rows: int = 200, columns: int = 4000) -> pd.DataFrame:
    keys = {"name": [f"v{i}" for i in range(rows)], "content": np.arange(rows) // 10}
    scores = pd.DataFrame(keys).assign(mos=RANDOM.uniform(1, 5, rows))
    return scores.join(pd.DataFrame(RANDOM.random((rows, columns)).round(6)).add_prefix(prefix))


def long(stimuli: int = 5000, viewers: int = 40) -> pd.DataFrame:
    names = np.repeat([f"v{i}" for i in range(stimuli)], viewers)
    rows = pd.DataFrame({"name": names, "viewer": np.tile(np.arange(viewers), stimuli)})
    return rows.assign(rating=RANDOM.integers(1, 6, len(rows)))


def measure(title: str, path: Path, against_pandas: bool = True) -> None:
    def prepare() -> None:
        path.touch()  # or the cache would answer
        if against_pandas:
            Csv(path=str(path)).table()
        else:
            with suppress(ZooError):
                Csv(path=str(path)).table()

    seconds = cpu_seconds(prepare, 3)
    ratio = seconds / cpu_seconds(lambda: pd.read_csv(path), 3) if against_pandas else None
    print(f"{title}: {seconds:.2f} s" + (f", {ratio:.0f} times pandas.read_csv" if ratio else ""))


def main() -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ZOO_CACHE"] = folder
        path = Path(folder, "scores.csv")
        for title, rows in {
            "200 rows of 4,000 features": wide("deep."),
            "200 rows of 4,000 metrics": wide("f_"),
            "200,000 ratings": long(),
        }.items():
            rows.to_csv(path, index=False)
            measure(title, path)
        titles = ",".join(f"deep.{i}" for i in range(200_000))
        path.write_text(titles + ("\n" + ",".join(["0.5"] * 200_000)) * 20)
        measure("refusing 200,000 columns", path, against_pandas=False)


if __name__ == "__main__":
    main()
