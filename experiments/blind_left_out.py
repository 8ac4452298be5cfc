"""How well blind copies its teachers on sources that it has not seen. No viewer's score is used.

The widths of the stills' intervals give `errors_from_nearest`.

python experiments/blind_left_out.py
"""

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold

import zoo
from zoo.models.blind.viewing import VIEWING, Viewed
from zoo.models.display import DISTANCE, SCREEN_HEIGHT, SHARPEST_SEEN
from zoo.models.fusion.evidence import stillness
from zoo.models.interval import Interval

NEAREST = VIEWING["nearness"]["nearest"]


def stillness_of(rows: pd.DataFrame) -> np.ndarray:
    return stillness(rows["look.change.mean"].to_numpy(), VIEWING)


def stills_from_nearest(rows: pd.DataFrame) -> pd.DataFrame:
    near = rows.assign(**{DISTANCE: np.exp(-NEAREST) * SHARPEST_SEEN / rows[SCREEN_HEIGHT]})
    own, _ = Viewed(rows, VIEWING).undone(rows["mos"].to_numpy())
    return near.assign(mos=Viewed(near, VIEWING).done(own))[stillness_of(rows) == 1]


def left_out(rows: pd.DataFrame) -> pd.DataFrame:
    parts = []
    for train, test in GroupKFold(3).split(rows, groups=rows["content"]):
        seen, unseen = rows.iloc[train], rows.iloc[test]
        model = zoo.make_model("blind").fit(seen, seen["mos"])
        is_still, near = stillness_of(unseen) == 1, stills_from_nearest(unseen)
        kinds = {"clips": unseen[~is_still], "stills": unseen[is_still], "from nearest": near}
        for kind, own in kinds.items():
            parts.append(own[["mos"]].assign(kind=kind, prediction=model.predict(own)))
    return pd.concat(parts)


if __name__ == "__main__":
    taught = zoo.load_table("datasets/taught/table.parquet").rows
    for kind, own in left_out(taught).groupby("kind", sort=False):
        rmse = np.sqrt(np.mean((own["prediction"] - own["mos"]) ** 2))
        interval = Interval.calibrate(own["mos"], own["prediction"])
        print(f"{kind:14}RMSE {rmse:.3f}, interval of {interval.above - interval.below:.2f} units")
