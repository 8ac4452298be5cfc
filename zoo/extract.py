"""`zoo extract`: write the features of videos to a Parquet file."""

import argparse
from collections.abc import Sequence

from zoo.cli import AlreadyReported, say
from zoo.cli.arguments import (
    add_video_arguments,
    command_parser,
    measuring,
    pairing_options,
    raw_format,
)
from zoo.errors import ZooError
from zoo.video.source import Video, unused_rate


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = command_parser("extract", "Write the features of videos to a Parquet file.")
    parser.add_argument("videos", nargs="+", metavar="VIDEO")
    parser.add_argument("--output", required=True, metavar="FILE.parquet")
    parser.add_argument(
        "--features",
        help="any that zoo list shows, with commas between (hyfr with a reference, else hyfu)",
    )
    parser.add_argument(
        "--display",
        metavar="WxH@FPS|native",
        help="where the video is shown (the reference's size and rate, else 3840 wide at 60 fps)",
    )
    parser.add_argument("--crop", default="360", metavar="HEIGHT|none", help="centre crop (360)")
    parser.add_argument(
        "--backbone", metavar="NAME|FOLDER", help="the timm model for the features backbone"
    )
    parser.add_argument("--per-frame", action="store_true", help="a row per frame, not pooled")
    parser.add_argument(
        "--vmaf-step", type=int, default=1, metavar="N", help="measure every N-th frame (1)"
    )
    parser.add_argument(
        "--vmaf-log",
        action="append",
        metavar="FILE",
        help="take libvmaf's features from this log; once for each video, in their order",
    )
    add_video_arguments(parser)
    return parser.parse_args(argv)


def run(arguments: argparse.Namespace) -> None:
    from zoo.extraction import Clip, Settings, extract
    from zoo.support.parallel import engine_at
    from zoo.table.parquet import parquet_output, write_table

    output, logs = parquet_output(arguments.output), arguments.vmaf_log
    output.parent.mkdir(parents=True, exist_ok=True)  # to fail before the work, not after it
    usual = "vmaf" if logs else "hyfr" if arguments.reference else "hyfu"
    features = arguments.features or ("backbone" if arguments.backbone else usual)
    crop = int(arguments.crop) if arguments.crop.isdecimal() else arguments.crop
    pairing = pairing_options(arguments)
    more = {"backbone": arguments.backbone} if arguments.backbone else {}
    settings = Settings(
        features, arguments.display, crop, arguments.vmaf_step, pairing=pairing, **more
    )
    if logs and pairing.chosen():
        raise ZooError(f"A libvmaf log is measured already. Drop {pairing.flags()} or --vmaf-log.")
    if not settings.needs_reference:
        pairing.require_no_comparison(f"the features {features} use no reference")
    if logs and len(logs) != len(arguments.videos):
        raise ZooError(f"Give --vmaf-log once for each of the {len(arguments.videos)} videos.")
    if arguments.reference and not settings.needs_reference:
        say("Warning", f"The features {features} use no reference, so it was not read.")
    videos = [Video.at(path) for path in (*arguments.videos, arguments.reference) if path]
    raw = raw_format(arguments)
    for warning in unused_rate(videos, raw):
        say("Warning", warning)
    given = zip(arguments.videos, logs or [None] * len(arguments.videos), strict=True)
    clips = [Clip(v, arguments.reference, raw, log) for v, log in dict(given).items()]
    with engine_at(arguments.dask).running(arguments.jobs) as jobs:
        extraction = extract(clips, settings, jobs=jobs, per_frame=arguments.per_frame)
    for index, warnings in extraction.warnings.items():
        for text in warnings:
            say("Warning", f"{extraction.names[index]}: {text}")
    for error in dict.fromkeys(extraction.errors.values()):
        say("Error", error)
    if len(extraction.features):
        if arguments.per_frame:
            extraction.write_frames(output)
        else:
            write_table(extraction.table(), output)
        print(f"Wrote {output} with {len(extraction.features)} of {len(clips)} videos")
    if extraction.errors:
        raise AlreadyReported


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parse(argv)
    with measuring(arguments):
        run(arguments)


if __name__ == "__main__":
    main()
