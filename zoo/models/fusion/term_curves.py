"""What an amount of a term does to a score. Most leave a share of what the score has above 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from zoo.models.columns import Values, or_else
from zoo.models.fusion.columns import PARTS, near_one
from zoo.models.fusion.core import Core
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.terms import Constants
from zoo.models.networks import expit


@dataclass(frozen=True)
class Scored:
    """Rows on their way through the table of terms."""

    core: Core
    seen: Evidence
    mos: Values

    def leaving(self, share: Values) -> Self:
        return replace(self, mos=1 + (self.mos - 1) * share)


def saturating(rows: Scored, amount: Values, c: Constants) -> Scored:
    """It has half its greatest effect at `half`."""
    grown = (amount / c["half"]) ** c["steep"]
    return rows.leaving(1 - c.get("most", 1) * grown / (1 + grown))


def exponential(rows: Scored, amount: Values, c: Constants) -> Scored:
    return rows.leaving(np.exp(-c["rate"] * amount))


def power_law(rows: Scored, amount: Values, c: Constants) -> Scored:
    return rows.leaving(1 - amount ** c["power"])


def less_vmaf(rows: Scored, amount: Values, c: Constants) -> Scored:
    vmaf, size, fineness = rows.core.curve_inputs(rows.seen)
    lower, own = (rows.core.curve(v, size, fineness) for v in (vmaf - c["weight"] * amount, vmaf))
    return rows.leaving((lower - 1) / np.maximum(own - 1, 1e-9))


def less_fidelity(rows: Scored, amount: Values, c: Constants) -> Scored:
    """Score again, with each feature lowered by its own amount. Later terms see those too."""
    fidelity = {
        name: values - amount[:, PARTS.index(name.partition(".")[0])]
        for name, values in rows.seen.fidelity.items()
    }
    seen = replace(rows.seen, fidelity=fidelity)
    return Scored(rows.core, seen, rows.core.score(seen))


def bounded(rows: Scored, amount: Values, c: Constants) -> Scored:
    """No bitrate makes a wrecked picture fair, nor a transparent one less than good."""
    vmaf, size, _ = rows.core.curve_inputs(rows.seen)
    least = np.interp(vmaf, *c["least"]) + c["by_size"] * size
    return replace(rows, mos=np.clip(rows.mos, least, np.interp(vmaf, *c["most"])))


def bent(rows: Scored, amount: Values, c: Constants) -> Scored:
    """Raise the score's share of its range to a power, which keeps the order and both ends."""
    reach = rows.core.curve.high - 1
    share = ((rows.mos - 1) / reach).clip(0, 1)
    return replace(rows, mos=rows.mos + amount * reach * (share ** c["power"] - share))


def enlarged(rows: Scored, amount: Values, c: Constants) -> Scored:
    _, _, fineness = rows.core.curve_inputs(rows.seen)
    return rows.leaving(
        rows.core.curve.left_by_enlarging(np.exp(-amount), fineness, c["best_vmaf"])
    )


def towards_still_scale(rows: Scored, amount: Values, c: Constants) -> Scored:
    """No motion hides a still's faults, so a part of its score comes from three forms of VIF."""
    seen = rows.seen
    # `fidelity` has no NEG form, and sharpening lifts it some times as far as it lifts ADM.
    sharpening = c["by_sharpening"] * (seen.scanned("adm2_gain", 0) - c["usual_gain"]).clip(0)
    logit = c["constant"] + c["fidelity"] * (seen.scanned("fidelity") - sharpening).clip(0, 1)
    for name in ("vif_scale1", "vif_scale3"):
        logit += c[name] * near_one(seen.fidelity[f"{name}.mean"])
    _, _, fineness = rows.core.curve_inputs(seen)
    own = rows.core.curve.from_further(1 + c["range"] * expit(logit), fineness.clip(0))
    return replace(rows, mos=rows.mos + amount * c["share"] * or_else(own - rows.mos, 0))


def magnified(rows: Scored, amount: Values, c: Constants) -> Scored:
    return rows.leaving(left_from_near(rows.mos, amount, c))


def left_from_near(mos: Values, nearness: Values, c: Constants) -> Values:
    """On a logistic scale, the distance from a perfect picture grows as the pixels look larger."""
    share = ((mos - 1) / c["range"]).clip(0.001, expit(c["perfect"]))
    distance = c["perfect"] - np.log(share / (1 - share))
    return np.asarray(expit(c["perfect"] - distance * np.exp(c["power"] * nearness)) / share)


CURVES: dict[str, Callable[[Scored, Values, Constants], Scored]] = {
    each.__name__: each
    for each in (
        *(saturating, exponential, power_law, less_vmaf, less_fidelity, bounded, bent),
        *(enlarged, towards_still_scale, magnified),
    )
}
