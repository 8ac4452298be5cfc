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
    parser.add_argument(
        "--seed", type=int, default=0, metavar="N", help="draws the edits and their strengths (0)"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list, not a table")
    parser.add_argument("--jobs", type=int, default=-1, metavar="N", help="cores to use (all)")
    return parser.parse_args(argv)


def run(arguments: argparse.Namespace) -> None:
    from zoo.prediction.stress import DISCLAIMER, stress

    if arguments.sources:
        say("Note", "Each source gives 25 frames from its middle, at 540 rows or fewer.")
    outcomes = stress(
        arguments.model or ["fusion"], arguments.sources, arguments.jobs, arguments.seed
    )
    if arguments.json:
        answers = [asdict(each) | {"passed": each.passed} for each in outcomes]
        print(json.dumps(answers, indent=2, allow_nan=False))
        say("Note", DISCLAIMER)
        return
    for model in dict.fromkeys(each.model for each in outcomes):
        print_outcomes([each for each in outcomes if each.model == model])
    print(f"Each figure is that of the worst source, on a screen of its own size. {DISCLAIMER}")
    print(f"The cases are those of --seed {arguments.seed}. Another seed draws others.")


def print_outcomes(outcomes: Sequence["Outcome"]) -> None:
    from zoo.reporting.terminal import print_table

    counts = Counter(each.status for each in outcomes)
    tally = ", ".join(f"{counts[status]} {status}" for status in ("passed", "failed", "skipped"))
    print(f"{outcomes[0].model}: {tally}")
    floor = sum(bool(each.constant_passes) for each in outcomes)
    print(f"The floor: a constant score of {outcomes[0].constant} passes {floor}.")
    header = ["check", "passes with", "result", "constant", "figure"]
    print_table(header, map(_row, outcomes), numbers_from=4)
    for each in outcomes:
        if each.reason:
            print(f"{each.check}: {each.reason}")
        if each.passed is False and (source := each.worst_source):
            cases = (
                f"{mos:.2f} for {each.drawn[source][c]}" for c, mos in each.scores[source].items()
            )
            print(f"{each.check} failed on {source}: {'; '.join(cases)}.")
    if bounds := dict.fromkeys(each.by_construction for each in outcomes if each.by_construction):
        print(f"* holds by construction, and so shows little: {'; '.join(bounds)}.")
    print()


def _row(outcome: "Outcome") -> list[str | None]:
    return [
        outcome.check,
        outcome.rule,
        outcome.status + "*" * bool(outcome.by_construction),
        {True: "passes", False: "fails", None: None}[outcome.constant_passes],
        None if outcome.figure is None else f"{outcome.figure:.2f}",
    ]


def main(argv: Sequence[str] | None = None) -> None:
    arguments = parse(argv)
    with plain_errors(), using_plugins(arguments.plugin):
        run(arguments)


if __name__ == "__main__":
    main()
