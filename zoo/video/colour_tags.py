"""What a stream says of its transfer and primaries, and what is wrong with that."""

import re
from threading import Lock
from typing import Any, cast

import av
import av.logging
from av.sidedata.sidedata import Type

from zoo.errors import Diagnostic
from zoo.video.light import Primaries, Transfer
from zoo.video.side_data import side_data_of

STATED_TRANSFERS = {each.in_tables: each for each in (Transfer.PQ, Transfer.HLG, Transfer.BT1886)}

# The code points of ITU-T H.273. A screen shows every camera's curve, old or new, by BT.1886.
# A gamma of 2.2 is left open, since it stands for sRGB in pictures and for BT.1886 in old video.
_TRANSFERS = {
    **dict.fromkeys((1, 5, 6, 7, 11, 12, 14, 15), Transfer.BT1886),
    13: Transfer.SRGB, 16: Transfer.PQ, 18: Transfer.HLG,
}  # fmt: skip
_PRIMARIES = {
    1: Primaries.BT709, 5: Primaries.BT601_625, 6: Primaries.BT601_525, 7: Primaries.BT601_525,
    9: Primaries.BT2020, 11: Primaries.DCI_P3, 12: Primaries.DISPLAY_P3,
}  # fmt: skip
_UNKNOWN_TRANSFERS = {8: "linear", 9: "log", 10: "log", 17: "SMPTE 428"}
_UNKNOWN_PRIMARIES = {8: "film", 10: "XYZ"}
_UNKNOWN_MATRICES = {10: "constant luminance", 14: "ICtCp", 15: "IPT"}
_DOLBY_VISION = re.compile(r"DOVI configuration record.*?profile: (\d+).*?compatibility id: (\d+)")
_LOGGING = Lock()


def tagged_transfer(image: av.VideoFrame) -> Transfer | None:
    return _TRANSFERS.get(image.color_trc)


def tagged_primaries(image: av.VideoFrame) -> Primaries | None:
    return _PRIMARIES.get(image.color_primaries)


def tag_warnings(image: av.VideoFrame, stated: Transfer | None) -> list[Diagnostic]:
    """`stated` is the user's transfer for videos that have no tag."""
    unknown = {
        "transfer": _UNKNOWN_TRANSFERS.get(image.color_trc) if stated is None else None,
        "primaries": _UNKNOWN_PRIMARIES.get(image.color_primaries),
        "matrix": _UNKNOWN_MATRICES.get(image.colorspace),
    }
    warnings = [
        Diagnostic(
            "unknown-colour-tag",
            f"zoo cannot show its {tag} ({name}), so its colours are misread, and its score may be "
            "wrong. Convert it to PQ, HLG or BT.709.",
        )
        for tag, name in unknown.items()
        if name
    ]
    transfer = tagged_transfer(image)
    if transfer and stated and transfer.in_tables != stated.in_tables:
        warnings.append(
            Diagnostic(
                "unused-option",
                f"Its transfer is tagged as {transfer.value}, so the stated one "
                f"({stated.in_tables}) does not apply to it.",
            )
        )
    return warnings


def dolby_vision_warnings(
    container: av.container.InputContainer, image: av.VideoFrame, codec: str
) -> list[Diagnostic]:
    if codec not in ("hevc", "av1") or image.format.components[0].bits <= 8:
        return []
    record = _DOLBY_VISION.search(_description(container))
    if not (record or Type.DOVI_METADATA in side_data_of(image, codec)):
        return []
    transfer = tagged_transfer(image)
    if transfer and not (record and (record[1] == "5" or record[2] == "0")):
        return [
            Diagnostic(
                "dolby-vision-base-layer",
                f"It is Dolby Vision. Its base layer ({transfer.value}) was measured, as a player "
                "without Dolby Vision shows it.",
            )
        ]
    return [
        Diagnostic(
            "dolby-vision",
            "It is Dolby Vision that cannot be shown without its metadata, which zoo does not "
            "apply. So its colours and its score are wrong. Convert it to PQ first, as FFmpeg's "
            "libplacebo filter can.",
        )
    ]


def _description(container: av.container.InputContainer) -> str:
    """PyAV shows a stream's side data only in FFmpeg's log."""
    with _LOGGING:
        level = av.logging.get_level()
        av.logging.set_level(av.logging.INFO)
        try:
            return str(cast(Any, container).dumps_format())
        finally:
            av.logging.set_level(level)
