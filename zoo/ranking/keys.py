"""The identity of a run: all that could change its result, so that none is ever served stale."""

import hashlib
from contextlib import suppress
from functools import cache
from importlib import metadata

import numpy as np

from zoo.evaluation.protocols import Plan
from zoo.models import QualityModel
from zoo.models.trained import named_files
from zoo.ranking.entries import Entry
from zoo.ranking.settings import RankingSettings
from zoo.support.digests import class_digest, code_digest, digest_of, source_digest
from zoo.table import Table

RUN_MAKING_CODE = (
    *("evaluation", "features", "models", "reporting", "table", "video"),
    "ranking/runs.py",
)
LIBRARIES = ("numpy", "optuna", "pandas", "scikit-learn", "scipy", "xgboost", "xgboost-cpu")


def trial_key(table: Table, plan: Plan, settings: RankingSettings) -> str:
    """What all models on one table share."""
    folds = hashlib.sha256()
    for fold in plan.folds:
        for rows in fold:
            folds.update(np.append(rows, -1).astype(np.int64).tobytes())
    tables = dict.fromkeys((table, plan.train, plan.test))
    return digest_of(
        [(each.name, each.digest, repr(each.labels), _said_of(each)) for each in tables],
        [folds.hexdigest(), plan.description, plan.warnings, plan.leaks],
        [vars(settings.tuning), class_digest(type(settings.tuning))],
        [settings.mapping, settings.intervals, settings.seed],
        code_digest(*RUN_MAKING_CODE),
        _library_versions(),
    )


def run_key(trial: str, entry: Entry, model: QualityModel) -> str:
    files = [source_digest(file) for file in named_files(model.get_params())]
    return digest_of(trial, entry.config, class_digest(type(model)), files)


def _said_of(table: Table) -> tuple[object, ...]:
    return table.warnings, table.caveats, table.left_out


@cache
def _library_versions() -> dict[str, str]:
    versions = {}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
