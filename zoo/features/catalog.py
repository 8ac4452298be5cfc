"""The names of the pixel features: Göring et al.'s Table 1, the codec analysis's, and ours.

Kept apart from their code, so that models can name them without importing a video library.
"""

CUBOID_PERCENTS = (0, 30, 50, 60, 100)

IMAGE = (
    *("contrast", "fft", "blur", "colorfulness", "tone", "saturation"),
    *("si", "uhdhdsim", "blockiness", "noise"),
)
MOTION = (
    *("scene_cuts", "movement", "temporal", "ti", "staticness"),
    *("blockmotion_zero", "blockmotion_positive", "blockmotion_negative"),
    *(f"{cut}_{percent}" for cut in ("cubrow", "cubcol") for percent in CUBOID_PERCENTS),
)

GROUPS: dict[str, tuple[str, ...]] = {
    "img": IMAGE, "mov": MOTION, "brisque": tuple(f"f{index:02d}" for index in range(36)),
    "img_ref": IMAGE, "mov_ref": MOTION, "img_diff": IMAGE, "mov_diff": MOTION,
    "img_fr": ("psnr", "ssim", *(f"vif_scale{scale}" for scale in range(4))),
    "mov_fr": ("fps_est",),
}  # fmt: skip

# Søgaard et al. (2015), section V.
_PAIRS = [f"{pair}_{side}" for pair in ("h", "v", "d1", "d2") for side in ("left", "right")]
IQA = (
    *(f"s{scale}_{name}" for scale in (1, 2) for name in ("shape", "std", *_PAIRS)),
    "zero_ratio",
)
H264_FEATURES = (
    *("qp4_mean", "qp8_mean", "qp16_mean", "qp4_std", "p_con4_mean", "p_tot_mean", "p_tot_std"),
    *("qp_mean", "psnr_mean", "psnr_std"),
    *("wqp_min", "wqp_max", "wqp_mean", "wqp_std", "wqp_pooled"),
)
PER_MACROBLOCK = ("mismatch_mean", "mismatch_std", "qs_mean", "qs_std")
MPEG2_FEATURES = (
    *("psnr_weighted", "psnr_low", "psnr_high", "weight", "psnr_mean", "psnr_low_std"),
    *("psnr_high_std", "psnr_max", "psnr_min", "psnr_range", "psnr_std"),
    *(f"{name}_{pooling}" for name in PER_MACROBLOCK for pooling in ("mean", "std")),
)

# The no-reference features that `blind` reads, in the group `look`.
NR_BANDS, NR_SCALES = 10, 4
NR_CLEANED = range(3, 8)
"""The bands that are also given less the noise, which the finest shows."""
_BY_SCALE = ("texture", "sparsity", "flat", "smoothness", "edges", "slope", "obliqueness")
NR_PERIODS = (2, 4, 8, 16)
NR_STATISTICS = (
    "detail",
    *(f"band{band}" for band in range(1, NR_BANDS)),
    *(f"clean{band}" for band in NR_CLEANED),
    *("diagonal_mid", "diagonal_top", "blocks", "lines"),
    *(f"{name}{scale}" for scale in range(NR_SCALES) for name in _BY_SCALE),
    *(f"{kind}_every{period}" for kind in ("steps", "kinks") for period in NR_PERIODS),
    *("quietest", "usual", "unevenness", "least_fine", "most_fine", "patchiness"),
)
NR_PICTURE = tuple(
    f"{name}{over}" for over in ("", "_spread", "_sharpest") for name in NR_STATISTICS
)
"""Each statistic's mean over the tiles, its deviation, and its mean on the sharpest quarter."""
NR_COARSE = tuple(f"{name}_coarse" for name in NR_STATISTICS)
"""Each one's mean on the picture at a third of its size, where heavy blur shows by degrees."""
NR_LEARNED = tuple(f"learned{index}" for index in range(24))
"""From our network. The first is its own estimate of the score, less 3."""
NR_MOTION = ("change", "judder")
NR_BITS = ("key_bits", "inter_bits")
"""Bits per pixel of the keyframes, and of the other frames."""


def series_names(group: str) -> tuple[str, ...]:
    return tuple(f"{group}.{feature}" for feature in GROUPS[group])
