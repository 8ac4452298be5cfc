"""`zoo list`: the models, datasets, experiments and extractors."""

from collections.abc import Sequence

from zoo.cli import plain_errors
from zoo.cli.arguments import command_parser
from zoo.support.plugins import using_plugins

_COLUMNS = {"model": ("inputs", "source"), "dataset": ("summary",), "experiment": ("summary",)}


def run() -> None:
    from zoo import config
    from zoo.extraction.extractors import extractors
    from zoo.reporting.terminal import print_table

    for group, columns in _COLUMNS.items():
        about = {name: config.about(group, name) for name in config.choices(group)}
        rows = [[name, *(text.get(c, "") for c in columns)] for name, text in about.items()]
        print_table([group, *columns], rows, numbers_from=None)
    rows = [
        [", ".join(each.feature_sets), "needed" * each.needs_reference, ", ".join(each.outputs)]
        for each in extractors().values()
    ]
    print_table(["features", "reference", "groups of columns"], rows, numbers_from=None)


def main(argv: Sequence[str] | None = None) -> None:
    parser = command_parser("list", "Show the models, datasets, experiments and features.")
    with plain_errors(), using_plugins(parser.parse_args(argv).plugin):
        run()
