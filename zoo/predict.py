"""`zoo predict`: score videos, a table of their metadata, or a player's log."""

import argparse
import sys
from collections.abc import Sequence

from zoo.cli import AlreadyReported, say
from zoo.cli.arguments import (
    add_scoring_arguments,
    add_video_arguments,
    command_parser,
    measuring,
    pairing_options,
    raw_format,
)
from zoo.errors import some
from zoo.prediction.exports import json_lines
from zoo.prediction.printing import print_scores
from zoo.support.start import start_quickly

BELOW_MIN_MOS = 3
"""The exit code of a failed gate. 1 is an error, and 2 a mistake in the arguments."""

_PASSED_ON = (
    *("display", "distance", "device", "vmaf_step", "jobs", "dask", "coefficients"),
    *("timeline", "min_mos", "min_vmaf", "csv", "report"),
)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = command_parser(
        "predict", "Score videos, a table of their metadata, or a player's log."
    )
    parser.add_argument("inputs", nargs="+", metavar="VIDEO|TABLE|LOG")
    parser.add_argument(
        "--model",
        metavar="NAME|DIR",
        help="a shipped or published model, or the output of zoo train (fusion with a reference "
        "or a VMAF score, blind for a video alone, fusion_meta for metadata, session for a log)",
    )
    parser.add_argument(
        "--coefficients", metavar="FILE|SET", help="of a parametric model (published)"
    )
    add_scoring_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print a JSON list, not a table")
    output.add_argument("--timeline", action="store_true", help="also give each second's MOS")
    output.add_argument("--csv", metavar="FILE.csv", help="also write the table")
    output.add_argument("--report", metavar="FILE.html", help="also write a page with pictures")
    output.add_argument(
        "--min-mos", type=float, metavar="X", help=f"exit with {BELOW_MIN_MOS} if a MOS is lower"
    )
    output.add_argument("--min-vmaf", type=float, metavar="X", help="the same if a VMAF is lower")
    add_video_arguments(parser)
    return parser.parse_args(argv)


def run(arguments: argparse.Namespace) -> None:
    from zoo.prediction.scoring import score

    options = {name: own for name in _PASSED_ON if (own := getattr(arguments, name)) is not None}
    scores = score(
        arguments.inputs,
        arguments.reference,
        arguments.model,
        raw=raw_format(arguments),
        pairing=pairing_options(arguments),
        **options,
    )
    if arguments.json:
        sys.stdout.writelines(f"{line}\n" for line in json_lines(scores))
    elif scored := [each for each in scores if each.mos is not None]:
        print_scores(scored)
    for path in filter(None, (arguments.csv, arguments.report)):
        say("Note", f"Wrote {path}")
    errors = dict.fromkeys(each.error for each in scores if each.error)
    for error in errors:
        say("Error", error)
    if errors:
        raise AlreadyReported
    failures = dict.fromkeys(failure for each in scores for failure in each.failures)
    for failure in failures:
        names = [each.stimulus for each in scores if failure in each.failures]
        say("Failed", f"{some(names)} {failure}.")
    if failures:
        sys.exit(BELOW_MIN_MOS)


def main(argv: Sequence[str] | None = None) -> None:
    if argv is None:
        start_quickly()
    arguments = parse(argv)
    with measuring(arguments):
        run(arguments)


if __name__ == "__main__":
    main()
