"""`zoo list`: the models and datasets."""

import argparse
from collections.abc import Sequence

from zoo.cli import plain_errors

_COLUMNS = {"model": ("inputs", "source"), "dataset": ("summary",), "experiment": ("summary",)}


def main(argv: Sequence[str] | None = None) -> None:
    argparse.ArgumentParser("zoo list", description="Show the models and datasets.").parse_args(
        argv
    )
    from zoo import config
    from zoo.reporting.terminal import print_table

    with plain_errors():
        for group, columns in _COLUMNS.items():
            about = {name: config.about(group, name) for name in config.choices(group)}
            rows = [[name, *(text.get(c, "") for c in columns)] for name, text in about.items()]
            print_table([group, *columns], rows, numbers_from=None)
