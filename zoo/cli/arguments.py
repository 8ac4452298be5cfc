"""The options that `zoo extract` and `zoo predict` share."""

import argparse
from fractions import Fraction

from zoo.errors import ZooError
from zoo.video.source import RawFormat, parse_size


def add_video_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--reference", metavar="REF", help="the source of the videos")
    parser.add_argument("--jobs", type=int, default=-1, metavar="N", help="cores to use (all)")
    raw = parser.add_argument_group("raw .yuv files; what is not given is read from the name")
    raw.add_argument("--size", metavar="WxH")
    raw.add_argument("--pixel-format", metavar="NAME", help="such as yuv420p10le (yuv420p)")
    raw.add_argument("--fps", metavar="RATE", help="such as 25 or 30000/1001 (30)")


def raw_format(arguments: argparse.Namespace) -> RawFormat:
    width, height = parse_size(arguments.size) if arguments.size else (None, None)
    try:
        fps = None if arguments.fps is None else float(Fraction(arguments.fps))
    except (ValueError, ZeroDivisionError):
        fps = 0
    if fps is not None and not 0 < fps < 1000:
        raise ZooError(f"--fps {arguments.fps} is no frame rate. Write 25 or 30000/1001, say.")
    return RawFormat(width, height, arguments.pixel_format, fps)
