"""`zoo prepare`: turn a dataset into a feature table."""

from collections.abc import Sequence
from typing import Any

from zoo.cli import run_hydra
from zoo.support.files import named_files, require_no_input


def run(config: dict[str, Any]) -> None:
    from zoo.config import build, load_table
    from zoo.reporting.terminal import print_table_summary
    from zoo.table.parquet import parquet_output, settings_digest, write_table

    output = None if config["output"] is None else parquet_output(config["output"])
    require_no_input([output] if output else [], named_files(config["dataset"]))
    with build(config["engine"]).running(config["jobs"]) as jobs:
        table = load_table(config["dataset"], jobs)
    print_table_summary(table)
    if output is None:
        print("The table is in the cache, where zoo train finds it. output=FILE.parquet copies it.")
    else:
        write_table(table, output, settings_digest(config["dataset"]))
        print(f"Wrote {output}")


def main(argv: Sequence[str] | None = None) -> None:
    run_hydra("prepare", run, argv)


if __name__ == "__main__":
    main()
