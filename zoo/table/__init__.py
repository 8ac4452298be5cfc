"""The feature table: the only thing that crosses from datasets to models."""

from zoo.table.parquet import read_table, write_table
from zoo.table.schema import KEYS, LABELS, VOTES, Labels, Provenance, Table, group_of

__all__ = [
    "KEYS", "LABELS", "VOTES", "Labels", "Provenance", "Table", "group_of", "read_table",
    "write_table",
]  # fmt: skip
