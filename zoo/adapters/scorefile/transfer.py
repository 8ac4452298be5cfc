"""A column that says which stimuli are HDR."""

import re

import pandas as pd

from zoo.features.metadata import transfer_name

UNSTATED = ("unknown", "unspecified")
"""As ffprobe says it."""
_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0"), "pq"),
    **dict.fromkeys(("no", "n", "false", "0", "0.0"), "sdr"),
}


def transfers_in(cells: pd.Series) -> pd.Series:
    """Null for a cell that names none. Under the name `hdr`, yes and no will do."""
    flags = _FLAGS if re.fullmatch(r"(?i)(is[\W_]*)?hdr", str(cells.name)) else {}
    names = {text: transfer_name(text) or flags.get(text.lower()) for text in cells.unique()}
    return cells.map(names)
