"""`zoo prepare`: turn a dataset into a feature table."""

from collections.abc import Sequence
from typing import Any

from zoo.cli import run_hydra


def run(hydra_config: Any) -> None:
    from zoo.config import build, load_table, plain
    from zoo.reporting.terminal import print_table_summary
    from zoo.table import write_table

    config = plain(hydra_config)
    with build(config["engine"]).running(config["jobs"]) as jobs:
        table = load_table(config["dataset"], jobs)
    if config["output"] is not None:
        write_table(table, str(config["output"]))
    print_table_summary(table)
    if config["output"] is None:
        print("The table is in the cache, where zoo train finds it. output=FILE writes a copy.")
    else:
        print(f"Wrote {config['output']}")


def main(argv: Sequence[str] | None = None) -> None:
    run_hydra("prepare", run, argv)


if __name__ == "__main__":
    main()
