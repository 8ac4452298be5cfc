"""libvmaf's JSON logs, in the layouts of versions 1 to 3, as series in the `vmaf` group."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson

from zoo.errors import ZooError
from zoo.features.pooling import Series
from zoo.support.text import read_text

if TYPE_CHECKING:
    from zoo.table import Provenance

# Each series with the names that libvmaf has given it, the newest first.
_SPELLINGS = {
    "vmaf": ("vmaf",),
    "adm2": ("integer_adm2", "adm2", "float_adm2"),
    "motion2": ("integer_motion2", "motion2", "float_motion2"),
    **{
        f"vif_scale{n}": (f"integer_vif_scale{n}", f"vif_scale{n}", f"float_vif_scale{n}")
        for n in range(4)
    },
    "psnr": ("psnr_y", "float_psnr", "psnr"),
    "ssim": ("float_ssim", "ssim"),
    "ms_ssim": ("float_ms_ssim", "ms_ssim"),
}


@dataclass(frozen=True)
class VmafLog:
    series: Series
    version: str
    warnings: tuple[str, ...] = ()


def vmaf_provenance(display: str) -> "Provenance":
    """libvmaf's versions agree closely; the size and rate at which it was run matter far more."""
    from zoo.table import Provenance  # here, since extraction workers do without pandas

    return Provenance("libvmaf", {"display": display})


def read_vmaf_log(path: Path) -> VmafLog:
    fix = "Write one with libvmaf's --json, or FFmpeg's log_fmt=json."
    try:
        log = _parsed(read_text(path))
        frames = [frame["metrics"] for frame in log["frames"]]
        series = _series(frames)
    except orjson.JSONDecodeError as error:
        raise ZooError(f"{path} is not whole JSON (line {error.lineno}). {fix}") from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ZooError(f"{path} is not a libvmaf log with numbers per frame. {fix}") from error
    if not series:
        raise ZooError(f"{path} holds no frame with a libvmaf metric. {fix}")
    warnings = tuple(
        f"{path.name} has no {name} for {gaps} of {len(frames)} frames; the rest were pooled."
        for name, values in series.items()
        if (gaps := np.count_nonzero(~np.isfinite(values)))
    )
    return VmafLog(series, str(log.get("version", "unknown")), warnings)


def _parsed(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:  # C and Python write nan and inf bare, which JSON forbids
        return orjson.loads(re.sub(r'(?i)(?<=":)\s*-?(nan|inf(inity)?)\b', "null", text))


def _series(frames: list[dict[str, Any]]) -> Series:
    present = set[str]().union(*frames)
    series = {}
    for name, spellings in _SPELLINGS.items():
        if key := next((key for key in spellings if key in present), None):
            series[f"vmaf.{name}"] = np.array([frame.get(key) for frame in frames], np.float64)
    return series
