"""A variant that is trained on other datasets, and meets the one that it is judged on unseen."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zoo.adapters.pool import Pool
from zoo.config import Config, build
from zoo.errors import Unsupported
from zoo.models import QualityModel, TrainedModel, target_values
from zoo.models.trained import MANIFEST
from zoo.ranking.memo import memo_path
from zoo.support.digests import class_digest, code_digest, digest_of
from zoo.support.files import atomic, cache_dir
from zoo.table import Table
from zoo.table.pooled import members_of


class TrainingSets:
    """The tables of a variant's `train_on`."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._tables, self._identities = tables, list(map(_identity, tables))

    def trained_without(self, table: Table, config: Config) -> Path:
        """The folder of the model, fitted on them less this table and its contents."""
        code = class_digest(type(build(config)))
        # Pooling is slow, so the run that it led to is noted.
        note = memo_path("outsider", _identity(table), self._identities, config, code)
        if note.is_file() and ((run := cache_dir("runs") / note.read_text()) / MANIFEST).is_file():
            return run
        run = _trained(table, config, self._tables)
        with atomic(note) as draft:
            draft.write_text(run.name)
        return run


def _identity(table: Table) -> tuple[object, ...]:
    return table.dataset_names, table.digest, repr(table.labels)


def _trained(table: Table, config: Config, sources: Sequence[Table]) -> Path:
    others = [each for each in sources if each.name not in set(members_of(table))]
    # The pool spells shared contents alike. The table's features could only displace the others'.
    pooled = Pool(members=[table.with_features([]), *others]).table()
    seen = pooled.rows["content"].isin(pooled.rows["content"].iloc[: len(table)])
    if seen.all():
        raise Unsupported(f"Its train_on has no content that '{table.name}' lacks. Add a dataset.")
    rest = replace(pooled, rows=pooled.rows[~seen])
    model: QualityModel = build(config)
    code = code_digest("models"), class_digest(type(model))
    folder = cache_dir("runs") / digest_of(rest.digest, config, code)
    if not (folder / MANIFEST).is_file():
        model.fit(rest.features, target_values(rest, model.target))
        TrainedModel.of(config["name"], model, rest).save(folder)
    return folder
