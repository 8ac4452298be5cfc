"""`zoo stress`: try models on cases whose verdict no viewer would dispute."""

import argparse
import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING

from zoo.cli import plain_errors, say
from zoo.cli.arguments import command_parser
from zoo.support.plugins import using_plugins

if TYPE_CHECKING:
    from zoo.prediction.stress import Outcome


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = command_parser("stress", "Try models on cases whose verdict no viewer would dispute.")
    parser.add_argument(
        "--model",
        action="append",
        metavar="NAME|DIR",
        help="any that zoo predict takes; repeat it for several (fusion)",
    )
    parser.add_argument(
        "--sources", metavar="FOLDER", help="make the cases from these videos (generated ones)"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list, not a table")
    parser.add_argument("--jobs", type=int, default=-1, metavar="N", help="cores to use (all)")
    return parser.parse_args(argv)


def run(arguments: argparse.Namespace) -> None:
    from zoo.prediction.stress import DISCLAIMER, stress

    if arguments.sources:
        say("Note", "Each source gives 25 frames from its middle, at 540 rows or fewer.")
    outcomes = stress(arguments.model or ["fusion"], arguments.sources, arguments.jobs)
    if arguments.json:
        answers = [asdict(each) | {"passed": each.passed} for each in outcomes]
        print(json.dumps(answers, indent=2, allow_nan=False))
        say("Note", DISCLAIMER)
        return
    for model in dict.fromkeys(each.model for each in outcomes):
        print_outcomes([each for each in outcomes if each.model == model])
    print(f"Each figure is that of the worst source, on a screen of its own size. {DISCLAIMER}")


def print_outcomes(outcomes: Sequence["Outcome"]) -> None:
    from zoo.reporting.terminal import print_table

    counts = Counter(each.status for each in outcomes)
    tally = ", ".join(f"{counts[status]} {status}" for status in ("passed", "failed", "skipped"))
    print(f"{outcomes[0].model}: {tally}")
    rows = [
        [each.check, each.rule, each.status, None if each.figure is None else f"{each.figure:.2f}"]
        for each in outcomes
    ]
    print_table(["check", "passes with", "result", "figure"], rows, numbers_from=3)
    for each in outcomes:
        if each.reason:
            print(f"{each.check}: {each.reason}")
    print()


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parse(argv)
    with plain_errors(), using_plugins(arguments.plugin):
        run(arguments)


if __name__ == "__main__":
    main()
