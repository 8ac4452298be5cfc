"""`zoo compare` as one call."""

import os
from collections import defaultdict
from collections.abc import Sequence

from zoo.errors import ZooError, require_numbers, some
from zoo.prediction.compare.curves import VMAF, RateCurve
from zoo.prediction.compare.encodes import Encode, score_encodes
from zoo.prediction.compare.groups import compare_groups
from zoo.prediction.compare.result import GroupComparison
from zoo.prediction.exports import check_outputs
from zoo.prediction.inputs import read_inputs
from zoo.prediction.options import Options
from zoo.support.files import StrPath
from zoo.video.options import Pairing
from zoo.video.pipes import kept_pipes
from zoo.video.source import RawFormat


@kept_pipes()
def compare_encodes(
    videos: StrPath | Sequence[StrPath],
    reference: StrPath | None = None,
    *,
    by: str = "codec",
    target_mos: float | None = None,
    report: StrPath | None = None,
    raw: RawFormat | None = None,
    display: str | None = None,
    distance: float | None = None,
    device: str | None = None,
    vmaf_step: int | None = None,
    pairing: Pairing | None = None,
    jobs: int = -1,
    dask: str | None = None,
) -> list[GroupComparison]:
    """Each group of these encodes, or of one table's rows, against the first.

    Args:
        by: A column of the table; for videos also `folder`, or metadata such as `height`.
        target_mos: Also give the bitrate and the rung that reach it.
        report: Also write an HTML page with the curves.

    The others are those of `zoo.score`.
    """
    paths: list[StrPath] = [videos] if isinstance(videos, str | os.PathLike) else list(videos)
    require_numbers("--target-mos", [target_mos], 1, 5, or_null=True)
    options = Options(display, distance, device, vmaf_step, pairing or Pairing(), jobs, dask=dask)
    inputs = read_inputs(paths, reference, raw, used=by)
    check_outputs(None, report, [*paths, *inputs.files()])
    encodes = score_encodes(inputs, by, options)
    by_content = defaultdict(list)
    for encode in filter(lambda each: each.rung, encodes):
        by_content[encode.content].append(encode)
    for content, own in by_content.items():
        _require_one_curve(content, own, has_others=len(by_content) > 1)
    groups = compare_groups(encodes, target_mos)
    if len(groups) == 1 and target_mos is None and report is None and not groups[0].errors:
        raise ZooError(
            f"All have the {by} {groups[0].group}, so there is nothing to compare. Tell them apart "
            "with --by COLUMN or --by folder, or give --target-mos."
        )
    if report is not None:
        from zoo.prediction.compare.report import write_report

        write_report(groups, target_mos, report)
    return groups


def _require_one_curve(content: str, encodes: Sequence[Encode], has_others: bool) -> None:
    """Refuse to pool what may be several contents, or was scored for several screens."""
    names = some((encode.score.stimulus for encode in encodes), 3)
    groups = {encode.group for encode in encodes}
    rungs = ([e.rung for e in encodes if e.rung and e.group == group] for group in groups)
    if not content and (has_others or any(RateCurve("", own, VMAF).beaten for own in rungs)):
        raise ZooError(
            f"{names} name no content, and may be of several. Name each one's source in a column "
            "content."
        )
    sizes = {tuple(encode.score.vmaf_size) for encode in encodes if encode.score.vmaf_size}
    if len(sizes) > 1 or len({encode.score.viewing for encode in encodes}) > 1:
        raise ZooError(
            f"{names} were scored for several screens or at several sizes, and so lie on no one "
            "curve. Give them one reference and one screen, or a content for each screen."
        )
