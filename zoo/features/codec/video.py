"""From every frame's analysis to the codec, the I-frames, and the features of section V."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.features.catalog import H264_FEATURES, IQA, MPEG2_FEATURES, PER_MACROBLOCK
from zoo.features.codec import gop
from zoo.features.codec.frame import SIZES
from zoo.features.pooling import Series, finite, finite_mean, finite_std

Values = NDArray[np.float64]

LEAST_MACROBLOCKS = 10
# Set on the training clips of experiments/codec_analysis.py.
MPEG2_MATCHED = 0.4
H264_EVIDENCE, H264_STRONG_EVIDENCE, H264_SURE_SHARE = 0.09, 0.5, 0.04
H264_HIGHEST_TELLING_QP = 47  # above it, any codec's flat blocks look alike
LEAST_DETAIL = 0.15
PUBLISHED_LONGEST_GOP = 100


def summarise(frames: Series, macroblocks: int) -> tuple[dict[str, Any], dict[str, Values]]:
    """The table's columns, and the per-frame estimates under `codec`."""
    family, count = identify(frames, macroblocks), len(frames["siti.si"])
    values: dict[str, Any] = {"codec.family": family}
    values |= dict.fromkeys((f"codec.{name}" for name in _SUMMARY), np.nan)
    estimates = {name: np.full(count, np.nan) for name in ("i_frame", "confidence", "qp", "psnr")}
    intra = np.zeros(count, bool)
    own = {
        name.partition(".")[2]: v
        for name, v in frames.items()
        if name.startswith(f"codec_{family}.")
    }
    if own:
        confidence = _confidence(own)
        structure = gop.find_structure(confidence)
        intra, qp = structure.intra, own["qp" if family == "h264" else "qs_mean"]
        estimates = {"i_frame": intra.astype(float), "confidence": confidence}
        estimates |= {
            "qp": np.where(intra, qp, np.nan),
            "psnr": np.where(intra, own["psnr"], np.nan),
        }
        summary = (
            *(structure.size, structure.fixed, gop.periodic_gop(confidence, with_offset=False)[0]),
            *gop.periodic_gop(confidence, with_offset=True),
            *(intra.sum(), finite_mean(qp[intra]), finite_mean(own["psnr"][intra])),
            uses_8x8(own, intra) if family == "h264" else np.nan,
        )
        values |= {f"codec.{name}": float(x) for name, x in zip(_SUMMARY, summary, strict=True)}
    at_i_frames = {name: series[intra] for name, series in own.items()}
    for codec, names, pool in (
        ("h264", H264_FEATURES, h264_features),
        ("mpeg2", MPEG2_FEATURES, mpeg2_features),
    ):
        pooled = pool(at_i_frames) if codec == family else [np.nan] * len(names)
        values |= {f"codec_{codec}.{name}": float(x) for name, x in zip(names, pooled, strict=True)}
    for name in (*(f"iqa.{name}" for name in IQA), "siti.si", "siti.ti"):
        series = frames[name][1:] if name == "siti.ti" and count > 1 else frames[name]
        values |= {f"{name}.mean": finite_mean(series), f"{name}.std": finite_std(series)}
    for group, chosen in (("iqa_intra", intra), ("iqa_inter", ~intra)):
        values |= {f"{group}.{name}.std": finite_std(frames[f"iqa.{name}"][chosen]) for name in IQA}
    values |= as_published(frames, is_h264=family != "mpeg2")
    return values, {f"codec.{name}": series for name, series in estimates.items()}


_SUMMARY = (
    *("gop", "gop_fixed", "gop_periodic", "gop_periodic_shifted", "gop_offset"),
    *("i_frames", "qp_mean", "psnr_mean", "uses_8x8"),
)


def as_published(frames: Series, is_h264: bool) -> dict[str, float]:
    """The H.264 analysis with nothing of our lattice. To the paper, all but MPEG-2 is H.264."""
    own = {
        name.removeprefix("codec_h264."): series
        for name, series in frames.items()
        if name.startswith("codec_h264.")
    }
    own |= {"qp": own["response_qp"], "psnr": own["response_psnr"]}
    confidence = np.nan_to_num([own[f"p_con{size}"] for size in SIZES]).max(axis=0)  # (15)
    size, _ = gop.periodic_gop(confidence, with_offset=False, longest=PUBLISHED_LONGEST_GOP)
    intra = np.arange(len(confidence)) % size == 0
    pooled = h264_features({name: series[intra] for name, series in own.items()})
    values = {"gop": size if confidence.any() else np.nan}
    values |= zip(H264_FEATURES, pooled, strict=True)
    values |= {f"iqa_inter_{name}": finite_std(frames[f"iqa.{name}"][~intra]) for name in IQA}
    return {f"codec_paper.{name}": float(x) if is_h264 else np.nan for name, x in values.items()}


