"""`zoo compare` as one call."""

import os
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from zoo.errors import Diagnostic, ZooError, require_numbers, some, warn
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
    if scores := [title for title in inputs.cells if _holds_scores(inputs.cells[title])]:
        warn(
            Diagnostic(
                "unread-columns",
                f"The column {scores[0]} was not read. A BD-rate in MOS is from fusion's "
                "prediction.",
            )
        )
    encodes = score_encodes(inputs, by, options)
    _check_contents(encodes)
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


def _holds_scores(column: pd.Series) -> bool:
    return str(column.name).casefold() in ("mos", "dmos") and bool(column.notna().any())


def _check_contents(encodes: Sequence[Encode]) -> None:
    scored = [encode for encode in encodes if encode.rung]
    if nameless := [encode.score.stimulus for encode in scored if not encode.content]:
        which = "The rows" if len(nameless) == len(scored) else some(nameless, 3)
        warn(
            Diagnostic(
                "unknown-contents",
                f"{which} name no content, and were taken as one. Else give the column content.",
            )
        )
    conditions = defaultdict(set)
    for encode in scored:
        conditions[encode.content].add((encode.score.viewing, str(encode.score.vmaf_size or "")))
    for content, own in conditions.items():
        if len({screen for screen, _ in own}) > 1 or len({size for _, size in own} - {""}) > 1:
            warn(
                Diagnostic(
                    "several-screens",
                    f"The encodes{f' of {content}' if content else ''} were scored for several "
                    "screens or at several sizes, which counts into the BD-rates. Give them one "
                    "reference and one screen.",
                )
            )
