"""In words, how a pair's colours were read, and what is wrong with their tags."""

from zoo.errors import Diagnostic
from zoo.video.colour import Matrix
from zoo.video.decode import StreamInfo
from zoo.video.light import Transfer
from zoo.video.pairing.alignment import Alignment
from zoo.video.pairing.colour_match import ColourMatch
from zoo.video.playback import UNTAGGED_BT2020


def colour_warnings(alignment: Alignment) -> list[Diagnostic]:
    colours, first_pass = alignment.colours, alignment.first_pass
    ours, theirs = first_pass.encode.info, first_pass.reference.info
    warnings = _on_tags(colours, ours, theirs)
    if colours.converts:
        warnings.append(_on_conversion(colours))
    else:
        warnings += _on_matrix(ours, theirs, first_pass.encode.side.matrix)
    # From an ordinary reference, the fall is what nearly every encode does.
    is_ordinary = colours.conversions.reference.source.is_ordinary
    if ours.bit_depth <= 8 < theirs.bit_depth and not is_ordinary:
        harm = ", which is too few for HDR" if colours.target.transfer.is_hdr else ""
        warnings.append(
            Diagnostic("bit-depth", f"It has 8 bits{harm}. Its reference has {theirs.bit_depth}.")
        )
    if alignment.plan.stretch:
        how = (
            "stretched from limited to full"
            if alignment.plan.stretch > 0
            else "squeezed from full to limited"
        )
        warnings.append(
            Diagnostic(
                "range-tag",
                f"Its levels are its reference's {how} range, so one of the two has a wrong range "
                "tag. They were compared as tagged.",
            )
        )
    return warnings


def _on_tags(colours: ColourMatch, ours: StreamInfo, theirs: StreamInfo) -> list[Diagnostic]:
    encode, reference = (each.source for each in colours.conversions)
    if colours.borrows_tags:
        lacking = "Its reference" if ours.transfer or ours.primaries else "It"
        return [
            Diagnostic(
                "borrowed-colour-tags",
                f"{lacking} lacks colour tags. The two have the same values, so both were read as "
                f"{encode}.",
            )
        ]
    if colours.really is None:
        return [UNTAGGED_BT2020] if ours.may_be_untagged_hdr and theirs.transfer is None else []
    if not colours.really.has_light_of(reference):
        return [
            Diagnostic(
                "wrong-colour-tags",
                f"It is read as {encode}, but its values look like {colours.really}, so its colour "
                "tags are wrong. It was scored as a player would show it. Correct the tags.",
            )
        ]
    if colours.is_ordinary:
        return [
            Diagnostic(
                "other-colour-tags",
                f"It is tagged as {ours.colour_space} and its reference as {theirs.colour_space}, "
                "but their values are about the same. That is usual, so they were compared as they "
                "are.",
            )
        ]
    looks = ", washed out" if encode.is_ordinary and not reference.is_ordinary else ""
    scored = f"It was scored as a player would show it{looks}."
    if ours.transfer is None or (ours.primaries is None and not reference.transfer.is_hdr):
        remedy = "Tag it, or give --transfer" if reference.transfer.is_hdr else "Tag it"
        return [
            Diagnostic(
                "lost-colour-tags",
                f"It has its reference's values ({reference}), but has lost the colour tags. "
                f"{scored} {remedy}.",
            )
        ]
    return [
        Diagnostic(
            "wrong-colour-tags",
            f"It has its reference's values ({reference}), but is tagged as {encode}, so one of "
            f"the two has wrong colour tags. {scored} Convert it, or correct the tags.",
        )
    ]


def _on_conversion(colours: ColourMatch) -> Diagnostic:
    encode, reference = (each.source for each in colours.conversions)
    both = f"It is {encode} and its reference is {reference}."
    if (tones := colours.conversions.tone_mapping) is None:
        hlg = Transfer.HLG in (encode.transfer, reference.transfer)
        screen = ", with HLG as on a screen of 1000 cd/m²" if hlg else ""
        return Diagnostic(
            "colour-conversion", f"{both} Their light was compared as {colours.target}{screen}."
        )
    whose = "It" if colours.conversions.encode.maps_tones else "The reference"
    if colours.really:
        return Diagnostic(
            "tone-mapped",
            f"{both} {whose} was tone-mapped by {tones}, and the two were compared as SDR.",
        )
    return Diagnostic(
        "tone-mapped",
        f"{both} {whose} was tone-mapped in the usual way that fits best ({tones}), and the two "
        "were compared as SDR. So the score leaves out what HDR adds.",
    )


def _on_matrix(ours: StreamInfo, theirs: StreamInfo, common: Matrix | None) -> list[Diagnostic]:
    if common and not (ours.matrix or theirs.matrix):
        return [
            Diagnostic(
                "matrix",
                "One of the two is RGB and the other states no matrix. It was taken as "
                f"{common.name}.",
            )
        ]
    if ours.matrix and theirs.matrix and ours.matrix != theirs.matrix:
        return [
            Diagnostic(
                "matrix",
                f"It is tagged with the matrix {ours.matrix.name} and its reference with "
                f"{theirs.matrix.name}. It was converted, as a player would show it.",
            )
        ]
    return []
