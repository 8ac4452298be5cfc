"""How well blind copies its teachers on sources that it has not seen. No viewer's score is used.

Its settings are chosen here, so that the datasets with viewers stay a test.

python experiments/blind_left_out.py
"""

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupKFold

import zoo
from zoo.models.blind.evidence import stillness_of
from zoo.models.blind.viewing import Viewed
from zoo.models.display import DISTANCE, SCREEN_HEIGHT, SHARPEST_SEEN
from zoo.models.fusion.stills import NEAREST
from zoo.models.interval import Interval


def stills_from_nearest(rows: pd.DataFrame) -> pd.DataFrame:
    near = rows.assign(**{DISTANCE: np.exp(NEAREST) * SHARPEST_SEEN / rows[SCREEN_HEIGHT]})
    own, _ = Viewed(rows).undone(rows["mos"].to_numpy())
    return near.assign(mos=Viewed(near).done(own))[stillness_of(rows) == 1]


def left_out(rows: pd.DataFrame, **settings: float) -> pd.DataFrame:
    parts = []
    for train, test in GroupKFold(3).split(rows, groups=rows["content"]):
        seen, unseen = rows.iloc[train], rows.iloc[test]
        model = zoo.make_model("blind", **settings).fit(seen, seen["mos"])
        is_still, near = stillness_of(unseen) == 1, stills_from_nearest(unseen)
        kinds = {"clips": unseen[~is_still], "stills": unseen[is_still], "from nearest": near}
        for kind, own in kinds.items():
            parts.append(own[["mos"]].assign(kind=kind, prediction=model.predict(own)))
        model.from_nearest_ = ()
        kind = "from nearest, without its own networks"
        parts.append(near[["mos"]].assign(kind=kind, prediction=model.predict(near)))
    return pd.concat(parts)


if __name__ == "__main__":
    taught = zoo.load_table("datasets/taught/table.parquet").rows
    for settings in ({}, {"content_damping": 0}, {"n_trees": 0}):
        print(settings or "As shipped")
        for kind, own in left_out(taught, **settings).groupby("kind", sort=False):
            rmse = np.sqrt(np.mean((own["prediction"] - own["mos"]) ** 2))
            interval = Interval.calibrate(own["mos"], own["prediction"])
            print(f"  {kind:40}RMSE {rmse:.3f}, 90 % within {interval.above - interval.below:.2f}")
