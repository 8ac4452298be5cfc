"""An ONNX network as an extractor, run by ONNX Runtime.

class Mine(OnnxMetric):
    name = "mine"
    network = "mine.onnx"
    frame_input, reference_input = "distorted", "original"
"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from zoo.errors import ZooError, require_choice, some
from zoo.extraction.extractor import Request
from zoo.extraction.frame_metrics import FrameMetric, Scorer
from zoo.features.onnx_network import network_files, open_network
from zoo.support.code import files_digest
from zoo.support.digests import content_digest, digest_of
from zoo.support.files import StrPath
from zoo.support.kernels import Image
from zoo.video.colour import Matrix
from zoo.video.scale import Span, resample

IMAGENET_MEAN, IMAGENET_STD = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)

_CHANNELS = {"rgb": np.eye(3), "bgr": np.eye(3)[::-1], "luma": Matrix.BT709.from_rgb()[:1] / 219}
_LAYOUTS = {"nchw": (0, 3, 1, 2), "nhwc": (0, 1, 2, 3)}
_SETTINGS = (
    "frame_input",
    "reference_input",
    "output",
    "channels",
    "layout",
    "size",
    "mean",
    "std",
)


class OnnxMetric(FrameMetric):
    """The network gets `(pixel − mean) / std`, of pixels from 0 to 1, and gives one number."""

    network: ClassVar[StrPath]
    """The file; a relative path starts at the folder of the class's module."""
    frame_input: ClassVar[str | None] = None
    """The name of the input for the video's frame. None is the only other one."""
    reference_input: ClassVar[str | None] = None
    """None for a network that takes no reference."""
    output: ClassVar[str | None] = None
    """None is the only one."""
    channels: ClassVar[str] = "rgb"
    layout: ClassVar[str] = "nchw"
    size: ClassVar[tuple[int, int] | None] = None
    """The width and height to which each frame is scaled. None leaves it as it is displayed."""
    mean: ClassVar[float | Sequence[float]] = 0.0
    std: ClassVar[float | Sequence[float]] = 1.0

    def __init_subclass__(cls) -> None:
        cls.needs_reference = cls.reference_input is not None
        super().__init_subclass__()

    def path(self) -> Path:
        if not hasattr(self, "network"):
            raise ZooError(f"'{self.name}' names no network. Set network to its .onnx file.")
        module = getattr(sys.modules[type(self).__module__], "__file__", None) or "module"
        path = Path(module).parent / Path(self.network).expanduser()
        if not path.is_file():
            raise ZooError(f"There is no network at {path}. Correct the network of '{self.name}'.")
        return path

    def files(self) -> list[Path]:
        return network_files(self.path())

    def options(self, settings: Request) -> dict[str, Any]:
        network, *weights = map(content_digest, self.files())
        self._opened(1)  # so that a mistake is named once, and not for each video
        own = {name: np.asarray(getattr(self, name)).tolist() for name in _SETTINGS}
        files = {"sha256": network} | ({"weights": digest_of(weights)} if weights else {})
        return super().options(settings) | own | files

    def scorer(self, options: Mapping[str, Any]) -> Scorer:
        network, inputs = self._opened(options.get("threads", 1))

        def score(*frames: Image) -> Any:
            tensors = dict(zip(inputs, map(self._tensor, frames), strict=True))
            try:
                return network.run(self.output and [self.output], tensors)[0]
            except Exception as error:  # ONNX Runtime's errors share no other class
                raise self._refusal(error, "Set size, channels and layout as it needs") from error

        return score

    def _opened(self, threads: int) -> tuple[Any, list[str]]:
        """Give the network, with the names of the frame's input and then of the reference's."""
        require_choice(f"channels of '{self.name}'", self.channels, _CHANNELS)
        require_choice(f"layout of '{self.name}'", self.layout, _LAYOUTS)
        count = len(_CHANNELS[self.channels])
        if {np.size(self.mean), np.size(self.std)} - {1, count} or not np.all(self.std):
            raise ZooError(
                f"The mean and std of '{self.name}' must be one number, or one for each of its "
                f"{count} channels, and std cannot be 0."
            )
        files = path, *_ = self.files()
        try:
            network = open_network(path, threads, files_digest(files))
        except Exception as error:
            raise self._refusal(error, "Export it again with standard operators") from error
        declared = [each.name for each in network.get_inputs()]
        others = [name for name in declared if name != self.reference_input]
        names = [self.frame_input or "".join(others[:1]), *filter(None, [self.reference_input])]
        if sorted(names) != sorted(declared):
            raise ZooError(
                f"{path} has the inputs {some(declared)}. Set frame_input and reference_input of "
                f"'{self.name}' to name each, and no other."
            )
        outputs = [each.name for each in network.get_outputs()]
        if self.output not in outputs and (self.output or len(outputs) > 1):
            raise ZooError(f"{path} has the outputs {some(outputs)}. Set output to one of them.")
        return network, names

    def _refusal(self, error: Exception, fix: str) -> ZooError:
        cause = " ".join(str(error).split(" : ")[-1].split())[:300]
        return ZooError(f"ONNX Runtime cannot run {self.path()} ({cause}). {fix}.")

    def _tensor(self, frame: Image) -> Image:
        if self.size:
            columns, rows = (Span(0, 1, length) for length in self.size)
            frame = np.dstack([resample(frame[..., i], rows, columns) for i in range(3)]).clip(0, 1)
        mixed = frame @ _CHANNELS[self.channels].T.astype(np.float32)
        normalised = (mixed - np.asarray(self.mean, np.float32)) / np.asarray(self.std, np.float32)
        return np.ascontiguousarray(normalised[None].transpose(_LAYOUTS[self.layout]))
