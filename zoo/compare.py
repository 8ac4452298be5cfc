"""`zoo compare`: which encoder is better, by how much, and which bitrate reaches a MOS."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict

from zoo.cli import AlreadyReported, say
from zoo.cli.arguments import (
    add_scoring_arguments,
    add_video_arguments,
    command_parser,
    measuring,
    pairing_options,
    raw_format,
)
from zoo.support.start import start_quickly

_PASSED_ON = (
    *("by", "target_mos", "report"),
    *("display", "distance", "device", "vmaf_step", "jobs", "dask"),
)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = command_parser(
        "compare", "Give the BD-rate of each group of encodes against the first."
    )
    parser.add_argument("inputs", nargs="+", metavar="VIDEO|TABLE")
    parser.add_argument(
        "--by",
        default="codec",
        metavar="COLUMN",
        help="what makes a group: a table's column, folder, or metadata such as height (codec)",
    )
    parser.add_argument(
        "--target-mos", type=float, metavar="X", help="also give the bitrate and rung that reach it"
    )
    add_scoring_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print a JSON list, not tables")
    output.add_argument("--report", metavar="FILE.html", help="also write a page with the curves")
    add_video_arguments(parser)
    return parser.parse_args(argv)


def run(arguments: argparse.Namespace) -> None:
    from zoo.prediction.compare.comparing import compare_encodes
    from zoo.prediction.compare.printing import print_comparison

    groups = compare_encodes(
        arguments.inputs,
        arguments.reference,
        raw=raw_format(arguments),
        pairing=pairing_options(arguments),
        **{name: getattr(arguments, name) for name in _PASSED_ON},
    )
    if arguments.json:
        print(json.dumps(list(map(asdict, groups)), indent=2, allow_nan=False))
    elif groups[0].contents:
        print_comparison(groups, arguments.target_mos)
    for warning in dict.fromkeys(text for group in groups for text in group.warnings):
        say("Warning", warning)
    if arguments.report:
        say("Note", f"Wrote {arguments.report}")
    errors = dict.fromkeys(text for group in groups for text in group.errors)
    for error in errors:
        say("Error", error)
    if errors:
        raise AlreadyReported


def main(argv: Sequence[str] | None = None) -> None:
    if argv is None:
        start_quickly()
    arguments = parse(argv)
    with measuring(arguments):
        run(arguments)


if __name__ == "__main__":
    main()
