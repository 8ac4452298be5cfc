"""A variant that is trained on other datasets, and meets the one that it is judged on unseen."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from zoo.adapters.pool import Pool
from zoo.config import Config, build
from zoo.errors import Unsupported
from zoo.models import QualityModel, TrainedModel, target_values
from zoo.models.trained import MANIFEST
from zoo.support.digests import class_digest, code_digest, digest_of
from zoo.support.files import cache_dir
from zoo.table import Table
from zoo.table.pooled import members_of


def trained_without(table: Table, config: Config, sources: Sequence[Table]) -> Path:
    """The folder of the model, fitted on the sources less this table and its contents."""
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
