"""The per-frame features of Göring et al. (2021), Table 1, by table group.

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
    "img": IMAGE,
    "mov": MOTION,
    "brisque": tuple(f"f{index:02d}" for index in range(36)),
    "img_ref": IMAGE,
    "mov_ref": MOTION,
    "img_diff": IMAGE,
    "mov_diff": MOTION,
    "img_fr": ("psnr", "ssim", *(f"vif_scale{scale}" for scale in range(4))),
    "mov_fr": ("fps_est",),
}


def series_names(group: str) -> tuple[str, ...]:
    return tuple(f"{group}.{feature}" for feature in GROUPS[group])
