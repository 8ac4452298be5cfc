"""Where a job's result is kept: under a digest of all that could change it."""

from dataclasses import asdict
from pathlib import Path

import av

from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Job
from zoo.support.code import class_digest, files_digest
from zoo.support.digests import content_digest, digest_of, file_digest
from zoo.support.files import cache_dir
from zoo.support.users_files import declared_files
from zoo.video.source import Video, VideoError

_WORKER = Path(__file__).with_name("worker.py")


def cache_path(extractor: Extractor, job: Job) -> Path:
    settings = job.step.options, job.step.pairing.chosen()
    key = digest_of(settings, extractor_digest(extractor), videos_of(extractor, job))
    return cache_dir("features", job.step.name) / f"{key}.npz"


def extractor_digest(extractor: Extractor) -> str:
    """Digest the code and files that it uses, and the code that runs it."""
    files = files_digest(declared_files(extractor.name, extractor.files()))
    code = extractor.version, class_digest(type(extractor)), file_digest(_WORKER)
    return digest_of(code, files, av.__version__)


def videos_of(extractor: Extractor, job: Job) -> list[object]:
    """Identify the videos that it reads, by their content."""
    videos = [job.video, job.reference] if extractor.needs_reference else [job.video]
    return [_identity(video) for video in videos if video]


def _identity(video: Video) -> list[object]:
    video.require_file()
    try:
        contents = [content_digest(file) for file in video.files()]
        rate = video.rate_from and _identity(video.rate_from)
        return [contents, video.raw and asdict(video.raw), video.fps, rate, video.transfer]
    except OSError as error:
        raise VideoError(f"Cannot read {video.path}: {error.strerror}. Check the file.") from error
