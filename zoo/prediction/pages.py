"""What the pages of `--report` share. The templates escape all text."""

from dataclasses import dataclass
from pathlib import Path

import jinja2
import numpy as np

from zoo.support.files import StrPath, atomic
from zoo.support.version import __version__


@dataclass(frozen=True)
class Axis:
    """Puts the values from `least` to `most` between two places of an SVG."""

    least: float
    most: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.least) / max(self.most - self.least, 1e-9)
        return round(self.start + (self.end - self.start) * min(max(share, 0), 1), 1)


def bitrate_ticks(axis: Axis) -> dict[float, str]:
    """By place, for an axis of decimal logarithms."""
    multiples = (1, 2, 5) if axis.most - axis.least < 3 else (1,)
    ticks = [multiple * 10**power for power in range(8) for multiple in multiples]
    return {axis(np.log10(t)): f"{t:,}" for t in ticks if axis.least <= np.log10(t) <= axis.most}


def write_page(template: str, path: StrPath, **values: object) -> None:
    loader = jinja2.PackageLoader("zoo.prediction", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.get_template(template).render(**values, version=__version__)
    with atomic(Path(path).expanduser()) as draft:
        draft.write_text(page, "utf-8")
