"""The ladder as a dataset."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import av
import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Stimuli
from zoo.adapters.taught.labels import Teacher, in_order_of, kinder_to_enlarging
from zoo.adapters.taught.recipes import Recipe
from zoo.adapters.taught.sources import (
    CLIP_SCREEN,
    FPS,
    GENERATED,
    LARGE_SCREEN,
    STILL_SCREEN,
    Source,
    all_sources,
    lay_out,
)
from zoo.errors import ZooError, require_integer, require_numbers
from zoo.extraction.rows import measure_files
from zoo.extraction.settings import Settings
from zoo.support.cache import cached
from zoo.support.digests import digest_of, source_digest
from zoo.support.files import PACKAGE, cache_dir
from zoo.support.parallel import core_count
from zoo.support.progress import progress_bar
from zoo.table import Labels
from zoo.table.schema import MODEL_LABELLED
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, write_video
from zoo.video.source import Video

_MAKING_CODE = (
    "adapters/taught/sources.py",
    "adapters/taught/recipes.py",
    "video/encode.py",
    "video/scenes.py",
)
_REFERENCE = "reference.nut"


@dataclass(frozen=True)
class _Layout:
    """One reference, and its encodes."""

    source: Source
    kind: str
    frames: int
    screen: tuple[int, int]
    encodes: int
    seed: int
    draw: Callable[[np.random.Generator, bool], Recipe]

    @property
    def name(self) -> str:
        return f"{self.source.name}_{self.kind}"


@dataclass(kw_only=True)
class Taught(Adapter):
    """`conf/dataset/taught.yaml` explains each setting. `zoo.load_table` loads the teacher."""

    name: str = "taught"
    teacher: Teacher | None = None
    lpips_share: float = 0.5
    generated_only: bool = False
    contents: int | None = None
    clips: int = 2
    stills: int = 10
    encodes: int = 8
    frames: int = 12
    seed: int = 0
    features: Sequence[str] = ("look", "nofu", "codec")
    display: str | None = "native"

    def stimuli(self) -> Stimuli:
        if not isinstance(self.teacher, Teacher):
            raise ZooError("This dataset needs a model to label it. Set dataset.teacher=fusion.")
        require_numbers("dataset.lpips_share", [self.lpips_share], 0, 1)
        files = self.files()
        scanned = self._compared(files, Settings("scan", vmaf_step=None))
        scores, teachers = pd.Series(self.teacher.predict(scanned)), self.teacher.name
        is_still = scanned["scan.frames"] == 1
        if self.lpips_share and is_still.any() and not self.generated_only:
            lpips = self._compared(files[is_still], Settings("lpips"))["lpips.score.mean"]
            scores[is_still] += self.lpips_share * (in_order_of(lpips, scores[is_still]) - scores)
            teachers += " and LPIPS"
        scores = kinder_to_enlarging(scores, files, self.teacher)
        return Stimuli(
            # With no reference, no feature can give the label away.
            files.drop(columns=["reference", "shrink", "is_only_scaled"]).assign(score=scores),
            labels=Labels("proxy", f"model-labelled by {teachers}", "scan"),
        )

    def _compared(self, files: pd.DataFrame, settings: Settings) -> pd.DataFrame:
        measured = measure_files(files, settings, self.jobs)
        if measured.failed:
            first = next(iter(measured.failed.values()))
            raise ZooError(f"The teacher could not see a video: {first}")
        return measured.rows

    def files(self) -> pd.DataFrame:
        """A row for each encode, with its `video` and `reference`, which are made if need be."""
        layouts, cores = self._layouts(), core_count(self.jobs)
        made = Parallel(cores, prefer="threads", return_as="generator")(
            map(delayed(_rows), layouts)
        )
        rows: list[dict[str, Any]] = []
        with progress_bar("Encoding", len(layouts)) as show:
            for done, own in enumerate(made, 1):
                rows += own
                show(done)
        return pd.DataFrame(rows)

    def _layouts(self) -> list[_Layout]:
        for name, least in {"clips": 0, "stills": 0, "encodes": 1, "frames": 6, "seed": 0}.items():
            require_integer(f"dataset.{name}", getattr(self, name), least)
        require_integer("dataset.clips and dataset.stills together", self.clips + self.stills, 1)
        sources = list(map(Source, GENERATED)) if self.generated_only else all_sources()
        if self.contents is not None:
            require_integer("dataset.contents", self.contents, 1)
            sources = sources[:: max(len(sources) // self.contents, 1)][: self.contents]
        return [layout for source in sources for layout in self._layouts_of(source)]

    def _layouts_of(self, source: Source) -> list[_Layout]:
        clip = _Layout(source, "", self.frames, CLIP_SCREEN, self.encodes, self.seed, Recipe.draw)
        still, fewer = replace(clip, frames=1, screen=STILL_SCREEN), (self.encodes + 1) // 2
        layouts = [replace(clip, kind=f"clip{n}") for n in range(self.clips)]
        layouts += [replace(still, kind=f"still{n}") for n in range(self.stills)]
        if self.stills:
            layouts.append(replace(still, kind="lowest", draw=Recipe.draw_lowest_rung))
        if self.stills and source.is_large:
            layouts.append(replace(still, kind="large", screen=LARGE_SCREEN))
        if self.clips:
            layouts.append(replace(clip, kind="noisy", encodes=fewer, draw=Recipe.draw_noisy))
        blurred = replace(clip, encodes=fewer, draw=Recipe.draw_blurred)
        layouts += [replace(blurred, kind=f"blurred{n}") for n in range(self.clips)]
        if source.is_text:
            smeared = replace(clip, encodes=fewer, draw=Recipe.draw_smeared)
            layouts += [replace(smeared, kind=f"smeared{n}") for n in range(2 * self.clips)]
        return layouts


def _rows(layout: _Layout) -> list[dict[str, Any]]:
    seed = int(digest_of(layout.name, layout.seed), 16)
    random = np.random.default_rng([seed, 0])
    recipes = [layout.draw(random, layout.frames == 1) for _ in range(layout.encodes)]
    names = [f"{layout.name}_{index}_{recipe}" for index, recipe in enumerate(recipes)]
    code = source_digest(*(PACKAGE / part for part in _MAKING_CODE))
    folder = cache_dir("encodes") / digest_of(names, layout.frames, seed, code, av.__version__)

    def encode(draft: Path) -> None:
        placing = np.random.default_rng([seed, 1])
        frames = lay_out(layout.source, layout.frames, layout.screen, placing)
        write_video(draft / _REFERENCE, frames, FPS, Encoding("lossless"))
        for name, recipe in zip(names, recipes, strict=True):
            recipe.write(frames, draft / f"{name}.mp4")

    cached(folder, encode)
    with Decoder(Video(folder / _REFERENCE)) as decoder:
        screen = {
            "meta.display_width": decoder.info.width,
            "meta.display_height": decoder.info.height,
        }
    shared = {"test": MODEL_LABELLED, "content": layout.source.name, **screen}
    return [
        {
            "stimulus": name,
            "video": folder / f"{name}.mp4",
            "reference": folder / _REFERENCE,
            "shrink": recipe.shrink,
            "is_only_scaled": recipe.is_only_scaled,
            **shared,
        }
        for name, recipe in zip(names, recipes, strict=True)
    ]
