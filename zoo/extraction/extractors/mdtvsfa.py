"""MDTVSFA (Li, Jiang and Jiang 2021): a GRU on ResNet-50's last stage, for users' videos.

Only its authors' weights are loaded. Its score is on KoNViD-1k's scale of 1 to 5.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.extractors.backbone import backbone_options, network_of
from zoo.extraction.frame_metrics import RgbSample, sample_options
from zoo.extraction.measurement import Job, Measurement
from zoo.features.sampling import Values
from zoo.support.provenance import Provenance

REPOSITORY = "lidq92/MDTVSFA", "1460fb21d8e8cf1493331edee5a0082dd6bbf2ff"
BACKBONE = "timm/resnet50.tv_in1k"
MEMORY_FRAMES = 12
STILL_FRAMES = 240
"""A still is held for as long as a video of KoNViD-1k lasts, since the GRU starts from nothing."""


class Mdtvsfa(Extractor):
    name = "mdtvsfa"
    version = 1
    outputs = ("mdtvsfa",)

    def measure(self, job: Job) -> Measurement:
        import torch

        weights = torch.load(job.step.options["head"], map_location="cpu", weights_only=True)
        network = network_of(job)
        sample = RgbSample(job)
        features = [np.concatenate(list(own.values())[-2:]) for own in network.statistics(sample)]
        # Each frame takes the features of the nearest one that was measured.
        frames = np.arange(sample.count if sample.count > 1 else STILL_FRAMES)
        nearest = np.rint(np.interp(frames, sample.indices, np.arange(len(features)))).astype(int)
        score = video_score(weights, frame_qualities(weights, np.array(features), nearest))
        values = {"mdtvsfa.score.mean": score, "mdtvsfa.measured_frames": len(features)}
        return Measurement(values, warnings=sample.warnings)

    def options(self, settings: Request) -> dict[str, Any]:
        from zoo.support.download import Repository  # requests is slow to import

        backbone = backbone_options(self.name, BACKBONE)
        head = Repository.pinned(*REPOSITORY).fetch() / "models/MDTVSFA.pt"
        return sample_options(settings) | backbone | {"head": str(head)}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return super().provenance({key: options[key] for key in ("display", "sha256")})


def frame_qualities(weights: Mapping[str, Any], features: Values, order: Any) -> Values:
    """`order` gives the row of `features` for each frame."""
    import torch

    prefix = "feature_aggregation."
    own = {name.removeprefix(prefix): value for name, value in weights.items() if prefix in name}
    gru = torch.nn.GRU(own["weight_ih_l0"].shape[1], own["weight_hh_l0"].shape[1])
    gru.load_state_dict(own)
    reduced = _linear(weights, "dimemsion_reduction", features)  # the authors' spelling
    with torch.inference_mode():
        states, _ = gru(torch.from_numpy(reduced[order]).float())
    return _linear(weights, "regression", states.numpy())[:, 0]


def video_score(weights: Mapping[str, Any], qualities: Values) -> float:
    """Pool with hysteresis: viewers remember the worst frames, and forgive slowly."""
    before = np.pad(qualities, (MEMORY_FRAMES - 1, 0), constant_values=np.inf)
    remembered = sliding_window_view(before, MEMORY_FRAMES).min(axis=1)
    shares = np.exp(-qualities)
    weighted, total = (
        sliding_window_view(np.pad(each, (0, MEMORY_FRAMES - 1)), MEMORY_FRAMES).sum(axis=1)
        for each in (shares * qualities, shares)
    )
    relative = _sigmoid(np.mean((remembered + weighted / total) / 2, keepdims=True))
    mapped = _linear(weights, "nlm.2", _sigmoid(_linear(weights, "nlm.0", relative)))
    return float(_linear(weights, "lm.K", mapped)[0])


def _linear(weights: Mapping[str, Any], layer: str, inputs: Values) -> Values:
    matrix, bias = (np.asarray(weights[f"{layer}.{part}"]) for part in ("weight", "bias"))
    return np.asarray(inputs @ matrix.T + bias)


def _sigmoid(values: Values) -> Values:
    return np.asarray(1 / (1 + np.exp(-values)))
