"""An ONNX network as an extractor, run by OpenCV.

class Mine(OnnxMetric):
    name = "mine"
    network = "mine.onnx"
    frame_input, reference_input = "distorted", "original"
"""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar

import cv2
import numpy as np

from zoo.errors import ZooError, require_choice, some
from zoo.extraction.extractor import Request
from zoo.extraction.frame_metrics import FrameMetric, Scorer
from zoo.features.onnx_inputs import Shape, declared_inputs
from zoo.support.digests import content_digest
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
        return [self.path()]

    def options(self, settings: Request) -> dict[str, Any]:
        path = self.path()
        self._inputs(path)  # so that a mistake is named once, and not for each video
        own = {name: np.asarray(getattr(self, name)).tolist() for name in _SETTINGS}
        return super().options(settings) | own | {"sha256": content_digest(path)}

    def scorer(self, options: Mapping[str, Any]) -> Scorer:
        path = self.path()
        inputs = self._inputs(path)
        try:
            network = cv2.dnn.readNetFromONNX(np.fromfile(path, np.uint8))
        except cv2.error as error:
            raise _refusal(path, error) from error
        outputs = list(network.getUnconnectedOutLayersNames())
        if self.output not in outputs and (self.output or len(outputs) > 1):
            raise ZooError(f"{path} has the outputs {some(outputs)}. Set output to one of them.")

        def score(*frames: Image) -> Any:
            tensors = [self._tensor(frame) for frame in frames]
            try:
                for (name, shape), tensor in zip(inputs.items(), tensors, strict=True):
                    _require_shape(path, name, shape, tensor.shape)
                    network.setInput(tensor, name)
                return network.forward(self.output or outputs[0])
            except cv2.error as error:
                raise _refusal(path, error) from error

        return score

    def _inputs(self, path: Path) -> dict[str, Shape | None]:
        """That of the frame, and then that of the reference."""
        require_choice(f"channels of '{self.name}'", self.channels, _CHANNELS)
        require_choice(f"layout of '{self.name}'", self.layout, _LAYOUTS)
        count = len(_CHANNELS[self.channels])
        if {np.size(self.mean), np.size(self.std)} - {1, count} or not np.all(self.std):
            raise ZooError(
                f"The mean and std of '{self.name}' must be one number, or one for each of its "
                f"{count} channels, and std cannot be 0."
            )
        declared = declared_inputs(path)
        others = [name for name in declared if name != self.reference_input]
        names = [self.frame_input or "".join(others[:1]), *filter(None, [self.reference_input])]
        if sorted(names) != sorted(declared):
            raise ZooError(
                f"{path} has the inputs {some(declared)}. Set frame_input and reference_input of "
                f"'{self.name}' to name each, and no other."
            )
        for name in names:
            width, height = self.size or (None, None)
            shape = 1, height, width, count
            _require_shape(path, name, declared[name], [shape[i] for i in _LAYOUTS[self.layout]])
        return {name: declared[name] for name in names}

    def _tensor(self, frame: Image) -> Image:
        if self.size:
            columns, rows = (Span(0, 1, length) for length in self.size)
            frame = np.dstack([resample(frame[..., i], rows, columns) for i in range(3)]).clip(0, 1)
        mixed = frame @ _CHANNELS[self.channels].T.astype(np.float32)
        normalised = (mixed - np.asarray(self.mean, np.float32)) / np.asarray(self.std, np.float32)
        return np.ascontiguousarray(normalised[None].transpose(_LAYOUTS[self.layout]))


def _require_shape(path: Path, name: str, declared: Shape | None, given: Shape) -> None:
    """OpenCV runs a network on almost any shape, and answers with a number all the same."""
    if declared is None or (
        len(declared) == len(given)
        and all(None in pair or pair[0] == pair[1] for pair in zip(declared, given, strict=True))
    ):
        return
    wanted, got = (" × ".join(str(n or "any") for n in shape) for shape in (declared, given))
    raise ZooError(
        f"The input '{name}' of {path} takes {wanted}, and would get {got}. Set the metric's "
        "size, channels or layout to match."
    )


def _refusal(path: Path, error: cv2.error) -> ZooError:
    cause = " ".join(error.err.replace(">", "").split())[:200]
    return ZooError(
        f"OpenCV cannot run {path} ({cause}). Export it again with simpler operators, or run it "
        "in a function of your own with frame_metric."
    )
