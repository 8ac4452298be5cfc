"""The features that a model reads, computed as its training data's were."""

from dataclasses import dataclass, field, replace

import pandas as pd

from zoo.errors import ZooError
from zoo.extraction.provenance import settings_for
from zoo.extraction.rows import PATH_COLUMNS, measure_files
from zoo.extraction.settings import Settings
from zoo.features import metadata
from zoo.models.viewing import SCREEN_HEIGHT
from zoo.prediction.inputs import Inputs
from zoo.prediction.ready import ReadyModel
from zoo.prediction.screens import Wishes, on_own_screen, viewings, with_viewing
from zoo.table import Labels, Table
from zoo.video.options import Pairing
from zoo.video.pairing.events import Event


@dataclass(frozen=True)
class Options:
    """The user's say in how videos are measured."""

    viewing: Wishes = field(default_factory=Wishes)
    vmaf_step: int | None = None
    jobs: int = -1
    pairing: Pairing = field(default_factory=Pairing)
    timeline: bool = False


@dataclass(frozen=True)
class Features:
    """All but `table` go by the row's position in it."""

    table: Table
    warnings: list[list[str]]
    errors: dict[int, str]
    frames: dict[int, pd.DataFrame]
    events: dict[int, list[Event]]
    extractions: list[Settings]


def measure(inputs: Inputs, model: ReadyModel, options: Options) -> Features:
    """The rows must have the same kinds of files, and the same screen."""
    rows = inputs.rows.reset_index(drop=True)
    files = rows[rows.columns.intersection([*PATH_COLUMNS, "raw"])]
    features, provenance = rows.drop(columns=files.columns), dict(inputs.provenance)
    extractions = _extractions(rows, model, options)
    remarks = [*inputs.remarks, *_idle_options(files, model, options, extractions)]
    remarks += _assumed_display(rows, model, options)
    warnings = [list(remarks) for _ in rows.index]
    errors: dict[int, str] = {}
    frames: dict[int, pd.DataFrame] = {}
    events: dict[int, list[Event]] = {}
    for settings in extractions:
        given = features.join(files.drop(index=errors))
        measured = measure_files(given, settings, options.jobs, model.estimator.has_timeline)
        files = files.drop(columns="vmaf_log", errors="ignore")  # the first extraction read them
        features = measured.rows
        provenance |= measured.provenance
        errors |= measured.failed
        frames |= measured.frames_by_row
        events |= measured.events_by_row
        for row, own in measured.warnings_by_row.items():
            warnings[row] += [warning for warning in own if warning not in warnings[row]]
    if model.estimator.takes_viewing:
        features = on_own_screen(features) if options.viewing.is_native else features
        features = with_viewing(features, options.viewing)
    features = metadata.with_derived_metadata(features)
    features = features[["stimulus", *(column for column in features if "." in column)]]
    # A test for each row, since names may repeat.
    keyed = features.assign(test=features.index.astype(str), content="")
    provenance["meta"] = metadata.PROVENANCE
    table = Table("the input", keyed, provenance, Labels("none", "no scores"))
    return Features(table, warnings, errors, frames, events, extractions)


def _extractions(rows: pd.DataFrame, model: ReadyModel, options: Options) -> list[Settings]:
    given = rows.reindex(columns=["video", "reference", "vmaf_log"]).notna().all()
    if options.pairing.chosen() and (not given["video"] or given["vmaf_log"]):
        raise ZooError(
            f"{options.pairing.flags()} can only change how videos are measured, and this table "
            "has been measured already. Leave that out, or give the videos."
        )
    wanted, step = dict(model.provenance), options.vmaf_step
    if given["vmaf_log"]:
        wanted = {
            group: origin for group, origin in wanted.items() if group not in ("vmaf", "scan")
        }
    if options.timeline and model.estimator.has_timeline and not model.estimator.from_videos:
        step = step or 1  # a sample would leave seconds out
    first, *others = settings_for(wanted, model.columns, given["reference"], step)
    if not any(settings.needs_reference for settings in others):
        options.pairing.require_no_comparison(f"'{model.name}' makes none here")
    if given["vmaf_log"]:
        first = replace(first, display=options.viewing.display)
    if model.estimator.takes_viewing and not options.viewing.is_native:
        screen = viewings(with_viewing(rows.head(1), options.viewing))[0]
        others = [replace(each, display=f"{screen.width}x{screen.height}") for each in others]
    elif model.takes_display and options.viewing.display:
        others = [replace(each, display=options.viewing.display) for each in others]
    return [replace(settings, pairing=options.pairing) for settings in (first, *others)]


def _idle_options(
    files: pd.DataFrame, model: ReadyModel, options: Options, extractions: list[Settings]
) -> list[str]:
    """Whatever the user gave that has no effect here."""
    given = files.reindex(columns=["video", "reference", "vmaf_log"]).notna().any()
    steps = (
        [step for settings in extractions for step in settings.steps()] if given["video"] else []
    )
    idle = {
        "the reference": given["reference"] and not any(step.uses_reference for step in steps),
        "the VMAF logs": given["vmaf_log"] and not model.needs_reference,
        "--vmaf-step": options.vmaf_step and not any("step" in step.options for step in steps),
        "--display": options.viewing.display and not (model.takes_display or given["vmaf_log"]),
        "the frame rate in --display": options.viewing.screen.fps
        and model.estimator.takes_viewing
        and not given["vmaf_log"],
    }
    return [f"'{model.name}' makes no use of {name} here." for name, is_so in idle.items() if is_so]


def _assumed_display(rows: pd.DataFrame, model: ReadyModel, options: Options) -> list[str]:
    has = rows.reindex(columns=["vmaf_log", SCREEN_HEIGHT]).notna().all()
    is_said = options.viewing.display or options.viewing.device or has[SCREEN_HEIGHT]
    if is_said or not (has["vmaf_log"] and model.estimator.takes_viewing):
        return []
    return [
        "Its log leaves the display unknown, so VMAF was taken to have been run at the screen's "
        "size. If it was not, give that size as --display."
    ]
