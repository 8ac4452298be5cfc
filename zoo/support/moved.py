"""Modules under the names that earlier releases gave them, so that old programs keep working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old name, with the modules that now hold what it did.
MOVED = {
    "zoo.adapters.scorefile.scores": ("zoo.adapters.scorefile.ratings",),
    "zoo.adapters.scoring": ("zoo.adapters.labels",),
    "zoo.adapters.videos": ("zoo.extraction.rows", "zoo.adapters.folders"),
    "zoo.arguments": ("zoo.cli.arguments",),
    "zoo.files": ("zoo.support.files", "zoo.support.digests"),
    "zoo.kernels": ("zoo.support.kernels",),
    "zoo.models.ready": ("zoo.prediction.ready",),
    "zoo.parallel": ("zoo.support.parallel",),
    "zoo.progress": ("zoo.support.progress",),
    "zoo.reporting.leaderboard": ("zoo.ranking.publish",),
    "zoo.reporting.report": ("zoo.ranking.report",),
    "zoo.reporting.tables": ("zoo.ranking.tables",),
    "zoo.scores": ("zoo.prediction.scoring", "zoo.prediction.inputs"),
    "zoo.text": ("zoo.support.text",),
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *search: object, **more: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__]:
            for name, value in vars(import_module(home)).items():
                if not name.startswith("_"):
                    setattr(module, name, value)


def keep_importable() -> None:
    sys.meta_path.append(_OldNames())
