"""The content of each stimulus: as given, or as it plainly follows from names or references."""

import re
from pathlib import Path

import pandas as pd

from zoo.errors import Diagnostic, require_choice
from zoo.table.schema import UNKNOWN_CONTENTS

_VQEG_NAME = r"(?i)^(.*?src\d+)_hrc\d+"
_SETTING = (
    r"[\d.]+_?([km]?bps|[km]b?|fps|hz|bits?)|\d{3,4}p(\d\d)?|\d+x\d+|(crf|qp|cq|hrc|fps)_?[\d.]+"
    r"|(lib)?[hx]\.?26[456]|avc|hevc|vvc|vp[89]|av1|mpeg[24]"
)
_ENCODE_NAME = rf"(?i)^([^/\\]+?)(?:[_ -](?:{_SETTING}))+(?:\.[a-z]\w{{1,3}})?$"


def with_contents(
    rows: pd.DataFrame, declared: object
) -> tuple[pd.DataFrame, list[Diagnostic], list[Diagnostic]]:
    """The rows with a content each, and notes and warnings. `declared` is `dataset.contents`."""
    if isinstance(declared, str):  # a number is how many a generated dataset has
        require_choice("dataset.contents", declared, ["distinct"])
    contents, notes, warnings = rows.reindex(columns=["content"])["content"].astype(object), [], []
    if "reference" in rows and contents.isna().all():
        contents = named_after_files(rows["reference"])
    if declared is None and contents.isna().all() and (found := _from_names(rows["stimulus"])):
        contents = rows["stimulus"].map(found)
        text = f"The {contents.nunique()} contents were taken from the start of the names"
        notes.append(Diagnostic("contents-from-names", f"{text}, such as {contents.iloc[0]}."))
    if (unknown := contents.isna().sum()) and declared != "distinct":
        text = (
            f"The content of {unknown} of {len(rows)} stimuli is unknown, and encodes of one "
            "source must stay in one fold. Give a column content or dataset.content_pattern, or if "
            "no two share a source, set dataset.contents=distinct."
        )
        warnings.append(Diagnostic(UNKNOWN_CONTENTS, text))
    elif not unknown and declared == "distinct":
        text = "dataset.contents=distinct has no effect, since each stimulus has a content."
        notes.append(Diagnostic("unused-option", text))
    return rows.assign(content=contents.astype(object).fillna(rows["stimulus"])), notes, warnings


def named_after_files(references: pd.Series) -> pd.Series:
    """Each reference's name, or its path where two have the same name."""
    paths = references.map(str, na_action="ignore")
    stems = {path: Path(path).stem for path in paths.dropna().unique()}
    return paths.map(stems) if len(set(stems.values())) == len(stems) else paths


def _from_names(stimuli: pd.Series) -> dict[str, str]:
    """By VQEG's source numbers, or where each name is a title and then only encoder settings.

    Every title must recur. Two with a word in common, as `park_blur` and `park_noise`, may be one
    source, and then nothing is plain.
    """
    names = stimuli.drop_duplicates()
    spelled = names.astype(str).str.extract(_VQEG_NAME)[0]
    if spelled.isna().any():
        spelled = names.astype(str).str.extract(_ENCODE_NAME)[0]
        titles = spelled.str.lower()
        if titles.isna().any() or titles.nunique() < 2 or titles.value_counts().min() < 2:
            return {}
        words = [w for title in titles.unique() for w in set(re.findall(r"[^\W\d_]+|\d+", title))]
        if len(set(words)) < len(words) or titles.str.fullmatch(_SETTING).any():
            return {}
    return dict(zip(names, spelled.groupby(spelled.str.lower()).transform("first"), strict=True))
