"""The colour space in which a pair is compared, and how each side gets there.

The side with more range or gamut is brought to the other's. There is no single right way to do that
with HDR, so the usual ways are fitted to the pictures, and the nearest is taken.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

from zoo.errors import Diagnostic
from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.light import SDR, ColourSpace, Primaries, Transfer
from zoo.video.pairing.colour_fit import ColourSamples, Conversions, fitted
from zoo.video.playback import UNTAGGED_BT2020
from zoo.video.stream_info import StreamInfo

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
    diagnostics: tuple[Diagnostic, ...] = ()
    is_fitted: bool = True
    """Whether the pictures had a say, and not only the tags."""

    @property
    def converts(self) -> bool:
        return any(each.changes_light for each in self.conversions)

    @property
    def target(self) -> ColourSpace:
        return self.conversions.encode.target


def match_colours(
    encode: StreamInfo, reference: StreamInfo, read_samples: Callable[[], ColourSamples]
) -> ColourMatch:
    """An ordinary pair whose tags leave nothing open has no need to `read_samples`."""
    own, other = _beside(encode, reference), _beside(reference, encode)
    readings = [
        _to_common_space(a, b, reference.rgb)
        for a in _with_any_matrix(own, encode)
        for b in _with_any_matrix(other, reference)
    ]
    is_ordinary = own.is_ordinary and other.is_ordinary
    if is_ordinary and own.has_light_of(other):
        return _by_matrix(encode, reference, readings, read_samples)
    samples = read_samples()
    best = fitted(samples, readings)
    if is_ordinary:
        # Few convert between these, and players do not agree on how they differ.
        same = _to_common_space(replace(other, matrix=own.matrix), other, reference.rgb)
        if samples.error(best) < _BETTER * samples.error(same):
            return _described(best)
        words = (
            f"It is tagged as {encode.colour_space} and its reference as {reference.colour_space}, "
            "but their values are about the same. That is usual, so they were compared as they are."
        )
        return ColourMatch(same, (Diagnostic("other-colour-tags", words),))
    if (really := _other_reading(samples, readings[0], samples.error(best))) is None:
        is_doubtful = encode.may_be_untagged_hdr and reference.transfer is None
        return _described(best, *[UNTAGGED_BT2020] * is_doubtful)
    if really.has_light_of(other):
        # Nobody watches a reference, and raw video has no place for tags.
        if reference.transfer is None and (own.transfer.is_hdr or reference.primaries is None):
            return _with_tags_of(own, "Its reference")
        if encode.transfer is None and encode.codec == "rawvideo":
            return _with_tags_of(other, "It")
    # No tone mapping was chosen for it, so none that happens to be near may excuse it.
    return _described(readings[0], _on_wrong_tags(encode, own, other, really))


def better_match(
    match: ColourMatch, encode: StreamInfo, reference: StreamInfo, samples: ColourSamples
) -> ColourMatch:
    """Match by better samples, but keep the conversions if they fit these about as well."""
    other = match_colours(encode, reference, lambda: samples)
    if [each.code for each in other.diagnostics] != [each.code for each in match.diagnostics]:
        return other
    before, after = samples.error(match.conversions), samples.error(other.conversions)
    return other if after < _WORTH_ANOTHER_PASS * before - _UNSEEN_ERROR else match


def _by_matrix(
    encode: StreamInfo,
    reference: StreamInfo,
    readings: list[Conversions],
    read_samples: Callable[[], ColourSamples],
) -> ColourMatch:
    """A side that states no matrix has the other's, unless the pictures clearly say otherwise."""
    best, is_open = readings[0], len(readings) == 2
    if is_open:
        as_stated, otherwise = map(read_samples().error, readings)
        best = readings[otherwise < _BETTER * as_stated - _UNSEEN_ERROR]
    own, other = (each.source.matrix.name for each in best)
    if is_open and (encode.rgb or reference.rgb):
        taken = other if encode.rgb else own
        words = f"One of the two is RGB and the other states no matrix. It was taken as {taken}."
    elif own == other or encode.rgb or reference.rgb:
        return ColourMatch(best, is_fitted=is_open)
    elif is_open:
        words = (
            f"One of the two states no matrix. By the pictures, it is in {own} and its reference "
            f"in {other}, so it was converted."
        )
    else:
        words = (
            f"It is tagged with the matrix {own} and its reference with {other}. It was converted, "
            "as a player would show it."
        )
    return ColourMatch(best, (Diagnostic("matrix", words),), is_open)


