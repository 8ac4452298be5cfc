"""A variant that is trained on other datasets, and meets the one that it is judged on unseen."""

import inspect
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zoo.adapters.pool import Pool
from zoo.config import Config, build_model
from zoo.errors import Unsupported
from zoo.evaluation.coverage import usable_rows, without_mixed
from zoo.models import TrainedModel, target_values
from zoo.models.identity import library_versions, model_digest
from zoo.support.cache import cached
from zoo.support.code import code_digest
from zoo.support.digests import digest_of, source_digest
from zoo.support.files import cache_dir
from zoo.table import Table
from zoo.table.pooled import members_of


def trained_without(table: Table, sources: Sequence[Table], config: Config) -> Path:
    """The folder of the model, fitted on the sources less this table and its contents."""
    model = build_model(config)
    others = [each for each in sources if each.name not in set(members_of(table))]
    for each in (table, *others):
        each.require_contents()

    def train(folder: Path) -> None:
        # The pool spells shared contents alike. The table's features would displace the others'.
        pooled = without_mixed(Pool(members=[table.with_features([]), *others]).table())
        seen = pooled.rows["content"].isin(pooled.rows["content"].iloc[: len(table)])
        if seen.all():
            raise Unsupported(
                f"Its train_on has no content that '{table.name}' lacks. Add a dataset."
            )
        rest = replace(pooled, rows=pooled.rows[~seen])
        rest = replace(rest, rows=rest.rows[usable_rows(rest, model)])
        model.fit(rest.features, target_values(rest, model.target))
        TrainedModel.of(config["name"], model, rest).save(folder)

    tables = [(each.dataset_names, each.digest, repr(each.labels)) for each in (table, *others)]
    # The pool's imports would add the readers of score files, which it uses only to join one.
    own_code = source_digest(Path(__file__), Path(inspect.getfile(Pool)))
    code = code_digest("zoo.evaluation.run"), own_code, library_versions()
    return cached(cache_dir("runs") / digest_of(tables, config, model_digest(model), code), train)
