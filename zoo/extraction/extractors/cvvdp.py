"""ColorVideoVDP (Mantiuk, Hanji, Ashraf, Asano and Chapiro 2024), by its authors' package.

It filters over time and pools by itself, so it takes every frame and gives one score, in JOD.
"""

from functools import lru_cache
from typing import Any

from zoo.errors import ZooError
from zoo.extraction.comparison import FramePair, Pair, compare
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.frame_metrics import installed_version
from zoo.extraction.measurement import Job, Measurement
from zoo.video.display import Display
from zoo.video.picture import Picture

DISPLAY_MODEL = "standard_4k"
"""The package's default: 200 cd/m² in an office, at 75 pixels a degree."""


class ColorVideoVdp(Extractor):
    name = "cvvdp"
    version = 1
    outputs = ("cvvdp", "align")
    needs_reference = True

    def measure(self, job: Job) -> Measurement:
        return compare(job, _measure_pair)

    def options(self, settings: Request) -> dict[str, Any]:
        if settings.display and Display.parse(settings.display).fps:
            raise ZooError("'cvvdp' runs at its reference's rate. Give the display without @FPS.")
        package = installed_version(self.name, "cvvdp", "pycvvdp")
        return super().options(settings) | {"package": package, "display_model": DISPLAY_MODEL}


def _measure_pair(pair: Pair) -> Measurement:
    import pycvvdp
    import torch

    torch.set_num_threads(pair.job.threads)
    metric = pycvvdp.cvvdp(DISPLAY_MODEL, quiet=True)
    with torch.no_grad():
        jod, _ = metric.predict_video_source(_Source(pair, metric.display_photometry))
    return Measurement({"cvvdp.score.mean": float(jod)}, warnings=pair.sdr_screen_warnings)


class _Source:
    """What the package asks of a video source. It reads each frame once, in order."""

    def __init__(self, pair: Pair, photometry: Any) -> None:
        self._pair, self._photometry, frames = pair, photometry, enumerate(pair.frames())

        @lru_cache(maxsize=1)
        def frames_at(index: int) -> FramePair:
            return next(each for count, each in frames if count == index)

        self._frames_at = frames_at

    def get_video_size(self) -> tuple[int, int, int | None]:
        return self._pair.window.height, self._pair.window.width, self._pair.frame_count

    def get_frames_per_second(self) -> float:
        return self._pair.reference.fps

    def get_batch_size(self) -> int:
        return 1

    def get_test_frame(self, index: int, device: Any, colorspace: str) -> Any:
        return self._light(self._frames_at(index).encode, device, colorspace)

    def get_reference_frame(self, index: int, device: Any, colorspace: str) -> Any:
        return self._light(self._frames_at(index).reference, device, colorspace)

    def _light(self, picture: Picture, device: Any, colorspace: str) -> Any:
        import torch

        planes = torch.from_numpy(self._pair.rgb(picture)).permute(2, 0, 1).to(device)
        return self._photometry.source_2_target_colorspace(planes[None, :, None], colorspace)