def _beside(own: StreamInfo, other: StreamInfo) -> ColourSpace:
    """What it does not state is the other's, unless a player would not guess that."""
    space, others = own.colour_space, other.colour_space
    if own.transfer is None and not others.transfer.is_hdr:
        space = replace(space, transfer=others.transfer)
    seems_wide = space.transfer.is_hdr or own.matrix is Matrix.BT2020
    if own.primaries is None and seems_wide == bool(others.primaries.breadth):
        space = replace(space, primaries=others.primaries)
    may_be_shared = other.matrix not in (None, Matrix.YCGCO) and space.primaries is others.primaries
    return replace(space, matrix=others.matrix) if may_be_shared and own.lacks_matrix else space


def _with_any_matrix(space: ColourSpace, info: StreamInfo) -> list[ColourSpace]:
    """Ordinary video that states no matrix may have either of two."""
    other = Matrix.BT601 if space.matrix is Matrix.BT709 else Matrix.BT709
    return [space, replace(space, matrix=other)][: 1 + (space.is_ordinary and info.lacks_matrix)]


def _to_common_space(encode: ColourSpace, reference: ColourSpace, is_rgb: bool) -> Conversions:
    """`is_rgb` says that the reference is, and so has no matrix of its own to keep."""
    if encode.transfer.is_hdr != reference.transfer.is_hdr:
        target = reference if encode.transfer.is_hdr else encode
    elif encode.primaries.breadth < reference.primaries.breadth:
        target = replace(encode, transfer=reference.transfer)
    else:
        target = encode if is_rgb and encode.has_light_of(reference) else reference
    # Converters leave colours in SDR that no screen shows, and each leaves others.
    clips = not (target.transfer.is_hdr or encode.has_light_of(reference))
    return Conversions(*(Conversion(each, target, clips=clips) for each in (encode, reference)))


def _other_reading(
    samples: ColourSamples, unfitted: Conversions, as_tagged: float
) -> ColourSpace | None:
    """Give what the encode's values stand for, if they fit that clearly better than its tags.

    `as_tagged` is the error that the best fit leaves.
    """
    encode, reference = (each.source for each in unfitted)

    def error(space: ColourSpace) -> float:
        """A wrong tag may come with a right matrix, or with a wrong one."""
        spaces = (replace(space, matrix=m) for m in dict.fromkeys([space.matrix, encode.matrix]))
        ways = [_to_common_space(each, reference, is_rgb=False) for each in spaces]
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


def _with_tags_of(space: ColourSpace, lacking: str) -> ColourMatch:
    words = f"{lacking} lacks colour tags. The two have the same values, so both were read as"
    diagnostic = Diagnostic("borrowed-colour-tags", f"{words} {space}.")
    return ColourMatch(_to_common_space(space, space, is_rgb=False), (diagnostic,))


def _on_wrong_tags(
    encode: StreamInfo, own: ColourSpace, reference: ColourSpace, really: ColourSpace
) -> Diagnostic:
    looks = ", washed out" if own.is_ordinary and not really.is_ordinary else ""
    scored = f"It was scored as a player would show it{looks}."
    if not really.has_light_of(reference):
        cause = f"It is read as {own}, but its values look like {really}, so its colour tags are"
        return Diagnostic("wrong-colour-tags", f"{cause} wrong. {scored} Correct the tags.")
    cause = f"It has its reference's values ({reference}), but"
    if encode.transfer is None or (encode.primaries is None and not reference.transfer.is_hdr):
        fix = "Tag it, or give --transfer" if reference.transfer.is_hdr else "Tag it"
        return Diagnostic("lost-colour-tags", f"{cause} has lost the colour tags. {scored} {fix}.")
    return Diagnostic(
        "wrong-colour-tags",
        f"{cause} is tagged as {own}, so one of the two has wrong colour tags. {scored} Convert "
        "it, or correct the tags.",
    )


def _described(conversions: Conversions, *on_tags: Diagnostic) -> ColourMatch:
    """Add a diagnostic that says how the light was converted, if it was."""
    match = ColourMatch(conversions, on_tags)
    if not match.converts:
        return match
    encode, reference = (each.source for each in conversions)
    words = f"It is {encode} and its reference is {reference}."
    if (tones := conversions.tone_mapping) is None:
        has_hlg = Transfer.HLG in (encode.transfer, reference.transfer)
        screen = ", with HLG as on a screen of 1000 cd/m²" if has_hlg else ""
        words += f" Their light was compared as {match.target}{screen}."
        return ColourMatch(conversions, (*on_tags, Diagnostic("colour-conversion", words)))
    how = f"by {tones}" if on_tags else f"in the usual way that fits best ({tones})"
    words += (
        f" {'It' if conversions.encode.maps_tones else 'The reference'} was tone-mapped {how}, and "
        "the two were compared as SDR. So the score leaves out what HDR adds."
    )
    return ColourMatch(conversions, (*on_tags, Diagnostic("tone-mapped", words)))
