"""Headerless YUV, whose stated size and format only its samples can bear out."""

import math

import av
import numpy as np

from zoo.video.picture import stored_luma
from zoo.video.source import LONGEST_SIDE, Video, require_size

ASSUMED_FPS = 30.0
_EXAMINED_SAMPLES, _LEAST_WIDTH = 1 << 20, 64
_FAR_NEARER, _FAR_NEARER_THAN_A_FIELD = 0.6, 0.1


def raw_options(video: Video) -> dict[str, str]:
    """Give the options of FFmpeg's demuxer."""
    if (raw := video.raw) is None:
        return {}
    if not (raw.width and raw.height):
        raise video.error(
            "is raw YUV of unknown size", "Give --size WxH, or put the size in its name"
        )
    require_size(video.path, raw.width, raw.height)
    try:
        layout = av.VideoFormat(raw.pixel_format or "yuv420p", raw.width, raw.height)
    except ValueError as error:
        raise video.error(
            f"has the unknown pixel format '{raw.pixel_format}'",
            "Use FFmpeg's name, such as yuv420p or yuv420p10le",
        ) from error
    frame_bytes = sum(c.width * c.height * math.ceil(c.bits / 8) for c in layout.components)
    if (frames := video.path.stat().st_size / frame_bytes) % 1:
        raise video.error(
            f"holds {frames:.3f} frames of {raw.width}×{raw.height} {layout.name}, which is "
            "no whole number",
            "Check --size and --pixel-format, and that the file is whole",
        )
    return {
        "video_size": f"{raw.width}x{raw.height}",
        "pixel_format": layout.name,
        "framerate": str(raw.fps or ASSUMED_FPS),
    }


def check_raw_samples(video: Video, image: av.VideoFrame) -> None:
    """Refuse samples beyond the stated depth, and a width at which the rows do not join."""
    luma, bits = stored_luma(image), image.format.components[0].bits
    if luma.max() >> bits:
        raise video.error(
            f"has samples over {2**bits - 1}, so it is not {image.format.name}",
            "Give its own --pixel-format, such as yuv420p for 8 bits",
        )
    # Slopes along the rows are most alike one row apart.
    slopes = np.diff(luma.ravel()[:_EXAMINED_SAMPLES].astype(np.float64))
    spectrum = np.fft.rfft(slopes, 2 * len(slopes) + 2)
    products = np.fft.irfft(np.abs(spectrum) ** 2)[: min(len(slopes) // 4, LONGEST_SIDE + 1)]
    if len(products) <= max(image.width, _LEAST_WIDTH) or not slopes.any():
        return
    unlike = 1 - products / products[0]
    width = _LEAST_WIDTH + int(unlike[_LEAST_WIDTH:].argmin())
    share = _FAR_NEARER_THAN_A_FIELD if width == 2 * image.width else _FAR_NEARER
    is_pattern = unlike[_LEAST_WIDTH // 4 : _LEAST_WIDTH].min() <= unlike[width]
    is_other = abs(width - image.width) >= 4 and unlike[width] < share * unlike[image.width] - 0.01
    if is_other and not is_pattern:
        raise video.error(
            f"has rows that fit together at a width of {width}, and not of {image.width}",
            "Give its own --size. If the picture is meant so, convert it to Y4M",
        )
