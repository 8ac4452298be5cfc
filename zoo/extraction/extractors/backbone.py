"""`backbone`: the pooled channels of any timm network, as columns to learn from."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.frame_metrics import RgbSample, installed_version, sample_options
from zoo.extraction.measurement import Job, Measurement
from zoo.features.backbone import FILES, BackboneNetwork, backbone_folder
from zoo.support.digests import content_digest
from zoo.support.provenance import Provenance


class Backbone(Extractor):
    name = "backbone"
    version = 1
    outputs = ("backbone",)

    def measure(self, job: Job) -> Measurement:
        network = network_of(job)
        sample = RgbSample(job)
        rows = list(network.statistics(sample))
        names = [f"backbone.{name}{i}" for name, own in rows[0].items() for i in range(len(own))]
        table = np.array([np.concatenate(list(row.values())) for row in rows], np.float64)
        means = dict(zip((f"{name}.mean" for name in names), table.mean(0).tolist(), strict=True))
        series = dict(zip(names, table.T, strict=True))
        return Measurement(means, {"time": np.array(sample.times), **series}, sample.warnings)

    def options(self, settings: Request) -> dict[str, Any]:
        return sample_options(settings) | backbone_options(self.name, settings.backbone)

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        kept = ("display", "backbone", "sha256")
        return super().provenance({key: options[key] for key in kept})

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        arguments = super().repeat(origins, columns, has_reference) or {}
        known = origins[self.name].settings
        return arguments | {key: known[key] for key in ("backbone",) if key in known}


def backbone_options(extractor: str, backbone: str) -> dict[str, Any]:
    """Identify a backbone by its files, which are fetched if need be."""
    package = installed_version(extractor, "timm", "timm")
    folder = backbone_folder(backbone)
    config, weights = (content_digest(folder / file) for file in FILES)
    name = str(folder) if Path(backbone).expanduser().is_dir() else backbone
    files = {"folder": str(folder), "config": config, "sha256": weights}
    return {"backbone": name, "package": package, **files}


def network_of(job: Job) -> BackboneNetwork:
    """A worker keeps its last network, which takes longer to load than a still to measure."""
    return _loaded(*(job.step.options[key] for key in ("folder", "config", "sha256")), job.threads)


@lru_cache(maxsize=1)
def _loaded(folder: str, config_digest: str, weights_digest: str, threads: int) -> BackboneNetwork:
    return BackboneNetwork(Path(folder), threads)
