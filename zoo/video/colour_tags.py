"""What a file says of its colours, and whether zoo can show them."""

import io
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self, cast

import av
import numpy as np
from av.sidedata.sidedata import Type
from av.video.reformatter import ColorRange

from zoo.errors import Diagnostic
from zoo.video.light import Primaries, Transfer
from zoo.video.side_data import description_of, side_data_of
from zoo.video.source import Video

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
_UNSPECIFIED = {"color_trc": 2, "color_primaries": 2, "colorspace": 2, "color_range": 0}
_UNKNOWN_TRANSFERS = {8: "linear", 9: "log", 10: "log", 17: "SMPTE 428"}
_UNKNOWN_PRIMARIES = {8: "film", 10: "XYZ"}
_UNKNOWN_MATRICES = {
    10: "constant luminance", 11: "SMPTE 2085", 12: "derived from its primaries",
    13: "constant luminance", 14: "ICtCp", 15: "IPT", 16: "YCgCo-R", 17: "YCgCo-R",
}  # fmt: skip
_DOLBY_VISION = re.compile(r"DOVI configuration record.*?profile: (\d+).*?compatibility id: (\d+)")
_MAY_HAVE_A_PROFILE = ("png", "mjpeg", "webp", "tiff", "av1")
_AS_SRGB = 0.5  # the mean levels by which the profiles of sRGB differ among themselves


@dataclass(frozen=True)
class FileTags:
    """What a file states outside its frames, which a decoder leaves out."""

    tags: dict[str, int]
    to_srgb: Any
    """Pillow's transform, if it is a picture whose ICC profile is not sRGB's."""
    is_raw: bool

    @classmethod
    def of(cls, video: Video, stream: av.VideoStream) -> Self:
        """Call it before decoding, which overwrites the container's tags."""
        codec = stream.codec_context
        tags = {name: getattr(codec, name) for name in _UNSPECIFIED}
        is_picture = stream.frames <= 1 and codec.codec.canonical_name in _MAY_HAVE_A_PROFILE
        is_profiled = is_picture and codec.color_trc not in _TRANSFERS
        return cls(tags, _to_srgb(video) if is_profiled else None, codec.name == "rawvideo")

    def applied_to(self, image: av.VideoFrame) -> av.VideoFrame:
        """Untagged grey has the full range, as in FFmpeg. Raw grey is mostly a video's luma."""
        for name, unspecified in _UNSPECIFIED.items():
            if getattr(image, name) == unspecified:
                setattr(image, name, self.tags[name])
        is_untagged = image.color_range == ColorRange.UNSPECIFIED
        if is_untagged and not self.is_raw and image.format.name.startswith(("gray", "ya")):
            image.color_range = ColorRange.JPEG
        if self.to_srgb is None:
            return image
        from PIL import Image

        colours = image.to_ndarray(format="rgba", src_colorspace=image.colorspace)
        converted = np.array(self.to_srgb.apply(Image.fromarray(colours)))
        converted[..., 3] = colours[..., 3]
        shown = av.VideoFrame.from_ndarray(converted, format="rgba")
        shown.pts, shown.opaque, cast(Any, shown).key_frame = image.pts, image.opaque, True
        return shown


def tagged_transfer(image: av.VideoFrame) -> Transfer | None:
    return _TRANSFERS.get(image.color_trc)


def tagged_primaries(image: av.VideoFrame) -> Primaries | None:
    return _PRIMARIES.get(image.color_primaries)


def check_colours(
    video: Video, container: av.container.InputContainer, image: av.VideoFrame, codec: str
) -> list[Diagnostic]:
    """Refuse a video whose colours cannot be converted, and give the warnings for any other."""
    transfer, stated = tagged_transfer(image), STATED_TRANSFERS.get(video.transfer or "")
    warnings = []
    if codec in ("hevc", "av1") and image.format.components[0].bits > 8:
        record = _DOLBY_VISION.search(description_of(container))
        if record or Type.DOVI_METADATA in side_data_of(image, codec):
            if not transfer or (record and (record[1] == "5" or record[2] == "0")):
                raise video.error(
                    "is Dolby Vision that cannot be shown without its metadata",
                    "Convert it to PQ first, as FFmpeg's libplacebo filter can",
                )
            words = f"It is Dolby Vision. Its base layer ({transfer.value}) was measured, as a"
            words += " player without Dolby Vision shows it."
            warnings.append(Diagnostic("dolby-vision-base-layer", words))
    unknown = {
        "transfer": _UNKNOWN_TRANSFERS.get(image.color_trc) if stated is None else None,
        "primaries": _UNKNOWN_PRIMARIES.get(image.color_primaries),
        "matrix": _UNKNOWN_MATRICES.get(image.colorspace),
    }
    if named := [f"{tag} ({name})" for tag, name in unknown.items() if name]:
        raise video.error(
            f"has a {named[0]} that zoo cannot show", "Convert it to PQ, HLG or BT.709"
        )
    if transfer and stated and transfer.in_tables != stated.in_tables:
        words = f"Its transfer is tagged as {transfer.value}, so the stated one"
        warnings.append(
            Diagnostic("unused-option", f"{words} ({video.transfer}) does not apply to it.")
        )
    return warnings


def _to_srgb(video: Video) -> Any:
    from PIL import Image, ImageCms

    profile = None
    with suppress(OSError), Image.open(video.files()[0]) as picture:  # or it is a video
        profile, mode = picture.info.get("icc_profile"), picture.mode
    if not profile or mode in ("L", "LA", "I;16"):
        return None
    try:
        profiles = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
        transform = ImageCms.buildTransform(*profiles, "RGBA", "RGBA")
    except (OSError, ImageCms.PyCMSError) as error:
        raise video.error(
            "has an ICC profile that is damaged, or not for RGB", "Convert it to sRGB"
        ) from error
    colours = np.mgrid[0:256:51, 0:256:51, 0:256:51, 255:256].reshape(4, 1, -1).T.astype(np.uint8)
    converted = np.array(transform.apply(Image.fromarray(colours)), int)
    return transform if np.abs(converted - colours)[..., :3].mean() > _AS_SRGB else None
