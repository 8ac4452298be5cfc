"""`fusion`: a curve through VMAF, a bounded say for the bitrate, and penalties."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic, Unsupported, require_integer, require_numbers
from zoo.models.columns import Values, number, or_else
from zoo.models.display import CONDITIONS, best_vmaf, unknown_viewing
from zoo.models.fusion import penalties, rules, stills
from zoo.models.fusion.codecs import unseen_codecs
from zoo.models.fusion.curve import Curve
from zoo.models.fusion.evidence import ENHANCEMENT_MARGIN, Evidence
from zoo.models.fusion.hdr import HdrCorrection, in_sdr_levels
from zoo.models.fusion.terms import (
    FIDELITY,
    METADATA,
    SAMPLED_VMAF,
    TRANSFERS,
    USUAL_GAINS,
    VMAF,
    VMAF_STAND_IN,
)
from zoo.models.inputs import Input
from zoo.models.networks import MonotoneEnsemble, standardised
from zoo.models.scalar import ScalarModel

MOST_BY_BITRATE = 0.75
"""How far the networks, which see the bitrate, may move the picture's own score."""
MOST_BY_FILE = 0.06
"""How far a file's own bitrate may move the score of an ordinary encode of its picture."""
STILLS_OWN_SHARE = 0.5
"""Of a still's score, the part that comes from the estimate of SSIMULACRA 2."""
TRUST_IN_UNSEEN_CODECS = 0.75
FEWEST_ROWS = 10
"""With a bitrate, for the networks to be fitted."""
SMALLEST_SIZE = -3.0
LEAST_AMPLIFICATION = 1.0
IMPLAUSIBLE_VMAF = 15
"""So far above the best that its size can reach, a VMAF was computed for a smaller screen."""

BARE = ["vmaf.mean", "size", "fineness", "bitrate", "efficiency"]
"""The terms of a row with a VMAF score and no log."""
_NO_PART = 1e6  # the spread of a term that never varied

_FROM_LOGS = (
    *(f"vmaf.{name}_neg.{pooling}" for name in USUAL_GAINS for pooling in ("mean", "q90")),
    *("metric.vmaf_neg", "vmaf.vmaf.q0", "meta.source_fps"),
    *(f"vmaf.{plane}.mean" for plane in ("psnr", "psnr_cb", "psnr_cr")),
)
_GAINS = tuple(f"scan.{name}_gain.mean" for name in USUAL_GAINS)
_FROM_VIDEOS = (
    *(
        f"scan.{kind}{name}.{pooling}"
        for kind in ("", "coded_")
        for name in USUAL_GAINS
        for pooling in ("mean", "q90")
    ),
    *_GAINS,
    "scan.amplification.mean",
    *(f"scan.{name}.mean" for name in ("detail", "change", "fidelity", "loss_percent")),
    *("scan.fresh_vmaf.q0", "scan.shortfall.mean", "scan.shortfall.max"),
    *("scan.width", "scan.height", "scan.fps"),
    *penalties.COLUMNS,
)
_PARTS = tuple(FIDELITY)[1:]
_SETTING = (*METADATA, *TRANSFERS, *CONDITIONS)
_ALL = (VMAF, VMAF_STAND_IN, *_PARTS, *_SETTING, *_FROM_LOGS, *_FROM_VIDEOS)
_ALL += penalties.OF_EARLIER_TABLES

_TOO_GOOD = Diagnostic(
    "implausible-vmaf",
    "Its VMAF is higher than a video of its size reaches on this screen, so the score is too high. "
    "Give the size at which VMAF was computed as the display.",
)
_OFF_SCALE = Diagnostic("vmaf-off-scale", "Its VMAF lies outside 0 to 100. Correct it.")
_THIN_HDR = "It is HDR, and the model's correction for that rests on only {} contents."
_ENHANCEMENT = "sharpening or added contrast"
_NO_BITRATE = Diagnostic(
    "no-bitrate", "It has no bitrate, so it was scored on its VMAF and size, which is less exact."
)


