"""The options that commands share."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

from zoo.cli.mistakes import fail, plain_errors
from zoo.errors import ZooError
from zoo.support.console import say
from zoo.support.plugins import using_plugins
from zoo.video.options import DEINTERLACING, Pairing
from zoo.video.source import GIVE_A_TABLE, TRANSFERS, RawFormat, parse_size


class _Single(argparse.Action):
    """For an option with one value, where argparse would keep the last of several in silence."""

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        earlier = getattr(namespace, self.dest)
        if flag and earlier not in (self.default, value):
            if self.dest == "reference":
                fail(f"--reference is given twice, and would serve all the videos. {GIVE_A_TABLE}")
            say("Warning", f"{flag} is given twice. {value} counts, and {earlier} does not.")
        setattr(namespace, self.dest, value)


def command_parser(command: str, description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"zoo {command}", description=description)
    parser.register("action", None, _Single)
    add_plugin_argument(parser)
    return parser


def add_plugin_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="MODULE",
        help="a module or .py file with datasets, models or extractors of your own",
    )


def add_scoring_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--vmaf-step", type=int, metavar="N", help="run libvmaf on every N-th frame (zoo chooses)"
    )
    viewing = parser.add_argument_group("viewing; by default 3840x2160 from 1.5 heights")
    viewing.add_argument(
        "--display", metavar="WxH", help="the screen, or native; also where a table's VMAF was run"
    )
    viewing.add_argument("--distance", type=float, metavar="HEIGHTS", help="from the screen")
    viewing.add_argument(
        "--device", metavar="television|monitor|phone", help="a usual screen and distance"
    )


@contextmanager
def measuring(arguments: argparse.Namespace) -> Iterator[None]:
    """Around a command that takes `add_video_arguments`."""
    if arguments.dask is not None and arguments.jobs != -1:
        say("Warning", "--jobs has no effect with --dask, which uses all of the cluster's workers.")
    with plain_errors(), using_plugins(arguments.plugin):
        yield


def add_video_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--reference", metavar="REF", help="the source of the videos")
    parser.add_argument("--jobs", type=int, default=-1, metavar="N", help="cores to use (all)")
    parser.add_argument(
        "--dask", metavar="ADDRESS", help="measure the videos on this scheduler's cluster"
    )
    _add_pairing_arguments(parser)
    raw = parser.add_argument_group("raw .yuv files; what is not given is read from the name")
    raw.add_argument("--size", metavar="WxH")
    raw.add_argument("--pixel-format", metavar="NAME", help="such as yuv420p10le (yuv420p)")
    raw.add_argument(
        "--fps",
        metavar="RATE",
        help="such as 25 or 30000/1001 (30); also for raw streams and numbered pictures",
    )
    raw.add_argument(
        "--transfer", choices=TRANSFERS, help="(sdr); also for any other video with no tag for it"
    )


def _add_pairing_arguments(parser: argparse.ArgumentParser) -> None:
    pairing = parser.add_argument_group("which pictures are compared; by default zoo finds out")
    pairing.add_argument(
        "--offset",
        metavar="FRAMES|SECONDSs",
        help="how far into its reference the video starts: 3, 1.5s, or --offset=-2s if it starts "
        "first; 0 compares by time alone",
    )
    pairing.add_argument(
        "--start", type=float, default=0, metavar="SECONDS", help="of the video, to measure from"
    )
    pairing.add_argument("--duration", type=float, metavar="SECONDS", help="to measure (all)")
    for side in ("video", "reference"):
        pairing.add_argument(
            f"--{side}-crop", metavar="W:H:LEFT:TOP", help=f"the part of the {side} to compare"
        )
    pairing.add_argument(
        "--mask",
        action="append",
        default=[],
        metavar="W:H:LEFT:TOP",
        help="a region to leave out, in the reference's pixels; repeat it for several",
    )
    pairing.add_argument(
        "--no-auto-crop", action="store_true", help="do not look for bars and crops"
    )
    pairing.add_argument(
        "--deinterlace",
        choices=DEINTERLACING,
        default="auto",
        help="auto: where frames are flagged as interlaced and look it",
    )
    pairing.add_argument(
        "--no-grain", action="store_true", help="decode without AV1's synthesised film grain"
    )


def pairing_options(arguments: argparse.Namespace) -> Pairing:
    return Pairing(
        offset=arguments.offset,
        start=arguments.start,
        duration=arguments.duration,
        video_crop=arguments.video_crop,
        reference_crop=arguments.reference_crop,
        auto_crop=not arguments.no_auto_crop,
        deinterlace=arguments.deinterlace,
        grain=not arguments.no_grain,
        mask=arguments.mask,
    )


def raw_format(arguments: argparse.Namespace) -> RawFormat:
    width, height = parse_size(arguments.size) if arguments.size else (None, None)
    try:
        fps = None if arguments.fps is None else float(Fraction(arguments.fps))
    except (ValueError, ZeroDivisionError):
        fps = 0
    if fps is not None and not 0 < fps < 1000:
        raise ZooError(f"--fps {arguments.fps} is no frame rate. Write 25 or 30000/1001, say.")
    return RawFormat(width, height, arguments.pixel_format, fps, arguments.transfer)
