"""AVT's test of HEVC stills (Göring, Rao and Raake 2023). See datasets/avt_stills/README.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd
from PIL import Image

from zoo.adapters.avt import GROUP, UHD_SCREEN
from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.rebuilding import rebuilt
from zoo.adapters.stimuli import Stimuli, ratings_from_wide
from zoo.support.download import Repository
from zoo.table import Provenance

REPOSITORY = f"{GROUP}/image_quality_test", "5ff66178281fb5742346149abb84893c7b5ccc66"
SIDE = 2160


@dataclass(kw_only=True)
class AvtStills(Adapter):
    name: str = "avt_stills"
    features: Sequence[str] = ("look", "nofu", "codec")
    display: str | None = "native"

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch() / "test_1"
        ratings = pd.read_csv(folder / "per_user.csv").drop(columns=["mos", "ci"])
        pictures = {name: folder / "images" / f"{name}.png" for name in ratings["image_name"]}
        at_hand = {name: path for name, path in pictures.items() if path.is_file()}
        # At its coded size, a picture's size alone would give most of its score away.
        shown = rebuilt({f"{n}.png": partial(_enlarge, path) for n, path in at_hand.items()})
        names = pd.Series(list(at_hand))
        columns = {
            "stimulus": names,
            "content": contents_of(names),
            "video": shown,
            **UHD_SCREEN,
        }
        metrics = pd.read_csv(folder / "objective_metrics.csv", index_col="image")
        return Stimuli(
            pd.DataFrame(columns).join(metrics.add_prefix("metric."), on="stimulus"),
            ratings_from_wide(ratings[ratings["image_name"].isin(names)], self.name),
            provenance={"metric": Provenance("published with AVT's image quality test")},
            left_out={"of over 4 MiB, which are most of the best": len(pictures) - len(at_hand)},
        )


def contents_of(names: pd.Series) -> pd.Series:
    return shared_names("avt_stills", names.str.replace(r"\.\w+_1frame.*", "", regex=True))


def _enlarge(source: Path, target: Path) -> None:
    with Image.open(source) as coded:
        shown = coded.convert("RGB").resize((SIDE, SIDE), Image.Resampling.BICUBIC)
    shown.save(target, compress_level=1)
