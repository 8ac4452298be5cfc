"""`fusion`'s table of terms, and the constants of its core. A model saves its own copy of both.

The terms act on the core's score in their order. Each names a function of `measures.py`, which
says how much of it a row has, and one of `term_curves.py`, which says what that does to the score.
Levels are those of 8 bits.
"""

from dataclasses import dataclass, field
from typing import Any

from zoo.models.display import BEST_VMAF
from zoo.models.fusion.codecs import EFFICIENCY_BY_NAME
from zoo.models.fusion.columns import PIXEL_POWER

Constants = dict[str, Any]

ENHANCEMENT, REGIONS = "sharpening or added contrast", "regions that differ"
PACKET_LOSS, HDR, NEARNESS = "packet loss", "HDR", "a still seen from near"
USUAL_DOUBT = 0.3


@dataclass(frozen=True)
class Sources:
    """Constants, by where they are from."""

    ours: Constants = field(default_factory=dict)
    """Set by hand."""
    measured: Constants = field(default_factory=dict)
    """From encodes or published figures, with no fit of ours to scores. `note` says from which."""
    fitted: dict[str, tuple[float, float, float]] = field(default_factory=dict)
    """To viewers' scores: the value without any, and the least and the greatest."""
    note: str = ""

    @property
    def constants(self) -> Constants:
        starts = {name: start for name, (start, _, _) in self.fitted.items()}
        return self.ours | self.measured | starts


@dataclass(frozen=True)
class Term:
    name: str
    measure: str
    curve: str
    sources: Sources
    is_penalty: bool = True
    """Whether an answer lists what it cost. The others belong to the picture's own score."""
    doubt: float = USUAL_DOUBT
    """The share of its effect by which it may be off. Scores that were fitted halve it."""


CORE = Sources(
    ours={
        "most_by_bitrate": 0.75,  # how far the networks may move the curve's score
        "most_by_file": 0.06,  # how far a file's own bitrate may move that of an ordinary encode
        "trust_in_unseen_codecs": 0.75,
        "pixel_power": PIXEL_POWER,
        "smallest_size": -3.0,  # the logarithm of a share of the screen's side
        "floors": {"clarity": 0.05, "detail": 0.2, "change": 0.1},  # under ordinary_bitrate's logs
        "frame_rates": [10, 30, 60],  # the least, the usual and the greatest for it
        "efficiency": EFFICIENCY_BY_NAME,
        "still_to_moving": [0.03, 0.15],  # the logarithm of the change between frames
        "least_detail": 0.25,  # these two bound how coarse any coding is
        "most_scatter": 7.0,
    },
    measured={
        "ordinary_bitrate": {
            "constant": -6.68,
            "vmaf": 0.35,
            "clarity": 1.241,
            "detail": 0.62,
            "change": 0.539,
            "fps": 1.054,
        },
        "luma_gains": {"pq": 1.9, "hlg": 1.35},
        "chroma_gains": {"pq": 3.7, "hlg": 2.4},
    },
    note="experiments/fit_ordinary_bitrate.py and hdr_checks.py",
)

_USUAL_GAINS = {
    "vmaf": 2.1, "adm2": 0.006, "vif_scale0": 0.005, "vif_scale1": 0.010, "vif_scale3": 0.014,
}  # fmt: skip
STILLS_RANGE = 3.7
"""Above 1, of the logistic curve that puts SSIMULACRA 2 on the scale by its authors' words."""
_STEEP = 1.6
_ALLOWANCES = "experiments/fit_allowances.py"

TERMS = (
    Term(ENHANCEMENT, "gain_over_neg", "less_fidelity", Sources(
        ours={"margin": 1.7, "margin_until": 2, "restored_vmaf": 4},
        measured={"usual_gains": _USUAL_GAINS, "plainly_sharpened": [0.010, 0.015]},
        note=f"nine of ten encodes of avt_vd gain less than the usual; {_ALLOWANCES}",
    )),
    Term("the ends of the scale", "everywhere", "bounded", is_penalty=False, sources=Sources(
        ours={"most": [[0, 70], [1.5, 5]], "least": [[55, 94], [1, 4.25]], "by_size": 2},
    )),
    Term("a still", "measured_still", "towards_still_scale", is_penalty=False, sources=Sources(
        ours={"share": 0.5, "range": STILLS_RANGE, "by_sharpening": 3},
        measured={
            "constant": -2.958, "vif_scale1": 0.288, "vif_scale3": 0.288, "fidelity": 3.833,
            "usual_gain": _USUAL_GAINS["adm2"],
        },
        note="the weights estimate SSIMULACRA 2: experiments/fit_stills.py",
    )),
    Term("a still with only its VMAF", "stated_still", "bent", is_penalty=False, sources=Sources(
        fitted={"power": (2.3, 0.25, 6)},
        note=f"without scores, the power is from {_ALLOWANCES}",
    )),
    Term(NEARNESS, "nearness", "magnified", is_penalty=False, doubt=1, sources=Sources(
        ours={"range": STILLS_RANGE, "perfect": 3.3125, "nearest": 0.7},
        measured={"power": 0.9},
        note="VMAF's distance from 100 grows so when toyama's pairs are enlarged",
    )),
    Term("a small reference", "smallness", "enlarged", is_penalty=False, sources=Sources(
        measured={"best_vmaf": BEST_VMAF},
        note="the best encodes of each size in avt",
    )),
    Term(HDR, "hdr", "bent", is_penalty=False, sources=Sources(
        fitted={"power": (1, 0.25, 6)},
    )),
    Term(REGIONS, "occlusion", "exponential", Sources(
        ours={"rate": 2.5, "small_flash": 0.008},
    )),
    Term("a low frame rate, or held frames", "judder", "power_law", Sources(
        ours={"by_coding": 0.002},
        fitted={"power": (0.55, 0.2, 1.5)},
    )),
    Term("freezes", "frozen", "power_law", Sources(
        ours={"power": 0.55},
    )),
    Term("changed brightness or contrast", "tone", "saturating", Sources(
        ours={"half": 80, "steep": _STEEP},
    )),
    Term("flicker", "flicker", "saturating", Sources(
        ours={"by_coding": 0.3, "half": 24, "steep": _STEEP},
    )),
    Term("changed colours", "tint", "saturating", Sources(
        ours={"half": 10, "steep": 2, "most": 0.62},
        measured={"by_coding": 0.53, "free_in_logs": 1.46, "by_coding_in_logs": 0.72},
        note=_ALLOWANCES,
    )),
    Term("added noise", "noise", "saturating", Sources(
        ours={"free": 0.25, "by_coding": 0.2, "half": 5, "steep": 1.2},
        fitted={"in_stills": (1, 0, 2)},
    )),
    Term("frames far worse than the rest", "dip", "less_vmaf", Sources(
        ours={"usual": 15, "brief": 1 / 9, "weight": 0.1, "lower_rate": 0.9},
    )),
    Term(PACKET_LOSS, "loss", "saturating", Sources(
        ours={"shows_fully": 6},
        fitted={"half": (1.5, 0.2, 20), "steep": (1, 0.5, 2)},
    )),
)  # fmt: skip
