"""Pictures that a dataset does not publish as they were shown, and that its adapter makes."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import PIL
from joblib import Parallel, delayed

from zoo.support.cache import cached
from zoo.support.digests import content_digest, digest_of, source_digest
from zoo.support.files import cache_dir
from zoo.support.progress import progress_bar


def rebuilt(makers: Mapping[str, "partial[None]"]) -> list[Path]:
    """A file in the cache for each name. Its maker is given the path to write to."""
    made = Parallel(-1, prefer="threads", return_as="generator")(
        delayed(_kept)(name, maker) for name, maker in makers.items()
    )
    paths: list[Path] = []
    with progress_bar("Rebuilding pictures", len(makers)) as show:
        for path in made:
            paths.append(path)
            show(len(paths))
    return paths


def _kept(name: str, maker: "partial[None]") -> Path:
    arguments = [content_digest(each) if isinstance(each, Path) else each for each in maker.args]
    key = digest_of(arguments, _code_of(maker.func), PIL.__version__)
    return cached(cache_dir("encodes", "rebuilt") / f"{key}-{name}", maker)


def _code_of(function: Callable[..., None]) -> str:
    return source_digest(Path(function.__code__.co_filename))
