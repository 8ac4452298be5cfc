"""The features that a model reads, computed as its training data's were."""

from dataclasses import replace

import pandas as pd

from zoo.errors import Diagnostic, ZooError, some
from zoo.extraction.clips import Extraction
from zoo.extraction.extractor import SOURCE
from zoo.extraction.extractors import extractors
from zoo.extraction.rows import measure_rows
from zoo.extraction.settings import Settings, settings_for
from zoo.features.metadata import with_derived_metadata
from zoo.models import Session
from zoo.models.display import CONDITIONS, DEVICES, SCREEN_HEIGHT, SCREEN_WIDTH
from zoo.prediction.inputs import Inputs
from zoo.prediction.options import Options
from zoo.prediction.registry import Predictor
from zoo.support.parallel import engine_at
from zoo.support.provenance import STREAM_METADATA


def measure(inputs: Inputs, model: Predictor, options: Options) -> Extraction:
    """The rows must have the same kinds of files, and the same screen."""
    rows = inputs.rows
    if options.is_native and isinstance(model.estimator, Session):
        raise ZooError("A stream's size changes, so it has no native screen. Give --display WxH.")
    extractions = _extractions(rows, model, options)
    has_videos = "video" in rows and rows["video"].notna().any()
    with engine_at(options.dask if has_videos else None).running(options.jobs) as jobs:
        found = measure_rows(rows, extractions, jobs, model.estimator.has_timeline)
    features = found.features
    if model.estimator.takes_viewing:
        features = _on_own_screen(features) if options.is_native else features
        features[list(CONDITIONS)] = [
            (v.width, v.height, v.distance) for v in options.viewing(features)
        ]
    remarks = [*inputs.remarks, *_idle_options(rows, model, options, extractions)]
    remarks += _assumed_display(rows, model, options) + _unknown_devices(rows, model, options)
    return replace(
        found,
        features=with_derived_metadata(features),
        provenance={**inputs.provenance, **found.provenance, "meta": STREAM_METADATA},
        warnings={row: [*remarks, *found.warnings.get(row, ())] for row in features.index},
    )


def _on_own_screen(features: pd.DataFrame) -> pd.DataFrame:
    """With a screen of the size at which each row was compared, or else of its own."""
    sizes = features.reindex(columns=["scan.width", "scan.height", "meta.width", "meta.height"])
    width, height = (sizes[f"scan.{s}"].fillna(sizes[f"meta.{s}"]) for s in ("width", "height"))
    return features.assign(**{SCREEN_WIDTH: width, SCREEN_HEIGHT: height})


def _extractions(rows: pd.DataFrame, model: Predictor, options: Options) -> list[Settings]:
    given = rows.reindex(columns=["video", "reference", "vmaf_log"]).notna().all()
    if options.pairing.chosen() and (not given["video"] or given["vmaf_log"]):
        raise ZooError(
            f"{options.pairing.flags()} can only change how videos are measured, and this table "
            "has been measured already. Leave that out, or give the videos."
        )
    wanted, step = dict(model.provenance), options.vmaf_step
    known = {group for each in extractors().values() for group in each.outputs}
    lacking = [g for g, origin in wanted.items() if origin.source == SOURCE and g not in known]
    if lacking and given["video"]:
        raise ZooError(
            f"'{model.name}' reads the features {some(lacking)}, which come from a plug-in. Give "
            "its module as --plugin."
        )
    if given["vmaf_log"]:
        wanted = {group: own for group, own in wanted.items() if group not in ("vmaf", "scan")}
    first, *others = settings_for(wanted, model.columns, given["reference"], step)
    if not any(settings.needs_reference for settings in others):
        options.pairing.require_no_comparison(f"'{model.name}' makes none here")
    if given["vmaf_log"]:
        first = replace(first, display=options.display)
    if model.estimator.takes_viewing and not options.is_native:
        screen = options.viewing(rows.head(1))[0]
        others = [replace(each, display=f"{screen.width}x{screen.height}") for each in others]
    elif model.takes_display and options.display:
        others = [replace(each, display=options.display) for each in others]
    return [replace(settings, pairing=options.pairing) for settings in (first, *others)]


def _idle_options(
    rows: pd.DataFrame, model: Predictor, options: Options, extractions: list[Settings]
) -> list[Diagnostic]:
    """Whatever the user gave that has no effect here."""
    given = rows.reindex(columns=["video", "reference", "vmaf_log"]).notna().any()
    run = extractions if given["video"] else []
    steps = [step for settings in run for step in settings.steps()]
    idle = {
        "the reference": given["reference"] and not any(each.needs_reference for each in run),
        "the VMAF logs": given["vmaf_log"] and not model.needs_reference,
        "--vmaf-step": options.vmaf_step and not any("step" in step.options for step in steps),
        "--dask": options.dask and not given["video"],
        "--display": options.display and not (model.takes_display or given["vmaf_log"]),
        "the frame rate in --display": options.screen.fps
        and model.estimator.takes_viewing
        and not given["vmaf_log"],
    }
    return [
        Diagnostic("unused-option", f"'{model.name}' makes no use of {name} here.")
        for name, is_so in idle.items()
        if is_so
    ]


def _assumed_display(rows: pd.DataFrame, model: Predictor, options: Options) -> list[Diagnostic]:
    has = rows.reindex(columns=["vmaf_log", SCREEN_HEIGHT]).notna().all()
    is_said = options.display or options.device or has[SCREEN_HEIGHT]
    if is_said or not (has["vmaf_log"] and model.estimator.takes_viewing):
        return []
    return [
        Diagnostic(
            "assumed-display",
            "Its log leaves the display unknown, so VMAF was taken to have been run at the "
            "screen's size. If it was not, give that size as --display.",
        )
    ]


def _unknown_devices(rows: pd.DataFrame, model: Predictor, options: Options) -> list[Diagnostic]:
    stated = rows.reindex(columns=["meta.device", SCREEN_HEIGHT])
    unknown = set(stated["meta.device"][stated[SCREEN_HEIGHT].isna()].dropna()) - set(DEVICES)
    if not unknown or not model.estimator.takes_viewing or options.device or options.display:
        return []
    return [
        Diagnostic(
            "unknown-device",
            f"The device {some(sorted(unknown))} was taken as a 2160p television. Call it "
            "television, monitor or phone, or give its size in the column display.",
        )
    ]
