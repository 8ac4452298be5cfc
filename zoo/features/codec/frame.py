"""All that is measured on one frame, before the codec or the frame's type is known."""

import numpy as np
from numpy.typing import NDArray

from zoo.features.catalog import IQA
from zoo.features.codec import intra, iqa, lattice, mpeg2, response, transforms
from zoo.features.codec.distortion import H264_ALPHA, estimated_psnr
from zoo.features.image import spatial_information
from zoo.features.motion import frame_difference
from zoo.support.kernels import Image, kernel

EVIDENCE_CAP = 6.0  # of one macroblock, so that a few cannot speak for the frame
SIZES = (4, 8, 16)

_H264 = (
    *("qp", "psnr", "evidence", "sure", "response_qp", "response_psnr"),
    *(f"{name}{size}" for name in ("qp", "p_con", "p_tot", "p_zero") for size in SIZES),
)
_MPEG2 = (
    *("qs_mean", "qs_std", "mismatch_mean", "mismatch_std", "psnr", "matrix"),
    *("telling", "matched", "fresh_matched"),
)
NAMES = (
    *(f"codec_h264.{name}" for name in _H264),
    *(f"codec_mpeg2.{name}" for name in _MPEG2),
    *(f"iqa.{name}" for name in IQA),
    *("siti.si", "siti.ti", "codec.changed"),
)


def analyse_frame(luma: Image, previous: Image | None) -> list[float]:
    """In the order of `NAMES`. Both frames are cut to whole macroblocks."""
    # A macroblock copied from an I-frame keeps its lattice, so those that changed count apart.
    changed = np.ones(luma.size // 256, bool) if previous is None else _changed(luma, previous)
    ti = 0.0 if previous is None else frame_difference(luma, previous)[1]
    picture = [*iqa.modified_brisque(luma), spatial_information(luma), ti, changed.mean()]
    return [*_h264(luma, changed), *_mpeg2(luma, changed), *picture]


def _h264(luma: Image, changed: NDArray[np.bool_]) -> list[float]:
    coefficients = transforms.h264_coefficients(*intra.residuals(luma))
    estimate = lattice.estimate_qp(lattice.likelihood_ratios(coefficients), luma)
    steps = np.full(16, 0.625 * 2 ** (estimate.qp / 6))
    # The paper takes the macroblocks that gave the QP, which are the busy ones. All count here, and
    # at 16×16: finer prediction explains a coarsely coded frame so well that it looks lossless.
    psnr = estimated_psnr(coefficients[2].reshape(-1, 16), steps, H264_ALPHA)
    evidence = np.minimum(estimate.evidence, EVIDENCE_CAP)
    paper = response.frame_statistics(coefficients)
    return [
        *(estimate.qp, psnr, (evidence * changed).mean()),
        *((changed & (evidence == EVIDENCE_CAP)).mean(), paper.qp, paper.psnr),
        *(*paper.estimates, *paper.confidence, *paper.analysed, *paper.empty),
    ]


def _mpeg2(luma: Image, changed: NDArray[np.bool_]) -> list[float]:
    found = mpeg2.analyse(luma)
    return [
        *(found.scales.mean(), found.scales.std(), found.mismatch.mean(), found.mismatch.std()),
        *(found.psnr() if found.matched.any() else np.nan, found.matrix),
        *(found.telling.mean(), found.matched.mean(), (found.matched & changed).mean()),
    ]


@kernel
def _changed(luma: Image, previous: Image) -> NDArray[np.bool_]:
    """Judged without the three samples at each edge, which a neighbour's deblocking may touch."""
    columns = luma.shape[1] // 16
    changed = np.zeros(len(luma) // 16 * columns, np.bool_)
    for index in range(len(changed)):
        top, left, differing = 16 * (index // columns), 16 * (index % columns), 0
        for y in range(top + 3, top + 13):
            for x in range(left + 3, left + 13):
                differing += (
                    luma[np.uint64(y), np.uint64(x)] != previous[np.uint64(y), np.uint64(x)]
                )
        changed[index] = differing > 0
    return changed