def identify(frames: Series, macroblocks: int) -> str:
    """MPEG-2 first: its lattice is exact, and its DCT resembles H.264's 8×8 transform."""
    telling, matched = frames["codec_mpeg2.telling"], frames["codec_mpeg2.matched"]
    if ((matched > MPEG2_MATCHED * telling) & (matched * macroblocks >= LEAST_MACROBLOCKS)).any():
        return "mpeg2"
    evidence, sure = frames["codec_h264.evidence"], frames["codec_h264.sure"]
    # Smooth predicted frames of other codecs show faint evidence too, but most of the time.
    background = 2 * max(float(np.percentile(evidence, 70)), 0) * (len(evidence) > 3)
    faint = (evidence > H264_EVIDENCE + background) | (sure > H264_SURE_SHARE)
    seen = (evidence > H264_STRONG_EVIDENCE) | (
        faint & (frames["codec_h264.qp"] <= H264_HIGHEST_TELLING_QP)
    )
    if (seen & (np.maximum(evidence, sure) * macroblocks >= LEAST_MACROBLOCKS)).any():
        return "h264"
    detail = telling.max()
    return (
        "other"
        if detail > LEAST_DETAIL and detail * macroblocks >= 4 * LEAST_MACROBLOCKS
        else "unknown"
    )


def _confidence(own: Series) -> Values:
    """In an I-frame every macroblock fits; in a copy of one, few of those that fit are new.

    It takes the place of (15). Squaring sets I-frames off from P-frames that are mostly intra.
    """
    if "evidence" in own:
        return np.asarray(np.maximum(own["evidence"], 0) ** 2)
    fitting = own["matched"] / np.maximum(own["telling"], 1e-9)
    return np.asarray(fitting**2 * np.sqrt(own["fresh_matched"] / np.maximum(own["telling"], 1e-9)))


def uses_8x8(own: Series, intra: NDArray[np.bool_]) -> float:
    """IV-D: 1 or 0. The paper draws no boundary between (18) and (19); this one is ours."""
    difference, share = eight_by_eight_cues(own, intra)
    return np.nan if np.isnan(share) else float(share + 0.4 * np.nan_to_num(difference) < 1.08)


def eight_by_eight_cues(own: Series, intra: NDArray[np.bool_]) -> tuple[float, float]:
    """QP_dif (18), and P_8 (19) with means for its sums, so that the GOP's size does not matter."""
    distance = [finite_mean(np.abs(own["qp4"] - own[f"qp{size}"])[intra]) for size in (8, 16)]
    support = np.nan_to_num(own["p_con8"] * own["p_tot8"])
    at_i_frames = finite_mean(support[intra])
    share = finite_mean(support[~intra]) / at_i_frames if at_i_frames else np.nan
    return distance[0] - distance[1], share


def h264_features(i_frames: Series) -> list[float]:
    """V-B."""
    qps, confidences = (
        np.array([i_frames[f"{name}{n}"] for n in SIZES]) for name in ("qp", "p_con")
    )
    analysed = sum(i_frames[f"p_tot{size}"] for size in SIZES)
    weighted, weights = np.nansum(qps * confidences, axis=0), np.nansum(confidences, axis=0)
    wqp = weighted[weights > 0] / weights[weights > 0]  # (31)
    return [
        *map(finite_mean, qps),
        *(
            finite_std(qps[0]),
            finite_mean(confidences[0]),
            finite_mean(analysed),
            finite_std(analysed),
        ),
        *(finite_mean(i_frames["qp"]), finite_mean(i_frames["psnr"]), finite_std(i_frames["psnr"])),
        *((wqp.min(), wqp.max()) if wqp.size else (np.nan, np.nan)),
        *(finite_mean(wqp), finite_std(wqp)),
        weighted.sum() / weights.sum() if wqp.size else np.nan,  # (32)
    ]


def mpeg2_features(i_frames: Series) -> list[float]:
    """V-A. The paper counts 19 and lists 18; the 19th here is the deviation of all PSNRs."""
    psnr = finite(i_frames["psnr"])
    low, high = two_clusters(psnr)
    weight = (1 - low.mean() / high.mean()) ** 2  # (30)
    return [
        (low.sum() + weight * high.sum()) / (len(low) + weight * len(high)),  # (29)
        *(low.mean(), high.mean(), weight, psnr.mean(), low.std(), high.std()),
        *(psnr.max(), psnr.min(), np.ptp(psnr), psnr.std()),
        *(pool(i_frames[name]) for name in PER_MACROBLOCK for pool in (finite_mean, finite_std)),
    ]


def two_clusters(values: Values) -> tuple[Values, Values]:
    """k-means with k = 2, which on a line is the best of the cuts. One value is both clusters."""
    ordered = np.sort(values)
    if len(ordered) < 2:
        return ordered, ordered
    sizes, sums = np.arange(1, len(ordered)), np.cumsum(ordered - ordered.mean())[:-1]
    cut = 1 + int(np.argmax(sums**2 / (sizes * (len(ordered) - sizes))))
    return ordered[:cut], ordered[cut:]
