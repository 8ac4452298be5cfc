"""Modules under the names that earlier releases gave them, so that old programs keep working."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each old name, with the modules that now hold what it did.
MOVED = {
    "zoo.adapters.download": ("zoo.support.download",),
    "zoo.adapters.scorefile.scores": ("zoo.adapters.scorefile.ratings",),
    "zoo.adapters.scoring": ("zoo.adapters.labels",),
    "zoo.adapters.transfer": ("zoo.support.transfer",),
    "zoo.adapters.videos": ("zoo.extraction.rows", "zoo.adapters.folders"),
    "zoo.arguments": ("zoo.cli.arguments",),
    "zoo.extraction.bitstream": ("zoo.extraction.extractors.bitstream",),
    "zoo.extraction.codec": ("zoo.extraction.extractors.codec",),
    "zoo.extraction.extractors.look": ("zoo.extraction.extractors.nr_features",),
    "zoo.extraction.extractors.scan": ("zoo.extraction.extractors.sampled_vmaf",),
    "zoo.extraction.findings": ("zoo.extraction.diagnostics",),
    "zoo.extraction.look": ("zoo.extraction.extractors.nr_features",),
    "zoo.extraction.pixels": ("zoo.extraction.extractors.goering",),
    "zoo.extraction.provenance": ("zoo.extraction.settings",),
    "zoo.extraction.scan": ("zoo.extraction.extractors.sampled_vmaf",),
    "zoo.extraction.serve": ("zoo.extraction.worker",),
    "zoo.extraction.stream": ("zoo.extraction.extractors.meta",),
    "zoo.extraction.viewing": ("zoo.extraction.measurement",),
    "zoo.extraction.vmaf": ("zoo.extraction.extractors.vmaf",),
    "zoo.extraction.workers": ("zoo.extraction.pool",),
    "zoo.extraction.xpsnr": ("zoo.extraction.libvmaf",),
    "zoo.features.glance": ("zoo.features.frame_stats",),
    "zoo.features.look": ("zoo.features.nr_features",),
    "zoo.features.look_names": ("zoo.features.catalog",),
    "zoo.files": ("zoo.support.files", "zoo.support.digests"),
    "zoo.kernels": ("zoo.support.kernels",),
    "zoo.models.monotone": ("zoo.models.networks",),
    "zoo.models.picture_fusion": ("zoo.models.fusion",),
    "zoo.models.picture_fusion.curve": ("zoo.models.fusion.curve",),
    "zoo.models.picture_fusion.evidence": ("zoo.models.fusion.evidence",),
    "zoo.models.picture_fusion.model": ("zoo.models.fusion.full_reference",),
    "zoo.models.picture_fusion.networks": ("zoo.models.networks",),
    "zoo.models.picture_fusion.rules": ("zoo.models.fusion.rules",),
    "zoo.models.ready": ("zoo.prediction.registry",),
    "zoo.models.search": ("zoo.models.base",),
    "zoo.models.viewing": ("zoo.models.display", "zoo.models.columns"),
    "zoo.parallel": ("zoo.support.parallel",),
    "zoo.prediction.answer": ("zoo.prediction.result", "zoo.models.display"),
    "zoo.prediction.answering": ("zoo.prediction.inference",),
    "zoo.prediction.devices": ("zoo.models.display",),
    "zoo.prediction.measuring": ("zoo.prediction.features",),
    "zoo.prediction.ready": ("zoo.prediction.registry",),
    "zoo.prediction.screens": ("zoo.prediction.options", "zoo.models.display"),
    "zoo.progress": ("zoo.support.progress",),
    "zoo.reporting.leaderboard": ("zoo.ranking.publish", "zoo.ranking.mlflow_board"),
    "zoo.reporting.report": ("zoo.ranking.report",),
    "zoo.reporting.tables": ("zoo.ranking.tables", "zoo.ranking.listings", "zoo.ranking.captions"),
    "zoo.scores": ("zoo.prediction.scoring", "zoo.prediction.inputs"),
    "zoo.text": ("zoo.support.text",),
    "zoo.video.pairing.replay": ("zoo.video.pairing.aligned_frames",),
    "zoo.video.pairing.survey": ("zoo.video.pairing.first_pass",),
}
# What such a module called the things that have new names.
RENAMED = {
    "Frames": "FrameReader", "Glance": "FrameStats", "Glancer": "FrameStatsMeter",
    "Look": "NoReferenceFeatures", "Moment": "FramePair", "PictureFusion": "FullReferenceFusion",
    "ReadyModel": "Predictor", "Scan": "SampledVmaf", "Viewing": "ViewingConditions",
    "look_features": "tile_features", "replay": "aligned_frames",
}  # fmt: skip


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, *search: object, **more: object) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=is_package) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__]:
            for name, value in vars(import_module(home)).items():
                if not name.startswith("_"):
                    setattr(module, name, value)
        for old, new in RENAMED.items():
            if hasattr(module, new):
                setattr(module, old, getattr(module, new))


def keep_importable() -> None:
    sys.meta_path.insert(0, _OldNames())  # ahead of any folder that an old checkout left behind
