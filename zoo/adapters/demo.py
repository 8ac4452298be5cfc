"""A small ladder over generated sources: it needs no download, and its scores are proxies."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path

from zoo.adapters.ladder import Ladder
from zoo.errors import require_integer
from zoo.support.cache import cached
from zoo.support.digests import digest_of, source_digest
from zoo.support.files import cache_dir
from zoo.video import scenes
from zoo.video.encode import Encoding, write_video
from zoo.video.scenes import Scene

SCENES = {
    "still_life": Scene(1, detail=0.5, objects=1, object_speed=1),
    "slow_pan": Scene(2, detail=1.0, pan=(1.2, 0.1)),
    "fast_pan": Scene(3, detail=0.6, pan=(-7, 1), objects=1),
    "zoom": Scene(4, detail=1.5, zoom=0.006),
    "crowd": Scene(5, detail=0.8, objects=9, object_speed=4),
    "handheld": Scene(6, detail=0.4, shake=4, objects=2, grain=2.5),
    "spin": Scene(7, detail=1.2, turn_degrees=0.7, objects=2),
    "haze": Scene(8, detail=0.12, pan=(0.4, -0.8), objects=3, grain=1),
}
WIDTH, HEIGHT, FPS = 384, 216, 30


@dataclass(kw_only=True)
class Demo(Ladder):
    name: str = "demo"
    contents: int = len(SCENES)
    frames: int = 16
    bitrates_kbps: Sequence[float] = (30, 80, 200, 600)
    heights: Sequence[int | None] = (108, 216)
    frame_rates: Sequence[float | None] = (15, 30)
    per_source: int | None = 12

    def source_files(self) -> list[Path]:
        require_integer("dataset.contents", self.contents, 1)
        require_integer("dataset.frames", self.frames, 1)
        described = [asdict(scene) for scene in SCENES.values()], WIDTH, HEIGHT, self.frames
        folder = cache_dir("sources", digest_of(described, source_digest(Path(scenes.__file__))))
        chosen = list(SCENES.items())[: self.contents]
        return [cached(folder / f"{name}.nut", partial(self._draw, own)) for name, own in chosen]

    def _draw(self, scene: Scene, path: Path) -> None:
        write_video(path, scene.frames(WIDTH, HEIGHT, self.frames), FPS, Encoding("lossless"))
