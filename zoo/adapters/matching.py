"""Finding a dataset's stimuli in another file, which may spell their names as paths."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from zoo.video.source import VIDEO_SUFFIXES

_OTHER_SUFFIXES = (
    "png", "jpg", "jpeg", "bmp", "tif", "tiff", "json", "xml", "csv", "txt", "log", "npy", "mat",
)  # fmt: skip
_SUFFIXES = "|".join(sorted({*(suffix.lstrip(".") for suffix in VIDEO_SUFFIXES), *_OTHER_SUFFIXES}))
# Only known ones, since the names of encodes are full of points: clip_59.94fps_h264.
_ENDING = re.compile(rf"(\.({_SUFFIXES}))+$")


@dataclass
class NameMatches:
    found: dict[str, list[str]] = field(default_factory=dict)
    """For each stimulus, the names that fit it equally well."""
    shared: dict[str, list[str]] = field(default_factory=dict)
    """For each name that fits several stimuli equally well, those."""


def match_names(stimuli: Iterable[str], names: Iterable[str]) -> NameMatches:
    """Each stimulus takes the names that fit it best, and a name goes to one stimulus only."""
    stimuli, names = list(dict.fromkeys(stimuli)), list(dict.fromkeys(names))
    depth = max((len(_parts(name)) for name in [*stimuli, *names]), default=1)
    spellings = {name: list(_spellings(name, depth)) for name in [*stimuli, *names]}
    matches = NameMatches()
    for level in range(2 * depth + 1):
        owners = defaultdict(list)
        for stimulus in stimuli:
            owners[spellings[stimulus][level]].append(stimulus)
        settled, unmatched = set(matches.found), []
        for name in names:
            fitting = owners.get(spellings[name][level], [])
            if not fitting:
                unmatched.append(name)
            elif settled.issuperset(fitting):
                continue  # another name fits it better
            elif len(fitting) > 1:
                matches.shared[name] = fitting
            else:
                matches.found.setdefault(fitting[0], []).append(name)
        names = unmatched
    return matches


def _parts(name: str) -> list[str]:
    return re.split(r"[/\\]+", unicodedata.normalize("NFC", name).casefold())


def _spellings(name: str, depth: int) -> Iterator[str]:
    """From the strictest: as it is, then with ever fewer folders, each with and without suffix."""
    yield name
    parts = _parts(name)
    for kept in range(depth, 0, -1):
        path = "/".join(parts[-kept:])
        yield path
        yield _ENDING.sub("", path)
