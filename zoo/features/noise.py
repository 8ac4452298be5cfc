"""Fine detail that a frame has and its reference lacks, of which VMAF sees little."""

import numpy as np

from zoo.features.frame_stats import patches_of
from zoo.features.sampling import GOLDEN
from zoo.support.kernels import Image
from zoo.video.picture import Picture

_PLANE_WEIGHTS = (1, 0.25, 0.25)  # of their noise, since the eye resolves little colour
# Noise is judged where the reference is flat, and texture hides it only in part.
_FLAT_VARIANCE, _MASKING_VARIANCE, _FAINT_NOISE = 100.0, 1600.0, 2.0
_GROUPS = 8  # of patches, from the flattest to the busiest
_WITH_HALOS = 2.0  # what sharpening adds in all, over the part that follows the reference


def added_detail(
    encode: Picture, reference: Picture, width: int, height: int
) -> tuple[float, float]:
    """Give the deviation of added noise, and the factor by which the luma's own detail has grown.

    Coding makes some patches busier and more of them calmer. Noise makes all of them busier, so
    the calmer ones count against it, and medians keep out a region that shows something else.
    """
    noises, gains = [], []
    for plane in range(min(len(encode.planes), len(reference.planes))):
        y, x = (_centred(patches_of(each, width, height, plane)) for each in (encode, reference))
        xx, yy, xy = (x * x).mean(axis=1), (y * y).mean(axis=1), (x * y).mean(axis=1)
        weights = 1 / (xx + yy + _FLAT_VARIANCE)
        gains.append(((xy * weights).sum() + 1e-3) / ((xx * weights).sum() + 1e-3))
        shuffled = np.arange(len(xx)) * GOLDEN % 1  # or equally flat neighbours would make a group
        by_detail = np.array([xx, yy - xx, xy - xx])[:, np.lexsort((shuffled, xx))]
        groups = np.array_split(by_detail, min(_GROUPS, len(xx)), axis=1)
        noise = _noise(*np.transpose([np.median(group, axis=1) for group in groups]))
        noises.append(_PLANE_WEIGHTS[plane] * noise)
    return float(np.linalg.norm(noises)), float(gains[0])


def _noise(detail: Image, more: Image, along: Image) -> float:
    """Take the reference's variances, and how far the encode's and the covariances exceed them."""
    amplified = ((detail + along).clip(0) ** 2 / detail.clip(1e-3) - detail).clip(0)
    added = np.where(more < 0, more, (more - _WITH_HALOS * amplified).clip(0))
    levels = np.sqrt(np.abs(added) / (1 + detail / _MASKING_VARIANCE))
    compressed = np.sign(added) * np.log1p(levels / _FAINT_NOISE)
    mean = np.average(compressed, weights=1 / (1 + detail / _FLAT_VARIANCE))
    return float(_FAINT_NOISE * np.expm1(max(mean, 0)))


def _centred(patches: Image) -> Image:
    return np.asarray(patches - patches.mean(axis=1, keepdims=True))
