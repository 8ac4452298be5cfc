"""AVT-PNATS-UHD-1, from ITU-T's P.NATS phase 2. See datasets/pnats/README.md."""

import ast
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zoo.adapters.avt import GROUP, raw_ratings, television
from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.stimuli import Stimuli
from zoo.features.catalog import IMAGE
from zoo.support.download import Repository
from zoo.table import Provenance

FEATURES = f"{GROUP}/pixelmodels", "9b948c09cd332c70d92b77184a2ba596024dffa8"
_FEATURE_FILE = "pixelmodels/models/nofu/features.csv"
_ENCODING = (
    r"_(?:nan|(?P<low>\d+)(?:-(?P<high>\d+))?)kbps"
    r"_(?P<width>\d+)p_(?P<fps>[\d.]+)fps_(?P<codec>[^_.]+)"
)
_RENAMED = {
    "blkmotion_blkm.zeros": "blockmotion_zero",
    "blkmotion_blkm.ones": "blockmotion_positive",
    "blkmotion_blkm.minusones": "blockmotion_negative",
    "color_fulness": "colorfulness",
}


@dataclass(kw_only=True)
class Pnats(Adapter):
    name: str = "pnats"

    def stimuli(self) -> Stimuli:
        ratings = raw_ratings("AVT-PNATS-UHD-1")
        rows = ratings[["test", "stimulus"]].drop_duplicates(ignore_index=True)
        named = rows["stimulus"].str.extract(_ENCODING)
        low, high, width, fps = (
            named[part].astype(float) for part in ("low", "high", "width", "fps")
        )
        metadata = {
            "meta.bitrate_kbps": np.sqrt(low * high.fillna(low)),  # the names give only a range
            "meta.width": width,
            "meta.height": (width * 9 / 32).round() * 2,
            "meta.fps": fps,
            "meta.codec": named["codec"],
            **television(55),
        }
        # Carousel-1 and Carousel-2 are cuts of one film.
        content = rows["stimulus"].str.replace(r"(-\d{1,2})?_\d+s_.*", "", regex=True)
        features = _published_features(rows, ratings)
        published = Provenance("published with pixelmodels")
        return Stimuli(
            pd.concat(
                [rows.assign(content=shared_names("pnats", content), **metadata), features], axis=1
            ),
            ratings,
            provenance=dict.fromkeys(("img", "mov", "brisque"), published),
            notes=[
                f"The names give a bitrate range for {low.count()} of {len(rows)} stimuli, and the "
                f"published features could be matched to {len(features.dropna(how='all'))}."
            ],
        )


def _published_features(rows: pd.DataFrame, ratings: pd.DataFrame) -> pd.DataFrame:
    """The feature rows have no names. Each goes to the one stimulus with its counts of ratings."""
    published = pd.read_csv(Repository.pinned(*FEATURES).fetch() / _FEATURE_FILE)
    levels = range(1, 6)
    counted = published["rating_dist"].map(ast.literal_eval)
    their_votes = counted.map(lambda votes: str([votes.get(str(level), 0) for level in levels]))
    votes = ratings.groupby(["test", "stimulus"])["rating"].agg(
        lambda given: str([int((given == level).sum()) for level in levels])
    )
    our_votes = votes.reindex(pd.MultiIndex.from_frame(rows)).set_axis(rows.index)
    features = (
        published.filter(like="_mean").rename(columns=_column).set_axis(pd.Index(their_votes))
    )
    unique = features[~features.index.duplicated(keep=False)]
    matched = unique.reindex(our_votes.mask(our_votes.duplicated(keep=False)))
    return matched.set_axis(rows.index).sort_index(axis=1)


def _column(published: str) -> str:
    name = published.removesuffix("_mean")
    if brisque := re.fullmatch(r"brisque_(\d+)", name):
        return f"brisque.f{int(brisque[1]):02d}.mean"
    if cuboid := re.fullmatch(r"(cubrow|cubcol)\.(.+)", name):
        return f"mov.{cuboid[1]}_{round(100 * float(cuboid[2]))}.mean"
    name = _RENAMED.get(name, name)
    return f"{'img' if name in IMAGE else 'mov'}.{name}.mean"
