"""`zoo train`: cross-validate a model on a dataset, refit it on all rows, and save it."""

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from zoo.cli import job_output, run_hydra
from zoo.errors import Unsupported, ZooError, some


def run(config: dict[str, Any]) -> Path:
    started = time.time()
    from zoo.config import build, build_model, chosen_dataset, load_table, make_protocol
    from zoo.evaluation import evaluate
    from zoo.evaluation.run import MissingInputs
    from zoo.evaluation.studies import default_storage
    from zoo.reporting import citations, output, terminal, tracking
    from zoo.reporting.folder import choose_folder
    from zoo.reporting.mlflow_run import log_run
    from zoo.table.pooled import datasets_in

    label = "-".join(str(config[group]["name"]) for group in ("model", "dataset", "target"))
    config["output"] = job_output(config["output"], label)
    folder = choose_folder(config["output"], label, output.RUN_ENTRIES, config | {"output": None})
    chosen = {"target": config["target"]["name"], **config["model"]}
    model, tuning, jobs = build_model(chosen), build(config["tuning"]), config["jobs"]
    model.check_settings()
    # Only here does a refit's study go to the cache unasked: a leaderboard has hundreds.
    tuning = replace(tuning, storage=tuning.storage or default_storage())
    table = load_table(chosen_dataset(config), jobs)
    terminal.print_notes(table)
    options = {key: config[key] for key in ("mapping", "seed", "intervals", "ablate", "jobs")}
    protocol, name = make_protocol(config["protocol"], jobs), config["model"]["name"]
    try:
        result = evaluate(model, table, protocol, tuning=tuning, name=name, **options)
    except MissingInputs as error:
        raise _with_alternatives(error) from error
    datasets = [*datasets_in(table), *datasets_in(result.plan.test)]
    bibtex = citations.bibliography(datasets, {name: config["model"]})
    summary = output.write_run(result, config, folder, bibtex=bibtex)
    terminal.print_run(summary)
    print(f"Wrote {folder}")
    if config["mlflow"]["enabled"]:
        period = tracking.Period.since(started)
        with tracking.tracked(config["mlflow"]["experiment"] or summary["dataset"]) as tracker:
            if tracker:
                log_run(tracker, folder, period, metrics={"seconds": result.seconds})
    return folder


def _with_alternatives(error: Any) -> ZooError:
    from zoo.config import build_model, options
    from zoo.models.inputs import supplies, unmet_needs

    fed = [
        name
        for name, config in options("model").items()
        if not unmet_needs(supplies(build_model(config).inputs(), error.table.rows))
    ]
    if not fed:
        return Unsupported(f"{error} No model can run on it: add metadata, metrics or videos.")
    advice = f"Choose from: {', '.join(fed)}."
    if metrics := [
        column for column in error.table.feature_columns if column.startswith("metric.")
    ]:
        advice += (
            f" Its metrics are {some(metrics)}; judge one with model=metric "
            f"'model.columns=[{metrics[0]}]'."
        )
    return Unsupported(f"{error} {advice}")


def main(argv: Sequence[str] | None = None) -> None:
    run_hydra("train", run, argv)


if __name__ == "__main__":
    main()
