"""SSIMULACRA 2 (Sneyers 2022), by the Python package of that name."""

from collections.abc import Mapping
from io import BytesIO
from typing import Any

import cv2
import numpy as np

from zoo.errors import ZooError
from zoo.extraction.extractor import Request
from zoo.extraction.frame_metrics import FrameMetric, Scorer, installed_version
from zoo.support.kernels import Image

SHORTEST_SIDE = 225
"""Below it the package takes one scale fewer than libjxl, and its weights meet the wrong terms."""


class Ssimulacra2(FrameMetric):
    name = "ssimulacra2"
    needs_reference = True

    def options(self, settings: Request) -> dict[str, Any]:
        package = installed_version(self.name, "ssimulacra2", "ssimulacra2")
        return super().options(settings) | {"package": package}

    def scorer(self, options: Mapping[str, Any]) -> Scorer:
        from ssimulacra2 import compute_ssimulacra2

        def score(frame: Image, reference: Image) -> Any:
            height, width = frame.shape[:2]
            if min(height, width) < SHORTEST_SIDE:
                raise ZooError(
                    f"The pair is compared at {width}×{height}, and the package ssimulacra2 gives "
                    f"wrong values under {SHORTEST_SIDE} pixels a side. Use another metric."
                )
            return compute_ssimulacra2(_as_file(reference), _as_file(frame))

        return score


def _as_file(frame: Image) -> BytesIO:
    """The package reads only files, and those in 8 bits."""
    _, encoded = cv2.imencode(".bmp", np.rint(255 * frame[..., ::-1]).astype(np.uint8))
    return BytesIO(encoded.tobytes())
