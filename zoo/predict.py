"""`zoo predict`: score videos, or a table of their metadata."""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from zoo.cli import AlreadyReported, plain_errors, say
from zoo.cli.arguments import add_video_arguments, pairing_options, raw_format
from zoo.errors import grouped_warnings

if TYPE_CHECKING:
    from zoo.prediction.answer import Score

CLASS_NAMES = ("bad", "poor", "fair", "good", "excellent")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "zoo predict", description="Score videos, or a table of their metadata."
    )
    parser.add_argument("inputs", nargs="+", metavar="VIDEO|TABLE")
    parser.add_argument(
        "--model",
        metavar="NAME|DIR",
        help="a shipped or published model, or the output of zoo train (fusion with a reference "
        "or a VMAF log, else fusion_meta)",
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list, not a table")
    parser.add_argument(
        "--vmaf-step",
        type=int,
        metavar="N",
        help="run libvmaf on every N-th frame (about 24 frames in all)",
    )
    parser.add_argument(
        "--display", metavar="WxH[@FPS]", help="of a table's VMAF logs, or for a parametric model"
    )
    parametric = parser.add_argument_group("parametric models")
    parametric.add_argument("--coefficients", metavar="FILE|SET", help="(published)")
    parametric.add_argument("--device", choices=("pc", "tv", "mobile", "handheld"))
    add_video_arguments(parser)
    return parser.parse_args(argv)


def run(arguments: argparse.Namespace) -> None:
    from zoo.prediction.scoring import score

    names = ("display", "vmaf_step", "jobs", "coefficients", "device")
    options = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    scores = score(
        arguments.inputs,
        arguments.reference,
        arguments.model,
        raw=raw_format(arguments),
        pairing=pairing_options(arguments),
        **options,
    )
    scored = [each for each in scores if each.mos is not None]
    if arguments.json:
        print(json.dumps([asdict(each) for each in scores], indent=2, allow_nan=False))
    elif scored:
        print_scores(scored)
        if arguments.model is None and any(each.model == "fusion_meta" for each in scored):
            say(
                "Note",
                "Without a reference, fusion_meta scores the metadata, not the picture.",
            )
    errors = dict.fromkeys(each.warnings[-1] for each in scores if each.mos is None)
    for error in errors:
        say("Error", error)
    if errors:
        raise AlreadyReported


def print_scores(scores: Sequence["Score"]) -> None:
    from zoo.reporting.terminal import print_table

    rows = []
    for each in scores:
        interval = None if each.low is None else f"{each.low:.2f} to {each.high:.2f}"
        shares = each.distribution and " ".join(
            f"{100 * share:3.0f}" for share in each.distribution
        )
        rows.append(
            [
                each.stimulus,
                each.model,
                f"{each.mos:.2f}",
                interval,
                CLASS_NAMES[(each.quality_class or 1) - 1],
                shares,
            ]
        )
    print_table(
        ["stimulus", "model", "MOS", "90 % interval", "class", "% rating 1 to 5"],
        rows,
        numbers_from=2,
    )
    for warning in grouped_warnings((each.stimulus, each.warnings) for each in scores):
        say("Warning", warning)


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parse(argv)
    with plain_errors():
        run(arguments)


if __name__ == "__main__":
    main()
