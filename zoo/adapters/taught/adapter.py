"""The ladder as a dataset."""

import math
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
from zoo.adapters.taught.camera import Camera
from zoo.adapters.taught.labels import Teacher, in_order_of, left_by_camera, usual_for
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
    "adapters/taught/camera.py",
    "adapters/taught/sources.py",
    "adapters/taught/recipes.py",
    "video/encode.py",
    "video/scenes.py",
)
_REFERENCE, _SCENE, _FILMED = "reference.nut", "scene.nut", "filmed.nut"
"""The last two hold the middle frame, before and after the camera's faults."""
_FOR_LABELS = ["reference", "recipe", "camera", "scene", "filmed"]
_SCAN = Settings("scan", vmaf_step=None)
_MOST_FAILED = 0.001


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
    has_camera: bool = False

    @property
    def name(self) -> str:
        return f"{self.source.name}_{self.kind}"


@dataclass(kw_only=True)
class Taught(Adapter):
    """`conf/dataset/taught.yaml` explains each setting. `zoo.load_table` loads the teacher."""

    name: str = "taught"
    teacher: Teacher | None = None
    lpips_share: float = 0.5
    recipe_share: float = 1.0
    generated_only: bool = False
    contents: int | None = None
    clips: int = 2
    stills: int = 10
    cameras: int = 6
    encodes: int = 8
    frames: int = 12
    seed: int = 0
    features: Sequence[str] = ("look", "nofu", "codec")
    display: str | None = "native"

    def stimuli(self) -> Stimuli:
        if not isinstance(self.teacher, Teacher):
            raise ZooError("This dataset needs a model to label it. Set dataset.teacher=fusion.")
        for name in ("lpips_share", "recipe_share"):
            require_numbers(f"dataset.{name}", [getattr(self, name)], 0, 1)
        teacher, made = self.teacher, self.files()
        scanned = self._measured(made, _SCAN)
        files, teachers = made.loc[scanned.index], [teacher.name]
        scores = pd.Series(teacher.predict(scanned), files.index)
        is_still = scanned["scan.frames"] == 1
        if self.lpips_share and is_still.any() and not self.generated_only:
            lpips = self._measured(files[is_still], Settings("lpips"))["lpips.score.mean"]
            scores[is_still] += self.lpips_share * (in_order_of(lpips, scores[is_still]) - scores)
            teachers.append("LPIPS")
        if "camera" in files:
            left = self._left_by_cameras(files.dropna(subset="camera"), teacher)
            scores = 1 + (scores - 1) * files["filmed"].map(left).fillna(1)
            teachers.append("MDTVSFA")
        # A comparison charges these faults by the source's detail, and viewers hardly do.
        conditions = _conditions(files).assign(is_still=is_still)
        is_usual = conditions[["is_enlarged", "blur", "noise", "is_filmed"]].any(axis=1)
        scores[is_usual] += self.recipe_share * (usual_for(conditions, scores) - scores)
        return Stimuli(
            # With no reference, no feature can give the label away.
            files.drop(columns=_FOR_LABELS, errors="ignore").assign(score=scores),
            labels=Labels("proxy", f"model-labelled by {' and '.join(teachers)}", "scan"),
            left_out={"that the teacher could not compare": len(made) - len(files)},
        )

    def _left_by_cameras(self, files: pd.DataFrame, teacher: Teacher) -> pd.Series:
        """Give the share that each camera leaves, by the path of its filmed frame."""
        shots = files.drop_duplicates("filmed").set_index("filmed", drop=False)
        shots = shots.assign(reference=shots["scene"])
        only_soft = shots["camera"].map(_only_blurs)
        if not only_soft.any():
            raise ZooError("Too few cameras to set their scale. Raise dataset.cameras, or set 0.")
        judged, compared = {}, {}
        for kind in ("scene", "filmed"):
            own = shots.assign(video=shots[kind])
            judged[kind] = self._measured(own, Settings("mdtvsfa"))["mdtvsfa.score.mean"]
            scanned = self._measured(own[only_soft], _SCAN)
            compared[kind] = pd.Series(teacher.predict(scanned) - 1, scanned.index)
        left = (compared["filmed"] / compared["scene"]).dropna()
        return left_by_camera(judged["scene"] - judged["filmed"], left)

    def _measured(self, files: pd.DataFrame, settings: Settings) -> pd.DataFrame:
        measured = measure_files(files, settings, self.jobs)
        if len(measured.failed) > _MOST_FAILED * len(files):
            first = next(iter(measured.failed.values()))
            raise ZooError(f"The teacher could not see a video: {first}")
        return measured.rows.drop(index=list(measured.failed))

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
        limits = {"clips": 0, "stills": 0, "cameras": 0, "encodes": 1, "frames": 6, "seed": 0}
        for name, least in limits.items():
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
        # A large photograph has many different parts, and only a video has natural motion.
        stills = math.ceil(self.stills * (2 if source.is_large else 1 if source.path else 0.4))
        clips = self.clips * (2 if source.is_video else 1)
        cameras = self.cameras * (2 if source.is_large or source.is_video else bool(source.path))
        short = replace(clip, encodes=fewer)
        filmed = replace(clip, encodes=2, draw=Recipe.draw_uploaded, has_camera=True)
        kinds = {
            "clip": (clip, clips),
            "still": (still, stills),
            "lowest": (replace(still, draw=Recipe.draw_lowest_rung), min(stills, 1)),
            "large": (replace(still, screen=LARGE_SCREEN), min(stills, source.is_large)),
            "noisy": (replace(short, draw=Recipe.draw_noisy), self.clips),
            "blurred": (replace(short, draw=Recipe.draw_blurred), self.clips),
            "starved": (replace(short, draw=Recipe.draw_starved, frames=2 * self.frames), clips),
            "filmed_clip": (filmed, cameras),
            "filmed_still": (replace(filmed, frames=1), cameras // 2),
        }
        return [
            replace(layout, kind=f"{kind}{index}")
            for kind, (layout, count) in kinds.items()
            for index in range(count)
        ]


def _conditions(files: pd.DataFrame) -> pd.DataFrame:
    """Say what was done to each row, and whether its source is text."""
    recipes = pd.DataFrame(map(vars, files["recipe"]), files.index)
    cameras = files.reindex(columns=["camera"])["camera"].dropna()
    faults = pd.DataFrame(map(vars, cameras), cameras.index).reindex(files.index, fill_value=0)
    return (
        recipes.join(faults)
        .assign(
            again_crf=recipes["again_crf"].notna(),
            is_enlarged=(recipes["shrink"] > 1) & recipes["again_crf"].notna(),
            is_filmed=files.index.isin(cameras.index),
            is_text=files["content"].str.match("text|listing|slide"),
        )
        .drop(columns=["shrinker", "preset"])
    )


def _only_blurs(camera: Camera) -> bool:
    return replace(camera, defocus=0, zoom=0) == Camera()


def _rows(layout: _Layout) -> list[dict[str, Any]]:
    seed = int(digest_of(layout.name, layout.seed), 16)
    random = np.random.default_rng([seed, 0])
    recipes = [layout.draw(random, layout.frames == 1) for _ in range(layout.encodes)]
    camera = Camera.draw(random) if layout.has_camera else None
    prefix = f"{layout.name}_{camera}" if camera else layout.name
    names = [f"{prefix}_{index}_{recipe}" for index, recipe in enumerate(recipes)]
    code = source_digest(*(PACKAGE / part for part in _MAKING_CODE))
    folder = cache_dir("encodes") / digest_of(names, layout.frames, seed, code, av.__version__)

    def encode(draft: Path) -> None:
        placing = np.random.default_rng([seed, 1])
        frames = lay_out(layout.source, layout.frames, layout.screen, placing)
        if camera:
            scene, frames = frames, list(camera.film(frames, placing))
            for name, own in ((_SCENE, scene), (_FILMED, frames)):
                write_video(draft / name, [own[len(own) // 2]], FPS, Encoding("lossless"))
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
    if camera:
        shared |= {"scene": folder / _SCENE, "filmed": folder / _FILMED, "camera": camera}
    return [
        {
            "stimulus": name,
            "video": folder / f"{name}.mp4",
            "reference": folder / _REFERENCE,
            "recipe": recipe,
            **shared,
        }
        for name, recipe in zip(names, recipes, strict=True)
    ]
