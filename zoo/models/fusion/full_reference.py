"""`fusion`: a fitted core, and a table of terms for all that the core does not see."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic, Unsupported, ZooError, require_integer, require_numbers, some
from zoo.models.columns import Values
from zoo.models.display import CONDITIONS, best_vmaf, unknown_viewing
from zoo.models.fusion import measures
from zoo.models.fusion.codecs import unseen_codecs
from zoo.models.fusion.columns import (
    FIDELITY,
    METADATA,
    PARTS,
    POOLINGS,
    SAMPLED_VMAF,
    TRANSFERS,
    VMAF,
    VMAF_STAND_IN,
)
from zoo.models.fusion.core import Core
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.table import SavedTerm, fit_table, has_term, stages
from zoo.models.fusion.term_curves import Scored
from zoo.models.fusion.terms import CORE, ENHANCEMENT, HDR, NEARNESS, TERMS
from zoo.models.inputs import Input
from zoo.models.interval import widening
from zoo.models.scalar import ScalarModel

IMPLAUSIBLE_VMAF = 15
"""So far above the best that its size can reach, a VMAF was computed for a smaller screen."""

_FROM_VIDEOS = (
    *(f"scan.{kind}{name}.{how}" for kind in ("", "coded_") for name in PARTS for how in POOLINGS),
    *("scan.detail.mean", "scan.change.mean", "scan.width", "scan.height", "scan.fps"),
    *measures.OF_VIDEOS,
)
_PARTS = tuple(FIDELITY)[1:]
_OF_TERMS = (*measures.OF_LOGS, *_FROM_VIDEOS[1:], *measures.OF_EARLIER_TABLES)
_ALL = (VMAF, VMAF_STAND_IN, SAMPLED_VMAF, *_PARTS, *METADATA, *TRANSFERS, *CONDITIONS, *_OF_TERMS)

_TOO_GOOD = Diagnostic(
    "implausible-vmaf",
    "Its VMAF is higher than a video of its size reaches on this screen, so the score is too high. "
    "Give the size at which VMAF was computed as the display.",
)
_OFF_SCALE = Diagnostic("vmaf-off-scale", "Its VMAF lies outside 0 to 100. Correct it.")
_THIN_HDR = "It is HDR, and the model's correction for that rests on only {} contents."
_NO_BITRATE = Diagnostic(
    "no-bitrate", "It has no bitrate, so it was scored on its VMAF and size, which is less exact."
)


@dataclass(kw_only=True, eq=False, repr=False)
class FullReferenceFusion(ScalarModel):
    """Better fidelity, a larger size, more bitrate or a longer distance never lowers it.

    Args:
        decays: Strengths of weight decay, which the networks take in turn.
        networks: How many are averaged. Half see VMAF alone of the fidelity, and half its parts.
        without: The names of terms to leave out.
    """

    fits_in_threads = False
    always_has_distribution = True
    takes_viewing = True
    has_timeline = True
    checks_training_range = False
    from_any_source = ("metric", "align")
    from_videos = (*_FROM_VIDEOS, *METADATA)

    decays: Sequence[float] = (0.5, 0.7, 1.0)
    networks: int = 6
    without: Sequence[str] = ()
    seed: int = 0

    @property
    def core(self) -> Core:
        return Core.of_state(self.core_)

    def term(self, name: str) -> SavedTerm | None:
        return next((term for term in self.terms_ if term["name"] == name), None)

    def inputs(self) -> tuple[Input, ...]:
        need = "libvmaf's features"
        return (
            Input("vmaf", (VMAF,), need=need, incidental=True),
            Input("published vmaf", (VMAF_STAND_IN,), need=need, incidental=True),
            Input("scan", (SAMPLED_VMAF,), need=need, incidental=True),
            Input("vmaf parts", _PARTS),
            Input("metadata", METADATA),
            Input("transfer", TRANSFERS, incidental=True),
            Input("viewing", CONDITIONS, incidental=True),
            Input("for the terms", _OF_TERMS, incidental=True),
        )

    def check_settings(self) -> None:
        super().check_settings()
        require_numbers("model.decays", self.decays or [None], 1e-4, 1e4)
        require_integer("model.networks", self.networks, 1)
        names = [term.name for term in TERMS]
        if isinstance(self.without, str) or set(self.without) - set(names):
            raise ZooError(f"model.without must be a list of these: {some(names, len(names))}.")

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        """A published mean is not needed beside the log that it came from."""
        columns = super().choose_columns(X)
        logs = {VMAF_STAND_IN: VMAF, "metric.vmaf_neg": "vmaf.vmaf_neg.mean"}
        known = X.reindex(columns=[*logs, *logs.values()]).notna()
        return [c for c in columns if c not in logs or (known[c] & ~known[logs[c]]).any()]

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """The terms read their columns whether or not the training data had them."""
        return X.reindex(columns=list(_ALL))

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        scores = X.reindex(columns=[VMAF, VMAF_STAND_IN, SAMPLED_VMAF])
        return np.asarray(scores.notna().any(axis=1))

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        seen, core = Evidence.of(self.align(X), self.constants_), self.core
        from_table, has_bitrate = ~seen.is_from_videos, ~np.isnan(seen.bitrate)
        too_good = seen.vmaf > best_vmaf(np.exp(seen.size)) + IMPLAUSIBLE_VMAF
        (least, most), hdr, near = core.fineness, self.term(HDR), self.term(NEARNESS)
        nearest = np.where(
            seen.still > 0.5, -near["constants"]["nearest"] if near else least, least
        )
        thin = Diagnostic("thin-hdr-data", _THIN_HDR.format(hdr and hdr["contents"]))
        return {
            thin: (seen.transfer != "sdr") & bool(hdr and hdr["contents"]),
            **unknown_viewing(seen.fineness, nearest, most),
            _TOO_GOOD: from_table & too_good,
            _OFF_SCALE: from_table & (np.abs(seen.vmaf - 50) > 50.5),
            _NO_BITRATE: from_table & ~has_bitrate,
            **unseen_codecs(np.where(from_table & has_bitrate, seen.codec, ""), core.codecs),
        }

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        """The core learns from moving video that has none of the fitted terms, so that HDR, stills
        and loss move no other score. Where there is little of that, it learns from all."""
        self.constants_ = CORE.constants
        terms = [term for term in TERMS if term.name not in self.without]
        seen = Evidence.of(features, self.constants_)
        is_plain = ~np.any([has_term(seen, term) for term in TERMS if term.sources.fitted], axis=0)
        is_plain &= seen.still < 0.5
        is_plain |= is_plain.mean() < 1 / 3
        plain = Evidence.of(features[is_plain], self.constants_), mos[is_plain]
        decays = list(islice(cycle(self.decays), self.networks))
        core = Core.fit(*plain, keys["test"][is_plain], decays, self.seed)
        self.core_ = core.state()
        self.terms_ = fit_table(terms, Scored(core, seen, core.score(seen)), mos, keys)

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        return self._stages(features)[-1].mos

    def penalties(self, X: pd.DataFrame) -> dict[str, Values]:
        rows = self._stages(self.align(X))
        costs = zip(self.terms_, _costs(rows), strict=True)
        penalties = {term["name"]: cost for term, cost in costs if term["is_penalty"]}
        if term := self.term(ENHANCEMENT):
            # The blocks of JPEG give up to twice the usual gain, and a coarse scaler gives one
            # with no growth in detail. Both are coding.
            usual = term["constants"]["margin"] * term["constants"]["usual_gains"]["vmaf"]
            penalties[ENHANCEMENT] *= rows[0].seen.vmaf - rows[-1].seen.vmaf > usual
            penalties[ENHANCEMENT] *= rows[0].seen.scanned("amplification", 1) >= 1
        return penalties

    def error_scales(self, X: pd.DataFrame) -> Values:
        rows = self._stages(self.align(X))
        doubts = np.array([term["doubt"] for term in self.terms_])
        return widening(rows[-1].mos, doubts @ np.abs(_costs(rows)))

    def _stages(self, features: pd.DataFrame) -> list[Scored]:
        seen, core = Evidence.of(features, self.constants_), self.core
        if (seen.is_from_videos & np.isnan(seen.scanned("tone"))).any():
            raise Unsupported("The scan.* features lack scan.tone.mean. Extract them again.")
        return list(stages(Scored(core, seen, core.score(seen)), self.terms_))


def _costs(rows: Sequence[Scored]) -> Values:
    """What each term took off each row."""
    return np.asarray(-np.diff(np.clip([each.mos for each in rows], 1, 5), axis=0))
