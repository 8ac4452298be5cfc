"""`zoo train`: cross-validate a model on a dataset, refit it on all rows, and save it."""

from collections.abc import Sequence
from typing import Any

from zoo.cli import is_sweep, job_output, run_hydra, say
from zoo.errors import Unsupported, ZooError, some


def run(hydra_config: Any) -> None:
    from zoo.config import plain

    config = plain(hydra_config)
    label = "-".join(str(config[group]["name"]) for group in ("model", "dataset", "target"))
    config["output"] = job_output(config["output"], label)
    try:
        train(config, label)
    except Unsupported as reason:
        if not is_sweep():
            raise
        say(f"Skipped {label}", reason)


def train(config: dict[str, Any], label: str) -> None:
    from zoo.config import build, chosen_dataset, load_table, make_protocol
    from zoo.evaluation import evaluate
    from zoo.evaluation.run import MissingInputs
    from zoo.reporting import citations, output, terminal, tracking
    from zoo.reporting.folder import choose_folder
    from zoo.table.pooled import datasets_in

    folder = choose_folder(config["output"], label, output.RUN_ENTRIES, config | {"output": None})
    chosen = {"target": config["target"]["name"], **config["model"]}
    model, tuning, jobs = build(chosen), build(config["tuning"]), config["jobs"]
    model.check_settings()
    table = load_table(chosen_dataset(config), jobs)
    terminal.print_notes(table)
    options = {key: config[key] for key in ("mapping", "seed", "intervals", "jobs")}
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
        with tracking.tracked(config["mlflow"]["experiment"] or summary["dataset"]) as tracker:
            if tracker:
                tracker.log_run(folder, seconds=result.seconds)


def _with_alternatives(error: Any) -> ZooError:
    from zoo.config import build, options
    from zoo.models.inputs import supplies, unmet_needs

    fed = [
        name
        for name, config in options("model").items()
        if not unmet_needs(supplies(build(config).inputs(), error.table.rows))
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
