"""Natural sources for the experiments, freed of the block grid of their earlier compression."""

import sys
from itertools import islice
from pathlib import Path

import av
import cv2
import numpy as np

from zoo.support.digests import content_digest, digest_of
from zoo.support.files import cache_dir
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, write_video
from zoo.video.picture import stored_planes
from zoo.video.source import VIDEO_SUFFIXES, Video

# The codec analysis was given its constants on these. Its figures are reported on the others.
TRAINING_CLIPS = ("akiyo_cif", "bus_cif", "crew_4cif", "ferris-ref", "football_cif")


def clean_sources(
    folder: Path, width: int, height: int, frames: int, fps: float = 30
) -> list[Path]:
    """Each clip's start, cut off centre by a few pixels and scaled, in one folder in the cache."""
    clips = sorted(path for path in folder.iterdir() if path.suffix in VIDEO_SUFFIXES)
    key = digest_of([content_digest(clip) for clip in clips], width, height, frames, fps)
    targets = [cache_dir("sources", key) / f"{clip.stem}.nut" for clip in clips]
    for clip, target in zip(clips, targets, strict=True):
        if not target.exists():
            with Decoder(Video.at(clip)) as decoder:
                images = (_moved(f.image, width, height) for f in islice(decoder.frames(), frames))
                write_video(target, images, fps, Encoding("lossless"))
    return targets


def _moved(image: av.VideoFrame, width: int, height: int) -> av.VideoFrame:
    frame = av.VideoFrame(width, height, "yuv420p")
    planes = stored_planes(image.reformat(format="yuv420p"))
    for index, (plane, target) in enumerate(zip(planes, stored_planes(frame), strict=True)):
        margin = 3 if index else 6
        shrinking = len(plane) > 1.5 * len(target)
        method = cv2.INTER_AREA if shrinking else cv2.INTER_CUBIC
        inner = np.ascontiguousarray(plane[margin:-margin, margin:-margin])
        target[:] = cv2.resize(inner, target.shape[::-1], interpolation=method)
    return frame


if __name__ == "__main__":  # for experiment=sogaard_proxy dataset.sources=…
    print(clean_sources(Path(sys.argv[1]), 352, 288, 60)[0].parent)
