"""The colour space in which a pair is compared, and how each side gets there.

The side with more range or gamut is brought to the other's. There is no single right way to do that
with HDR, so the usual ways are fitted to the pictures, and the nearest is taken.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.decode import StreamInfo
from zoo.video.light import SDR, ColourSpace, Primaries, Transfer
from zoo.video.pairing.colour_fit import ColourSamples, Conversions, fitted

# The share of another reading's error under which a reading wins.
_WORTH_ANOTHER_PASS, _BETTER, _FAR_BETTER = 0.95, 0.9, 0.5
# As `ColourSamples.error` has them.
_UNSEEN_ERROR, _ORDINARY_ERROR, _MOST_CODING_ERROR = 0.001, 0.1, 0.2
_USUAL_SPACES = (
    SDR,
    ColourSpace(Transfer.PQ, Primaries.BT2020, Matrix.BT2020),
    ColourSpace(Transfer.HLG, Primaries.BT2020, Matrix.BT2020),
)


@dataclass(frozen=True)
class ColourMatch:
    conversions: Conversions
    really: ColourSpace | None = None
    """What the encode's values stand for, if they fit that clearly better than its tags."""
    borrows_tags: bool = False
    """Whether a side without tags was given the other's, since it has the same values."""

    @property
    def converts(self) -> bool:
        return any(each.changes_light for each in self.conversions)

    @property
    def is_ordinary(self) -> bool:
        return all(each.source.is_ordinary for each in self.conversions)

    @property
    def is_plain(self) -> bool:
        """Ordinary, and with tags that agree, so that no picture has a say."""
        return self.is_ordinary and not self.converts and self.really is None

    @property
    def target(self) -> ColourSpace:
        return self.conversions.encode.target


AS_TAGGED = ColourMatch(Conversions(Conversion(), Conversion()))
"""Of an ordinary pair."""


def match_colours(
    ours: StreamInfo, theirs: StreamInfo, read_samples: Callable[[], ColourSamples]
) -> ColourMatch:
    """An ordinary pair with equal tags has no need to `read_samples`."""
    encode, reference = _beside(ours, theirs), _beside(theirs, ours)
    as_tagged = ColourMatch(_to_common_space(encode, reference))
    if as_tagged.is_plain:
        return as_tagged
    samples = read_samples()
    best = fitted(samples, list(_with_any_matrix(encode, ours, reference, theirs)))
    if as_tagged.is_ordinary:
        # Few convert between these, and players do not agree on how they differ.
        same = _to_common_space(replace(reference, matrix=encode.matrix), reference)
        is_converted = samples.error(best) < _BETTER * samples.error(same)
        return ColourMatch(best) if is_converted else ColourMatch(same, really=reference)
    really = _other_reading(samples, as_tagged.conversions, samples.error(best))
    if really is None:
        return ColourMatch(best)
    if really.has_light_of(reference):
        # Nobody watches a reference, and raw video has no place for tags.
        if theirs.transfer is None and (encode.transfer.is_hdr or theirs.primaries is None):
            return ColourMatch(_to_common_space(encode, encode), borrows_tags=True)
        if ours.transfer is None and ours.codec == "rawvideo":
            return ColourMatch(_to_common_space(reference, reference), borrows_tags=True)
    # No tone mapping was chosen for it, so none that happens to be near may excuse it.
    return replace(as_tagged, really=really)


def better_match(
    match: ColourMatch, ours: StreamInfo, theirs: StreamInfo, samples: ColourSamples
) -> ColourMatch:
    """From better samples. It keeps its conversions if they fit these about as well."""
    other = match_colours(ours, theirs, lambda: samples)
    if (other.really, other.borrows_tags) != (match.really, match.borrows_tags):
        return other
    before, after = samples.error(match.conversions), samples.error(other.conversions)
    return other if after < _WORTH_ANOTHER_PASS * before - _UNSEEN_ERROR else match


def _beside(own: StreamInfo, other: StreamInfo) -> ColourSpace:
    """What it does not state is the other's, unless a player would not guess that."""
    space, others = own.colour_space, other.colour_space
    if own.transfer is None and not others.transfer.is_hdr:
        space = replace(space, transfer=others.transfer)
    seems_wide = space.transfer.is_hdr or own.matrix is Matrix.BT2020
    if own.primaries is None and seems_wide == bool(others.primaries.breadth):
        space = replace(space, primaries=others.primaries)
    if not (own.matrix or own.rgb) and other.matrix and space.primaries is others.primaries:
        space = replace(space, matrix=other.matrix)
    return space


def _to_common_space(encode: ColourSpace, reference: ColourSpace) -> Conversions:
    if encode.transfer.is_hdr != reference.transfer.is_hdr:
        target = reference if encode.transfer.is_hdr else encode
    elif encode.primaries.breadth < reference.primaries.breadth:
        target = replace(encode, transfer=reference.transfer)
    else:
        target = reference
    # Converters leave colours in SDR that no screen shows, and each leaves others.
    clips = not (target.transfer.is_hdr or encode.has_light_of(reference))
    return Conversions(*(Conversion(each, target, clips=clips) for each in (encode, reference)))


def _with_any_matrix(
    encode: ColourSpace, ours: StreamInfo, reference: ColourSpace, theirs: StreamInfo
) -> Iterator[Conversions]:
    """Ordinary video that states no matrix may have either of two."""

    def spaces(space: ColourSpace, info: StreamInfo) -> list[ColourSpace]:
        is_open = space.is_ordinary and not (info.matrix or info.rgb)
        others = [Matrix.BT709, Matrix.BT601] if is_open else []
        return [replace(space, matrix=each) for each in dict.fromkeys([space.matrix, *others])]

    for own in spaces(encode, ours):
        for other in spaces(reference, theirs):
            yield _to_common_space(own, other)


def _other_reading(
    samples: ColourSamples, unfitted: Conversions, as_tagged: float
) -> ColourSpace | None:
    """`as_tagged` is the error that the best fit leaves."""
    encode, reference = (each.source for each in unfitted)

    def error(space: ColourSpace) -> float:
        """A wrong tag may come with a right matrix, or with a wrong one."""
        matrices = dict.fromkeys([space.matrix, encode.matrix])
        ways = [_to_common_space(replace(space, matrix=each), reference) for each in matrices]
        return samples.error(fitted(samples, ways))

    is_retagged = not encode.has_light_of(reference)
    # A fit can come near to the same values by chance, as for HLG with little colour.
    clearly_less = _BETTER * samples.error(unfitted) - _UNSEEN_ERROR
    most = min(as_tagged + _UNSEEN_ERROR, clearly_less, _MOST_CODING_ERROR)
    if is_retagged and error(reference) < most:
        return reference
    if as_tagged < _ORDINARY_ERROR:
        return None
    others = [s for s in _USUAL_SPACES if not (s.has_light_of(encode) or s.has_light_of(reference))]
    errors = {space: error(space) for space in others}
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < min(_FAR_BETTER * as_tagged, _ORDINARY_ERROR) else None
