"""libvmaf's logs, as series in the `vmaf` group. docs/features.md lists what is read."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from zoo.errors import Diagnostic, ZooError
from zoo.features import vmaf_keys
from zoo.features.pooling import Series
from zoo.features.vmaf_formats import LoggedFrames, MalformedLog, parse_frames
from zoo.features.vmaf_keys import MODELS, OTHER_MODEL, USUAL_MODEL
from zoo.features.vmaf_likeness import recognised_model
from zoo.support.provenance import Provenance
from zoo.support.text import read_text

_CHROMA = ("vmaf.psnr_cb", "vmaf.psnr_cr")
_PSNR_LIMITS = (60, 72)  # libvmaf's PSNR of equal planes, at 8 and 10 bits
_FIX = "Give the whole log of one video, as libvmaf or ffmpeg-quality-metrics wrote it."


@dataclass(frozen=True)
class VmafLog:
    series: Series
    version: str
    warnings: tuple[str, ...] = ()
    model: str | None = None
    """The model whose score is in `vmaf.vmaf`, such as `vmaf_neg`. None if there is no score."""
    size: tuple[int, int] | None = None


def vmaf_provenance(display: str, models: Iterable[str | None] = ()) -> Provenance:
    """libvmaf's versions agree closely; the size and rate at which it was run matter far more.

    `models` are those behind `vmaf.vmaf`. The usual one alone goes unnamed, so that this equals
    the provenance in tables and models that were stored without one.
    """
    used = sorted({model for model in models if model})
    named = {"model": " and ".join(used)} if set(used) - {USUAL_MODEL} else {}
    return Provenance("libvmaf", {"display": display, **named})


def read_vmaf_log(path: Path) -> VmafLog:
    """Where the usual model's score is absent, another's stands in for it, with a warning."""
    try:
        frames = parse_frames(read_text(path))
        features = _series(frames, vmaf_keys.feature_keys(frames.columns))
        by_values = partial(_model_by_values, frames, features)
        scores = vmaf_keys.score_keys(list(frames.columns), frames.model_file, by_values)
        series = _series(frames, scores) | features
    except MalformedLog as error:
        raise ZooError(f"{path} {error}. {_FIX}") from error
    if not series:
        raise ZooError(f"{path} holds no frame with a libvmaf metric. {_FIX}")
    if _compares_grey_pictures(series):
        series = {name: values for name, values in series.items() if name not in _CHROMA}
    warnings = [
        Diagnostic(
            "log-gaps",
            f"{path.name} has no {name} for {gaps} of {len(values)} frames; the rest were pooled.",
        )
        for name, values in series.items()
        if (gaps := np.count_nonzero(~np.isfinite(values)))
    ]
    model = next((name for name in (*MODELS, OTHER_MODEL) if name in scores), None)
    if model:
        series = {"vmaf.vmaf": series[f"vmaf.{model}"]} | series
        warnings += _doubts(model, scores[model], frames)
    if model and model.endswith("_neg"):  # they are far nearer the truth than filled-in values
        limited = [name for name in features if name.endswith("_neg")]
        series = {name.removesuffix("_neg"): series[name] for name in limited} | series
    return VmafLog(series, frames.version, tuple(warnings), model, frames.size)


def _series(frames: LoggedFrames, keys: Mapping[str, str]) -> dict[str, NDArray[np.float64]]:
    return {f"vmaf.{name}": frames.numbers(key) for name, key in keys.items()}


def _model_by_values(frames: LoggedFrames, features: Series, key: str) -> str | None:
    try:
        return recognised_model(frames.numbers(key), features)
    except MalformedLog:  # a column of text is no score
        return None


def _compares_grey_pictures(series: Series) -> bool:
    """Luma differs and chroma never does, as when only luma is fed: its PSNR then says nothing."""
    flawless = {
        name: np.isin(series.get(name, np.nan), _PSNR_LIMITS).all()
        for name in ("vmaf.psnr", *_CHROMA)
    }
    return not flawless["vmaf.psnr"] and all(flawless[name] for name in _CHROMA)


def _doubts(model: str, key: str, frames: LoggedFrames) -> list[Diagnostic]:
    if model != USUAL_MODEL:
        file = f" ({frames.model_file})" if frames.model_file else ""
        return [
            Diagnostic(
                "other-vmaf-model",
                f"The log has no score of the usual VMAF model, so that of {model}{file} stands in "
                "for it, though their scales differ. Run libvmaf with version=vmaf_v0.6.1 as well.",
                {"model": model},
            )
        ]
    if not vmaf_keys.is_telling(key):
        return [
            Diagnostic(
                "assumed-vmaf-model",
                f"The log's '{key}' was taken for the score of the usual VMAF model. If it is "
                "another's, name it so, as in vmaf_4k.",
            )
        ]
    return []