@dataclass(kw_only=True, eq=False, repr=False)
class FullReferenceFusion(ScalarModel):
    """Better fidelity, a larger size, more bitrate or a longer distance never lowers it.

    Args:
        decays: Strengths of weight decay, which the networks take in turn.
        networks: How many are averaged. Half see VMAF alone of the fidelity, and half its parts.
    """

    fits_in_threads = False
    always_has_distribution = True
    takes_viewing = True
    has_timeline = True
    checks_training_range = False
    from_videos = (*_FROM_VIDEOS, *METADATA)

    decays: Sequence[float] = (0.5, 0.7, 1.0)
    networks: int = 6
    seed: int = 0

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
            Input("for the rules", (*_FROM_LOGS, *_FROM_VIDEOS[1:]), incidental=True),
        )

    def check_settings(self) -> None:
        super().check_settings()
        require_numbers("model.decays", self.decays or [None], 1e-4, 1e4)
        require_integer("model.networks", self.networks, 1)

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        """A published mean is not needed beside the log that it came from."""
        columns = super().choose_columns(X)
        logs = {VMAF_STAND_IN: VMAF, "metric.vmaf_neg": "vmaf.vmaf_neg.mean"}
        counts = X.reindex(columns=[*logs, *logs.values()]).count()
        return [c for c in columns if c not in logs or counts[c] > counts[logs[c]]]

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """The rules read their columns whether or not the training data had them."""
        return X.reindex(columns=list(_ALL))

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        scores = X.reindex(columns=[VMAF, VMAF_STAND_IN, SAMPLED_VMAF])
        return np.asarray(scores.notna().any(axis=1))

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        seen = Evidence.of(self.align(X))
        from_table, has_bitrate = ~seen.is_from_videos, ~np.isnan(seen.bitrate)
        too_good = seen.vmaf > best_vmaf(np.exp(seen.size)) + IMPLAUSIBLE_VMAF
        least, most = self.fineness_
        hdr = self._hdr_correction()
        thin = Diagnostic("thin-hdr-data", _THIN_HDR.format(hdr.contents)) if hdr else None
        return {
            **({thin: seen.is_hdr} if thin else {}),
            **unknown_viewing(seen.fineness, stills.nearest_known(seen.still, least), most),
            _TOO_GOOD: from_table & too_good,
            _OFF_SCALE: from_table & (np.abs(seen.vmaf - 50) > 50.5),
            _NO_BITRATE: from_table & ~has_bitrate,
            **unseen_codecs(np.where(from_table & has_bitrate, seen.codec, ""), self.codecs_),
        }

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        """Where HDR is the lesser part, it only sets its correction, and so moves no SDR score."""
        is_hdr, self.hdr_ = Evidence.of(features).is_hdr, None
        if not 0 < is_hdr.mean() <= 0.5:
            self._fit_picture(features, mos, keys)
            return
        self._fit_picture(features[~is_hdr], mos[~is_hdr], keys[~is_hdr])
        as_sdr, contents = self._predict_mos(features[is_hdr]), keys["content"][is_hdr].nunique()
        self.hdr_ = asdict(HdrCorrection.fit(as_sdr, mos[is_hdr], self.curve_["high"], contents))

    def _hdr_correction(self) -> HdrCorrection | None:
        return HdrCorrection(**self.hdr_) if self.hdr_ else None

    def _fit_picture(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        seen = Evidence.of(features)
        given = _shaped(seen)
        self.fineness_ = [float(seen.fineness.min()), float(seen.fineness.max())]
        self.by_vmaf_ = {name: _line(seen.vmaf, values) for name, values in given.items()}
        self.usual_vmaf_ = float(np.nan_to_num(given["vmaf.mean"].median()))
        terms = self._terms(seen)
        vmaf, size, fineness = terms[["vmaf.mean", "size", "fineness"]].to_numpy().T
        curve, mos = Curve.fit(vmaf - seen.dip, size, fineness, mos, keys["test"])
        self.curve_ = asdict(curve)

        terms["bitrate"] = or_else(seen.ordinary_bitrate, seen.bitrate)
        rows = ~np.isnan(seen.vmaf) & terms["bitrate"].notna().to_numpy()
        self.codecs_ = sorted(set(seen.codec[rows]) - {""})
        self.networks_ = None
        if rows.sum() >= FEWEST_ROWS:
            unknown = [name for name in given if name not in BARE and given[name].isna().all()]
            known = terms[rows].drop(columns=unknown)
            self.networks_ = self._fit_networks(known, mos[rows], keys["test"][rows])

    def _fit_networks(self, terms: pd.DataFrame, mos: Values, tests: pd.Series) -> dict[str, Any]:
        """At equal VMAF, content that needs more bits hides its faults better, which they learn.

        Those on the bare terms carry over best to other tests, and those on all terms fit best.
        """
        scaling = {
            str(name): [values.mean(), values.std(ddof=0) if np.ptp(values) > 0.01 else _NO_PART]
            for name, values in terms.items()
        }
        inputs, weights = standardised(terms, scaling), []
        for index, decay in enumerate(islice(cycle(self.decays), self.networks)):
            own, seed = inputs if index % 2 else inputs[BARE], 1000 * self.seed + index
            rising = np.ones(own.shape[1], bool)
            weights.append(MonotoneEnsemble.fit_one(own, mos, rising, tests, decay, seed))
        return {"scaling": scaling, "on_bare": weights[::2], "on_all": weights[1::2]}

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        return self._stages(features)[rules.PACKET_LOSS]

    def penalties(self, X: pd.DataFrame) -> dict[str, Values]:
        features = self.align(X)
        as_measured = features.drop(columns=[*_GAINS, *(c for c in features if "neg" in c)])
        stages = self._stages(features)
        scores = np.clip([self._stages(as_measured)[_ENHANCEMENT], *stages.values()], 1, 5)
        costs = dict(zip(stages, -np.diff(scores, axis=0), strict=True))
        # Up to twice the usual gain comes from the blocks of JPEG and the like, and so is coding.
        taken_back = Evidence.of(as_measured).vmaf - Evidence.of(features).vmaf
        costs[_ENHANCEMENT] *= taken_back > ENHANCEMENT_MARGIN * USUAL_GAINS["vmaf"]
        # So does any gain in a picture whose detail has not grown, as after a coarse scaler.
        costs[_ENHANCEMENT] *= ~(number(features, "scan.amplification.mean") < LEAST_AMPLIFICATION)
        return costs

    def _stages(self, features: pd.DataFrame) -> dict[str, Values]:
        """Each cause of a penalty in turn, with the score that is left after it."""
        seen, curve = Evidence.of(features), Curve(**self.curve_)
        if (seen.is_from_videos & np.isnan(number(features, "scan.tone.mean"))).any():
            raise Unsupported("The scan.* features lack scan.tone.mean. Extract them again.")
        terms = self._terms(seen)
        vmaf, size, fineness = terms[["vmaf.mean", "size", "fineness"]].to_numpy().T
        picture = curve(vmaf, size, fineness)
        mos = rules.within_reach(self._with_bitrate(picture, seen, terms), vmaf, size)
        as_still = curve.from_further(stills.still_mos(seen.fidelity, features), fineness.clip(0))
        mos += seen.still * STILLS_OWN_SHARE * or_else(as_still - mos, 0)
        mos = stills.from_nearer(mos, seen.fineness, seen.still)
        enlarged = curve.left_by_enlarging(seen.reference_share, fineness)
        mos = 1 + (mos - 1) * enlarged
        best = terms["vmaf.q90"].to_numpy()
        undamaged = mos + enlarged * (curve(best, size, fineness) - picture)
        if hdr := self._hdr_correction():
            mos, undamaged = (np.where(seen.is_hdr, hdr(each), each) for each in (mos, undamaged))

        def left_with_less_vmaf(points: Values) -> Values:
            return (curve(vmaf - points, size, fineness) - 1) / np.maximum(picture - 1, 1e-9)

        stages = {_ENHANCEMENT: mos}
        damage = in_sdr_levels(features, seen.transfer)
        shares = penalties.shares_left(damage, mos, seen.dip, left_with_less_vmaf)
        for cause, share in shares.items():
            stages[cause] = mos = 1 + (mos - 1) * share
            if cause not in penalties.OF_LOST_PACKETS:
                undamaged = 1 + (undamaged - 1) * share
        spread = best - number(features, "scan.fresh_vmaf.q0")
        return stages | {rules.PACKET_LOSS: rules.with_loss(mos, undamaged, spread, features)}

    def _with_bitrate(self, picture: Values, seen: Evidence, terms: pd.DataFrame) -> Values:
        if self.networks_ is None:
            return picture
        has_parts = seen.fidelity["adm2.mean"].notna()
        stated = _networks_mos(self.networks_, terms, has_parts)
        as_x264 = terms.assign(bitrate=seen.ordinary_bitrate, efficiency=0.0)
        ordinary = _networks_mos(self.networks_, as_x264, has_parts)
        learned = or_else(_drawn(ordinary, stated, MOST_BY_FILE), stated)
        is_known = seen.is_from_videos | seen.codec.isin(["", *self.codecs_]).to_numpy()
        trust = np.where(is_known, 1, TRUST_IN_UNSEEN_CODECS)
        return picture + trust * (_drawn(picture, learned, MOST_BY_BITRATE) - picture)

    def _terms(self, seen: Evidence) -> pd.DataFrame:
        """A gap in the fidelity or the size takes the value that is usual at the row's VMAF."""
        vmaf = or_else(seen.vmaf, self.usual_vmaf_).clip(0, 100)
        terms = {
            name: or_else(values.to_numpy(), np.polyval(self.by_vmaf_[name], vmaf))
            for name, values in _shaped(seen).items()
        }
        terms["vmaf.mean"], terms["size"] = vmaf, terms["size"].clip(SMALLEST_SIZE, 0)
        setting = {"bitrate": seen.bitrate, "efficiency": seen.efficiency}
        least, most = self.fineness_
        return pd.DataFrame(terms | setting | {"fineness": seen.fineness.clip(least, most)})


def _networks_mos(networks: dict[str, Any], terms: pd.DataFrame, has_parts: pd.Series) -> Values:
    """NaN without a bitrate."""
    if terms["bitrate"].isna().all():
        return np.full(len(terms), np.nan)
    inputs = standardised(terms, networks["scaling"])
    bare = MonotoneEnsemble(networks["on_bare"])(inputs[BARE])
    if not (networks["on_all"] and has_parts.any()):
        return bare
    return np.where(has_parts, (bare + MonotoneEnsemble(networks["on_all"])(inputs)) / 2, bare)


def _shaped(seen: Evidence) -> pd.DataFrame:
    fidelity = seen.fidelity.items()
    shaped = {name: FIDELITY[f"vmaf.{name}"](values.to_numpy()) for name, values in fidelity}
    return pd.DataFrame(shaped | {"size": seen.size})


def _drawn(start: Values, towards: Values, most: float) -> Values:
    """Towards the other by at most so much. It rises with both, and stays for a NaN."""
    return start + most * np.tanh(or_else(towards - start, 0) / most)


def _line(vmaf: Values, term: pd.Series) -> list[float]:
    """The slope and intercept of a term against VMAF. It never falls."""
    both = ~np.isnan(vmaf) & term.notna().to_numpy()
    if not both.any():
        return [0.0, 0.0]
    x, y = vmaf[both], term.to_numpy()[both]
    slope = max(float(np.polyfit(x, y, 1)[0]), 0) if np.ptp(x) else 0.0
    return [slope, float(y.mean() - slope * x.mean())]
