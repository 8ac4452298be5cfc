"""The identity of a run: all that could change its result, so that none is ever served stale."""

import hashlib
from contextlib import suppress
from pathlib import Path

import numpy as np

from zoo.evaluation.protocols import Plan
from zoo.models import QualityModel
from zoo.models.trained import MANIFEST
from zoo.ranking.entries import Entry
from zoo.ranking.memo import library_versions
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
        [(each.name, each.digest, repr(each.labels), each.warnings) for each in tables],
        [folds.hexdigest(), plan.description, plan.warnings, plan.leaks],
        [vars(settings.tuning), class_digest(type(settings.tuning))],
        [settings.mapping, settings.intervals, settings.seed],
        code_digest(*RUN_MAKING_CODE),
        library_versions(LIBRARIES),
    )


def run_key(trial: str, entry: Entry, model: QualityModel) -> str:
    files = {name: _digest_if_stored(value) for name, value in model.get_params().items()}
    return digest_of(trial, entry.config, class_digest(type(model)), files)


def _digest_if_stored(setting: object) -> str | None:
    """A setting may name a file, as of coefficients, or a saved model."""
    if isinstance(setting, str | Path):
        with suppress(OSError, RuntimeError):  # text that cannot be a path
            path = Path(setting).expanduser()
            if any(file.is_file() for file in (path, path / MANIFEST, path / "model" / MANIFEST)):
                return source_digest(path)
    return None
