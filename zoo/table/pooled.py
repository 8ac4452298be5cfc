"""What a table that was pooled from several datasets records of them."""

import pandas as pd

from zoo.table.schema import Provenance, Table

MEMBER = "pool.dataset"
"""The column that names each row's dataset. It is no input for a model."""
MIXED = "mixed-metrics"
"""The code of a pool's caveat on the metrics that its members computed differently."""


def members_of(table: Table) -> pd.Series:
    """Each row's dataset. A table that is no pool is its own only member."""
    if MEMBER in table.rows:
        return table.rows[MEMBER]
    return pd.Series(table.name, table.rows.index, "str", MEMBER)


def datasets_in(table: Table) -> list[str]:
    """Every name by which marks and citations find it."""
    return list(dict.fromkeys([*table.dataset_names, *members_of(table).unique()]))


def without_display(origin: Provenance) -> Provenance:
    """libvmaf's provenance in a pool whose members ran it for different displays."""
    if origin.source != "libvmaf":
        return origin
    settings = {key: value for key, value in origin.settings.items() if key != "display"}
    return Provenance(origin.source, settings)
