"""The names of the `look` features, apart from their code so that a model can import them."""

BANDS, SCALES = 10, 4
CLEANED = range(3, 8)
"""The bands that are also given less the noise, which the finest shows."""
_BY_SCALE = ("texture", "sparsity", "flat", "smoothness", "edges", "slope", "obliqueness")
STATISTICS = (
    "detail",
    *(f"band{band}" for band in range(1, BANDS)),
    *(f"clean{band}" for band in CLEANED),
    *("diagonal_mid", "diagonal_top", "blocks", "lines"),
    *(f"{name}{scale}" for scale in range(SCALES) for name in _BY_SCALE),
)
PICTURE = tuple(f"{name}{over}" for over in ("", "_spread", "_sharpest") for name in STATISTICS)
"""Each statistic's mean over the tiles, its deviation, and its mean on the sharpest quarter."""
MOTION = ("change", "judder")
BITS = ("key_bits", "inter_bits")
"""Bits per pixel of the keyframes, and of the other frames."""
