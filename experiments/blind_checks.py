"""`blind` beside `fusion` on starved encodes, and what it charges for a camera's faults.

The faults are FFmpeg's, and not those that `taught` has. No viewer's score takes part.

python experiments/blind_checks.py CLIP...
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import zoo

FINE = "-c:v libx264 -preset veryfast -crf 18"
STARVED = {
    "x264 at CRF 36": "-c:v libx264 -preset medium -crf 36",
    "x265 at CRF 38": "-c:v libx265 -preset ultrafast -crf 38 -x265-params log-level=none",
    "live x264 at 100 kbit/s": "-c:v libx264 -preset veryfast -tune zerolatency -b:v 100k "
    "-maxrate 100k -bufsize 50k",
    "VP9 at CRF 58": "-c:v libvpx-vp9 -cpu-used 5 -b:v 0 -crf 58",
}
FAULTS = {
    "none": "null",
    "defocus": "boxblur=3:1",
    "shake": "crop=iw-32:ih-32:16+14*sin(n*1.3):16+14*cos(n*0.9),dblur=angle=30:radius=4",
    "low light": "lutrgb=r=val/3:g=val/3:b=val/3,noise=alls=12:allf=t",
    "underexposure": "lutrgb=r=val/4:g=val/4:b=val/4",
    "overexposure": "lutrgb=r=val*2.2:g=val*2.2:b=val*2.2",
}


def ffmpeg(source: Path, options: str, target: Path) -> Path:
    command = ["ffmpeg", "-nostdin", "-v", "error", "-i", source, "-an", "-threads", "1"]
    subprocess.run([*command, *options.split(), "-pix_fmt", "yuv420p", target], check=True)
    return target


def scores(videos: dict[str, Path], reference: Path | None = None) -> pd.Series:
    found = zoo.score(list(videos.values()), reference, display="native")
    return pd.Series([each.mos for each in found], list(videos))


if __name__ == "__main__":
    starved, faults = {}, {}
    for clip in map(Path, sys.argv[1:]):
        with TemporaryDirectory() as scratch:
            folder, options = Path(scratch), "-vf scale=-2:min(360\\,2*trunc(ih*0.45)) -frames:v 50"
            source = ffmpeg(clip, options, folder / "source.y4m")
            coded = {n: ffmpeg(source, own, folder / f"{n[:9]}.mkv") for n, own in STARVED.items()}
            starved[clip.stem] = scores(coded) - scores(coded, source)
            faults[clip.stem] = scores(
                {
                    name: ffmpeg(source, f"-vf {filters} {FINE}", folder / f"{name}.mkv")
                    for name, filters in FAULTS.items()
                }
            )
    gaps = pd.DataFrame(starved).T
    print("blind less fusion", gaps.round(2), gaps.mean().round(2), sep="\n")
    print(f"{(gaps.abs() <= 0.4).mean(axis=None):.0%} within 0.4")
    print(f"mean {gaps.mean(axis=None):+.2f}, mean size {gaps.abs().mean(axis=None):.2f}")
    print(pd.DataFrame(faults).T.describe().loc[["min", "50%", "max"]].round(2))
