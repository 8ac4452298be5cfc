"""Feature columns in plain words, for warnings."""

from collections.abc import Iterable

from zoo.errors import Diagnostic, some
from zoo.table.segments import SERIES

STATED = {
    "meta.bitrate_kbps": "the bitrate in kbit/s",
    "meta.width": "the width",
    "meta.height": "the height",
    "meta.fps": "the frame rate",
    "meta.codec": "the codec",
    "meta.duration_s": "the duration",
    "meta.bit_depth": "the bit depth",
    "meta.transfer": "the transfer",
    "meta.device": "the device",
    "meta.display_width": "the screen's width",
    "meta.display_height": "the screen's height",
    "meta.distance_heights": "the viewing distance",
    "meta.screen_inches": "the screen's diagonal",
    "meta.source_fps": "the source's frame rate",
    "bitstream.qp_mean": "the mean QP",
    "loss.percent": "the packet loss in percent",
    "stall.before_s": "the seconds of one stall or delay",
    "stall.count": "the number of stalls",
    "stall.seconds": "the seconds of stalls",
}
"""What users state themselves, and so can check."""

# By the start of the column's name. The first that fits counts.
_KINDS = {
    "meta.bpp": "the bits per pixel",
    "meta.bitrate": "the bitrate in kbit/s",
    "meta.framerate": "the frame rate",
    "meta.resolution": "the size",
    "metric.vmaf": "the VMAF score",
    "vmaf.vmaf": "VMAF per frame",
    "vmaf.adm": "libvmaf's detail loss (ADM)",
    "vmaf.vif": "libvmaf's fidelity (VIF)",
    "vmaf.motion": "libvmaf's motion",
    "vmaf.psnr": "PSNR",
    "vmaf.ssim": "SSIM",
    "vmaf.ms_ssim": "MS-SSIM",
    "bitstream.qp": "the QPs",
    "bitstream.": "the bitstream's statistics",
    "loss.": "the packet loss",
    "stall.": "the stalls",
    "img_fr.": "the likeness to the reference",
    "mov_fr.": "the estimated frame rate",
    "img_ref.": "the reference's picture features",
    "mov_ref.": "the reference's motion features",
    "img": "the picture features",
    "mov": "the motion features",
    "brisque.": "the BRISQUE features",
    "niqe.": "NIQE",
    "codec": "the codec analysis",
    "iqa": "the codec analysis",
    "siti.": "SI and TI",
    "scan.": "the comparison with the reference",
    "look.": "the picture's own statistics",
}


def in_words(columns: Iterable[str]) -> str:
    """Each kind once. A column of the user's own keeps its name."""
    columns = (column.removeprefix(SERIES) for column in columns)
    words = (
        STATED.get(column)
        or next((text for start, text in _KINDS.items() if column.startswith(start)), column)
        for column in columns
    )
    return some(dict.fromkeys(words), 6)


def with_range(column: str, low: float, high: float) -> str:
    return f"{in_words([column])} (it knows {low:.5g} to {high:.5g})"


def outside_training(what: str) -> str:
    caution = "It was scored all the same, and the score may be wrong."
    return Diagnostic(
        "outside-training", f"Outside what the model was fitted on: {what}. {caution}"
    )
