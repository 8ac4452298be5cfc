"""`zoo prepare`: turn a dataset into a feature table."""

from collections.abc import Sequence
from typing import Any

from zoo.cli import run_hydra
from zoo.support.files import parquet_output


def run(hydra_config: Any) -> None:
    from zoo.config import build, load_table, plain
    from zoo.reporting.terminal import print_table_summary
    from zoo.table import write_table

    config = plain(hydra_config)
    output = None if config["output"] is None else parquet_output(config["output"])
    with build(config["engine"]).running(config["jobs"]) as jobs:
        table = load_table(config["dataset"], jobs)
    print_table_summary(table)
    if output is None:
        print("The table is in the cache, where zoo train finds it. output=FILE.parquet copies it.")
    else:
        write_table(table, output)
        print(f"Wrote {output}")


def main(argv: Sequence[str] | None = None) -> None:
    run_hydra("prepare", run, argv)


if __name__ == "__main__":
    main()
