"""The identity of a run: all that could change its result, so that none is ever served stale."""

import hashlib
from pathlib import Path

import numpy as np

from zoo.evaluation.protocols import Plan
from zoo.models import QualityModel
from zoo.models.identity import library_versions, model_digest
from zoo.ranking.entries import Entry
from zoo.ranking.settings import RankingSettings
from zoo.support.code import class_digest, code_digest
from zoo.support.digests import digest_of, file_digest
from zoo.table import Table

RUN_MAKING_CODE = ("zoo.evaluation.run", "zoo.reporting.output")


def trial_key(table: Table, plan: Plan, settings: RankingSettings) -> str:
    """What all models on one table share."""
    folds = hashlib.sha256()
    for fold in plan.folds:
        for rows in fold:
            folds.update(np.append(rows, -1).astype(np.int64).tobytes())
    tables = dict.fromkeys((table, plan.train, plan.test, plan.suited_to(learns=False).test))
    return digest_of(
        [(each.name, each.digest, repr(each.labels), _said_of(each)) for each in tables],
        [folds.hexdigest(), plan.description, plan.warnings, plan.leaks],
        [vars(settings.tuning), class_digest(type(settings.tuning))],
        settings.options(),
        [class_digest(type(settings.protocol)), code_digest(*RUN_MAKING_CODE)],
        file_digest(Path(__file__).with_name("runs.py")),
        library_versions(),
    )


def run_key(trial: str, entry: Entry, model: QualityModel) -> str:
    return digest_of(trial, entry.config, model_digest(model))


def _said_of(table: Table) -> tuple[object, ...]:
    return table.warnings, table.caveats, table.left_out
