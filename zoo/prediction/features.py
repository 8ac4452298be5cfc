"""The features that a model reads, computed as its training data's were."""

from dataclasses import replace

import pandas as pd

from zoo.errors import Diagnostic, ZooError, some, with_code
from zoo.extraction.clips import Extraction
from zoo.extraction.extractor import SOURCE
from zoo.extraction.extractors import extractors
from zoo.extraction.rows import measure_rows
from zoo.extraction.settings import Settings, settings_for
from zoo.features.metadata import with_derived_metadata
from zoo.models import Session
from zoo.models.display import CONDITIONS, DEVICES, SCREEN_HEIGHT, SCREEN_WIDTH, TELEVISION
from zoo.models.fusion.columns import VMAF, VMAF_STAND_IN
from zoo.prediction.inputs import Inputs
from zoo.prediction.options import Options
from zoo.prediction.registry import Predictor
from zoo.support.parallel import engine_at
from zoo.support.provenance import STREAM_METADATA
from zoo.video.display import Display

ASSUMED_SCREEN = "meta.display_is_assumed"
VMAF_SCREEN = 1920, 1080
"""libvmaf's default model predicts the quality on this screen, seen from three times its height."""


def measure(inputs: Inputs, model: Predictor, options: Options) -> Extraction:
    """The rows must have the same kinds of files, and the same screen."""
    rows = inputs.rows
    if options.is_native and isinstance(model.estimator, Session):
        raise ZooError("A stream's size changes, so it has no native screen. Give --display WxH.")
    if model.estimator.takes_viewing and not (options.device or options.display):
        _require_known_devices(rows)
    extractions = _extractions(rows, model, options)
    has_videos = "video" in rows and rows["video"].notna().any()
    with engine_at(options.dask if has_videos else None).running(options.jobs) as jobs:
        found = measure_rows(rows, extractions, jobs, model.estimator.has_timeline)
    features = found.features
    if model.estimator.takes_viewing:
        is_assumed = ~_has_screen(features, options)
        features = features.assign(**_default_screens(found, inputs, options))
        features[ASSUMED_SCREEN] = is_assumed & features[SCREEN_HEIGHT].isna()
        features[list(CONDITIONS)] = [
            (v.width, v.height, v.distance) for v in options.viewing(features)
        ]
    remarks = _idle_options(rows, model, options, extractions)
    warnings = {
        row: [*inputs.remarks.get(own, ()), *remarks, *found.warnings.get(row, ())]
        for row, own in zip(features.index, rows.index, strict=True)
    }
    return replace(
        found,
        features=with_derived_metadata(features),
        provenance={**inputs.provenance, **found.provenance, "meta": STREAM_METADATA},
        warnings=warnings,
    )


def samples_frames(rows: pd.DataFrame, model: Predictor, options: Options) -> bool:
    """Tell whether these rows' scores come from only some of their videos' frames."""
    has_videos = "video" in rows and rows["video"].notna().any()
    steps = (step for each in _extractions(rows, model, options) for step in each.steps())
    return has_videos and any(step.options.get("step", 1) != 1 for step in steps)


def _has_screen(rows: pd.DataFrame, options: Options) -> pd.Series:
    """Tell for each row whether it or the user says which screen it is for."""
    stated = rows.reindex(columns=[SCREEN_WIDTH, SCREEN_HEIGHT, "meta.device"]).notna().any(axis=1)
    return stated | bool(options.display or options.device)


def _default_screens(found: Extraction, inputs: Inputs, options: Options) -> dict[str, pd.Series]:
    """A row with no screen gets one of the size at which it was compared, if it was."""
    features, screens = found.features, {}
    run_at = inputs.provenance.get("vmaf")
    stated = str(run_at.settings.get("display") if run_at else "")
    usual = (
        VMAF_SCREEN
        if not stated[:1].isdigit()
        else Display.parse(stated).size(*VMAF_SCREEN, 16 / 9)
    )
    is_4k = [
        any("4k" in each.values["model"] for each in with_code("other-vmaf-model", own))
        for own in (found.warnings.get(row, ()) for row in features.index)
    ]
    has_vmaf = features.reindex(columns=[VMAF, VMAF_STAND_IN]).notna().any(axis=1)
    is_open = ~_has_screen(features, options) | options.is_native
    for column, side, length in zip(
        (SCREEN_WIDTH, SCREEN_HEIGHT), ("width", "height"), usual, strict=True
    ):
        known = features.reindex(
            columns=[column, *(f"{g}.{side}" for g in ("scan", "vmaf", "meta"))]
        )
        given, scanned, logged, own = (values.astype(float) for _, values in known.items())
        by_model = pd.Series(length, features.index).mask(is_4k, getattr(TELEVISION, side))
        last_resort = own if options.is_native else by_model.where(has_vmaf)
        screens[column] = given.mask(is_open, scanned.fillna(logged).fillna(last_resort))
    return screens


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
    is_own_size = (
        given["reference"] and model.needs_reference and not _has_screen(rows, options).any()
    )
    if model.estimator.takes_viewing and not (options.is_native or is_own_size):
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


def _require_known_devices(rows: pd.DataFrame) -> None:
    stated = rows.reindex(columns=["meta.device", SCREEN_HEIGHT])
    if unknown := set(stated["meta.device"][stated[SCREEN_HEIGHT].isna()].dropna()) - set(DEVICES):
        raise ZooError(
            f"zoo knows no screen for the device {some(sorted(unknown))}. Call it television, "
            "monitor or phone, or give its size in the column display."
        )
