"""Where a job's result is kept: under a digest of all that could change it."""

from dataclasses import asdict
from pathlib import Path

import av

from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Job
from zoo.support.digests import class_digest, code_digest, content_digest, digest_of
from zoo.support.files import cache_dir
from zoo.video.source import Video, VideoError

EXTRACTING_CODE = ("extraction", "features", "video")


def cache_path(extractor: Extractor, job: Job) -> Path:
    videos = [job.video, job.reference] if extractor.needs_reference else [job.video]
    identities = [_identity(video) for video in videos if video]
    code = extractor.version, class_digest(type(extractor)), code_digest(*EXTRACTING_CODE)
    key = digest_of(job.step.options, job.step.pairing.chosen(), code, av.__version__, identities)
    return cache_dir("features", job.step.name) / f"{key}.npz"


def _identity(video: Video) -> list[object]:
    video.require_file()
    try:
        contents = [content_digest(file) for file in video.files()]
        rate = video.rate_from and _identity(video.rate_from)
        return [contents, video.raw and asdict(video.raw), video.fps, rate, video.transfer]
    except OSError as error:
        raise VideoError(f"Cannot read {video.path}: {error.strerror}. Check the file.") from error
