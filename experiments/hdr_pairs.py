"""What `fusion` makes of HDR and wide-colour pairs that FFmpeg converted, well and badly.

An SDR clip becomes a master in each colour space. An HDR clip is its own master. This needs an
ffmpeg with zscale, and for the last tone mappings one with libplacebo and Vulkan.

python experiments/hdr_pairs.py CLIP... [--placebo] [--verbose]
"""

import argparse
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import zoo
from zoo.video.decode import Decoder
from zoo.video.source import Video

SPACES = {
    "SDR": ("bt709", "bt709", "bt709"),
    "PQ": ("smpte2084", "bt2020", "bt2020nc"),
    "HLG": ("arib-std-b67", "bt2020", "bt2020nc"),
    "BT.2020": ("bt2020-10", "bt2020", "bt2020nc"),
}
LOSSLESS = ("-c:v", "ffv1", "-pix_fmt", "yuv420p10le")
CODED = ("-c:v", "libx264", "-preset", "veryfast", "-crf", "18", "-pix_fmt", "yuv420p")
SHORT = "trim=end_frame=30,scale=-2:360,setsar=1"
LINEAR = "zscale=t=linear:npl={},format=gbrpf32le,zscale=p=bt709,tonemap={},"
TO_SDR = "zscale=t=bt709:p=bt709:m=bt709:r=tv"
TONE_MAPPINGS = {
    "clipped at 203": f"{TO_SDR}:npl=203",
    "clipped at 100": f"{TO_SDR}:npl=100",
    "Hable": LINEAR.format(100, "hable:desat=0") + TO_SDR,
    "Hable, FFmpeg's defaults": LINEAR.format(100, "hable") + TO_SDR,
    "Reinhard": LINEAR.format(203, "reinhard:desat=0") + TO_SDR,
    "Möbius": LINEAR.format(203, "mobius") + TO_SDR,
}
PLACEBO = (
    "hwupload,libplacebo=tonemapping={}:colorspace=bt709:color_primaries=bt709:color_trc=bt709:"
    "range=tv:format=yuv420p,hwdownload,format=yuv420p"
)
FAULTS = {
    "only retagged": "null",
    "only the matrix converted": "zscale=m=bt709",
    "Hable, then washed out": TONE_MAPPINGS["Hable"] + ",eq=contrast=0.6:saturation=0.5",
}


def tags(space: str) -> str:
    return "setparams=color_trc={}:color_primaries={}:colorspace={}:range=tv".format(*SPACES[space])


def converted(space: str) -> str:
    return "zscale=t={}:p={}:m={}:npl=203".format(*SPACES[space])


def ffmpeg(source: Path, filters: str, space: str, name: str, coding: tuple[str, ...]) -> Path:
    target = Path(name).with_suffix(".mkv")
    device = ("-init_hw_device", "vulkan") if "libplacebo" in filters else ()
    command = ["ffmpeg", "-nostdin", "-y", "-v", "error", *device, "-i", source, "-an"]
    layout = f"format={coding[-1]}"
    subprocess.run(
        [*command, "-vf", f"{filters},{layout},{tags(space)}", *coding, target], check=True
    )
    return target


def masters(clip: Path, folder: Path) -> dict[str, Path]:
    with Decoder(Video.at(clip)) as decoder:
        transfer = decoder.info.colour_space.transfer
    own = transfer.value if transfer.is_hdr else "SDR"
    short = ffmpeg(clip, SHORT, own, f"{folder}/short", LOSSLESS)
    if own != "SDR":
        return {own: short}
    return {
        space: ffmpeg(short, converted(space), space, f"{folder}/master{index}", LOSSLESS)
        for index, space in enumerate(("PQ", "HLG", "BT.2020"))
    }


def encodes(space: str, with_placebo: bool) -> dict[str, tuple[str, str, tuple[str, ...]]]:
    """Each one's filters, colour space and coding."""
    if space == "BT.2020":
        ways = {"converted": TO_SDR, "by the colorspace filter": "colorspace=all=bt709"}
        ways["only retagged"] = "null"
        return {name: (filters, "SDR", CODED) for name, filters in ways.items()}
    ways = dict(TONE_MAPPINGS)
    if with_placebo:
        ways |= {f"libplacebo's {name}": PLACEBO.format(name) for name in ("bt.2390", "bt.2446a")}
    other = "HLG" if space == "PQ" else "PQ"
    return {
        **{name: (filters, "SDR", CODED) for name, filters in (ways | FAULTS).items()},
        "itself": ("null", space, LOSSLESS),
        f"as {other}": (converted(other), other, LOSSLESS),
        f"as {other}, by BT.2100's OOTF": (converted(other) + ":agamma=0", other, LOSSLESS),
        f"retagged as {other}": ("null", other, LOSSLESS),
    }


def scores_of(clip: Path, folder: Path, with_placebo: bool) -> list[dict]:
    rows = []
    for space, master in masters(clip, folder).items():
        ways = encodes(space, with_placebo)
        videos = [
            ffmpeg(master, filters, own, f"{folder}/encode{index}", coding)
            for index, (filters, own, coding) in enumerate(ways.values())
        ]
        for name, score in zip(ways, zoo.score(videos, master, display="native"), strict=True):
            row = {"clip": clip.stem, "master": space, "encode": name, "mos": score.mos}
            said = [*map(str, score.penalties), *score.warnings]
            rows.append(row | {"vmaf": score.vmaf, "said": " ".join(said)})
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--placebo", action="store_true", help="also libplacebo's tone mappings")
    parser.add_argument("--verbose", action="store_true", help="each score, with its warnings")
    arguments, rows = parser.parse_args(), []
    for clip in arguments.clips:
        with TemporaryDirectory() as folder:
            rows += scores_of(clip, Path(folder), arguments.placebo)
    for row in rows if arguments.verbose else ():
        print("{clip}, {master}, {encode}: {mos:.2f}, VMAF {vmaf:.1f}. {said}".format(**row))
    by_encode = pd.DataFrame(rows).groupby(["master", "encode"], sort=False)["mos"]
    print(by_encode.agg(["count", "median", "min", "max"]).round(2).to_string())
