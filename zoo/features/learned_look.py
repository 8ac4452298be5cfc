"""The features that our small network sees in the tiles of a picture.

`learned_look.onnx` is the first five stages of MobileNetV3-Large (Howard et al. 2019), which began
with timm's weights from ImageNet (Apache-2.0) and was then trained to predict the labels of
`taught`. experiments/train_look_network.py makes it.
"""

from pathlib import Path

import numpy as np

from zoo.features.onnx_network import open_network
from zoo.support.kernels import Image

NETWORK = Path(__file__).with_suffix(".onnx")
LEARNED_SIDE = 128
_TILES_AT_ONCE = 4  # more would not stay in the processor's cache


def learned_features(tiles: Image) -> list[float]:
    """Give `catalog.NR_LEARNED` for tiles × rows × columns × RGB, from 0 to 1.

    The network also weighs each tile by how much it tells, so that the sky counts for little.
    """
    planes = np.ascontiguousarray(tiles.transpose(0, 3, 1, 2))
    batches = np.split(planes, range(_TILES_AT_ONCE, len(planes), _TILES_AT_ONCE))
    answers = [open_network(NETWORK).run(None, {"tiles": batch}) for batch in batches]
    features, weights = map(np.concatenate, zip(*answers, strict=True))
    return list(np.average(features.astype(np.float64), 0, weights).tolist())
