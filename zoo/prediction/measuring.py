"""The features that a model reads, computed as its training data's were."""

from dataclasses import dataclass, field, replace

import pandas as pd

from zoo.errors import ZooError
from zoo.extraction.provenance import settings_for
from zoo.extraction.rows import PATH_COLUMNS, measure_files
from zoo.extraction.settings import Settings
from zoo.features import metadata
from zoo.prediction.inputs import Inputs
from zoo.prediction.ready import ReadyModel
from zoo.table import Labels, Table
from zoo.video.options import Pairing


@dataclass(frozen=True)
class Options:
    """The user's say in how videos are measured."""

    display: str | None = None
    """Where a table's libvmaf logs were computed."""
    vmaf_step: int | None = None
    jobs: int = -1
    pairing: Pairing = field(default_factory=Pairing)


@dataclass(frozen=True)
class Features:
    """`warnings` and `errors` go by the row's position in `table`."""

    table: Table
    warnings: list[list[str]]
    errors: dict[int, str]


def measure(inputs: Inputs, model: ReadyModel, options: Options) -> Features:
    rows = inputs.rows.reset_index(drop=True)
    files = rows[rows.columns.intersection([*PATH_COLUMNS, "raw"])]
    features, provenance = rows.drop(columns=files.columns), dict(inputs.provenance)
    warnings = [list(inputs.remarks) for _ in rows.index]
    errors: dict[int, str] = {}
    for settings in _extractions(files, model, options):
        measured = measure_files(features.join(files.drop(index=errors)), settings, options.jobs)
        files = files.drop(columns="vmaf_log", errors="ignore")  # the first extraction read them
        features = measured.rows
        provenance |= measured.provenance
        errors |= measured.failed
        for row, own in measured.warnings_by_row.items():
            warnings[row] += [warning for warning in own if warning not in warnings[row]]
    features = metadata.with_derived_metadata(features)
    features = features[["stimulus", *(column for column in features if "." in column)]]
    # A test for each row, since names may repeat.
    keyed = features.assign(test=features.index.astype(str), content="")
    provenance["meta"] = metadata.PROVENANCE
    table = Table("the input", keyed, provenance, Labels("none", "no scores"))
    return Features(table, warnings, errors)


def _extractions(files: pd.DataFrame, model: ReadyModel, options: Options) -> list[Settings]:
    given = files.reindex(columns=["reference", "vmaf_log"]).notna().all()
    wanted = dict(model.provenance)
    if given["vmaf_log"]:
        wanted.pop("vmaf", None)
    first, *others = settings_for(wanted, model.columns, given["reference"], options.vmaf_step)
    first = replace(first, display=options.display if given["vmaf_log"] else None)
    if options.pairing.chosen() and ("video" not in files or given["vmaf_log"]):
        raise ZooError(
            f"{options.pairing.flags()} can only change how videos are measured, and this table "
            "has been measured already. Leave that out, or give the videos."
        )
    if not any(settings.needs_reference for settings in others):
        options.pairing.require_no_comparison(f"'{model.name}' makes none here")
    return [replace(settings, pairing=options.pairing) for settings in (first, *others)]
