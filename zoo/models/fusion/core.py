"""`fusion`'s fitted core: a curve through VMAF, and a bounded say for the bitrate."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from zoo.models.columns import Values, or_else
from zoo.models.fusion.columns import FIDELITY
from zoo.models.fusion.curve import Curve
from zoo.models.fusion.evidence import Evidence
from zoo.models.networks import MonotoneEnsemble, standardised

FEWEST_ROWS = 10
"""With a bitrate for the networks to be fitted, or with a term for that to be."""
BARE = ["vmaf.mean", "size", "fineness", "bitrate", "efficiency"]
"""The inputs of a row with a VMAF score and no log."""
_NO_PART = 1e6  # the spread of an input that never varied


@dataclass(frozen=True)
class Core:
    curve: Curve
    fineness: list[float]
    """The least and the greatest in the training data."""
    by_vmaf: dict[str, list[float]]
    """Each input as a line through VMAF, which fills its gaps."""
    usual_vmaf: float
    codecs: list[str]
    networks: dict[str, Any] | None

    @classmethod
    def fit(
        cls, seen: Evidence, mos: Values, tests: pd.Series, decays: Sequence[float], seed: int
    ) -> Self:
        """One network is fitted for each of the `decays`."""
        given = pd.DataFrame(_shaped(seen))
        core = cls(
            Curve(),
            [float(seen.fineness.min()), float(seen.fineness.max())],
            {name: _line(seen.vmaf, values.to_numpy()) for name, values in given.items()},
            float(np.nan_to_num(given["vmaf.mean"].median())),
            [],
            None,
        )
        curve, mos = Curve.fit(*core.curve_inputs(seen), mos, tests)
        inputs = core.inputs(seen).assign(bitrate=or_else(seen.ordinary_bitrate, seen.bitrate))
        rows = ~np.isnan(seen.vmaf) & inputs["bitrate"].notna().to_numpy()
        unknown = [name for name in given if name not in BARE and given[name].isna().all()]
        known = inputs[rows].drop(columns=unknown), mos[rows], tests[rows]
        networks = _fit_networks(*known, decays, seed) if rows.sum() >= FEWEST_ROWS else None
        codecs = sorted(set(seen.codec[rows]) - {""})
        return replace(core, curve=curve, codecs=codecs, networks=networks)

    @classmethod
    def of_state(cls, state: dict[str, Any]) -> Self:
        return replace(cls(**state), curve=Curve(**state["curve"]))

    def state(self) -> dict[str, Any]:
        return asdict(self)

    def score(self, seen: Evidence) -> Values:
        """With the videos at hand, the networks get the bitrate that x264 would need for the
        picture, so that padding or a lossless copy buys next to nothing."""
        picture, c = self.curve(*self.curve_inputs(seen)), seen.constants
        if self.networks is None:
            return picture
        inputs, has_parts = self.inputs(seen), ~np.isnan(seen.fidelity["adm2.mean"])
        stated = _networks_mos(self.networks, inputs, has_parts)
        as_x264 = inputs.assign(bitrate=seen.ordinary_bitrate, efficiency=0.0)
        ordinary = _networks_mos(self.networks, as_x264, has_parts)
        learned = or_else(_drawn(ordinary, stated, c["most_by_file"]), stated)
        is_known = seen.is_from_videos | seen.codec.isin(["", *self.codecs]).to_numpy()
        trust = np.where(is_known, 1, c["trust_in_unseen_codecs"])
        return picture + trust * (_drawn(picture, learned, c["most_by_bitrate"]) - picture)

    def curve_inputs(self, seen: Evidence) -> tuple[Values, Values, Values]:
        """VMAF, the size and the fineness, with no gaps."""
        vmaf = or_else(seen.vmaf, self.usual_vmaf).clip(0, 100)
        size = or_else(seen.size, self._usual("size", vmaf))
        size = size.clip(seen.constants["smallest_size"], 0)
        return vmaf, size, seen.fineness.clip(min(self.fineness), max(self.fineness))

    def inputs(self, seen: Evidence) -> pd.DataFrame:
        vmaf, size, fineness = self.curve_inputs(seen)
        filled = {
            name: or_else(values, self._usual(name, vmaf)) for name, values in _shaped(seen).items()
        }
        setting = {"bitrate": seen.bitrate, "efficiency": seen.efficiency, "fineness": fineness}
        return pd.DataFrame(filled | {"vmaf.mean": vmaf, "size": size} | setting)

    def _usual(self, name: str, vmaf: Values) -> Values:
        slope, intercept = self.by_vmaf[name]
        return slope * vmaf + intercept


def _fit_networks(
    given: pd.DataFrame, mos: Values, tests: pd.Series, decays: Sequence[float], seed: int
) -> dict[str, Any]:
    """At equal VMAF, content that needs more bits hides its faults better, which they learn.

    Those on the bare inputs carry over best to other tests, and those on all inputs fit best.
    """
    scaling = {
        str(name): [values.mean(), values.std(ddof=0) if np.ptp(values) > 0.01 else _NO_PART]
        for name, values in given.items()
    }
    inputs, weights = standardised(given, scaling), []
    for index, decay in enumerate(decays):
        own = inputs if index % 2 else inputs[BARE]
        rising = np.ones(own.shape[1], bool)
        weights.append(
            MonotoneEnsemble.fit_one(own, mos, rising, tests, decay, 1000 * seed + index)
        )
    return {"scaling": scaling, "on_bare": weights[::2], "on_all": weights[1::2]}


def _networks_mos(networks: dict[str, Any], given: pd.DataFrame, has_parts: Any) -> Values:
    """NaN without a bitrate."""
    if given["bitrate"].isna().all():
        return np.full(len(given), np.nan)
    inputs = standardised(given, networks["scaling"])
    bare = MonotoneEnsemble(networks["on_bare"])(inputs[BARE])
    if not (networks["on_all"] and has_parts.any()):
        return bare
    return np.where(has_parts, (bare + MonotoneEnsemble(networks["on_all"])(inputs)) / 2, bare)


def _shaped(seen: Evidence) -> dict[str, Values]:
    shaped = {name: FIDELITY[f"vmaf.{name}"](values) for name, values in seen.fidelity.items()}
    return shaped | {"size": seen.size}


def _drawn(start: Values, towards: Values, most: float) -> Values:
    """Towards the other by at most so much. It rises with both, and stays for a NaN."""
    return start + most * np.tanh(or_else(towards - start, 0) / most)


def _line(vmaf: Values, values: Values) -> list[float]:
    """The slope and intercept of an input against VMAF. It never falls."""
    both = ~np.isnan(vmaf + values)
    if not both.any():
        return [0.0, 0.0]
    x, y = vmaf[both], values[both]
    slope = max(float(np.polyfit(x, y, 1)[0]), 0) if np.ptp(x) else 0.0
    return [slope, float(y.mean() - slope * x.mean())]
