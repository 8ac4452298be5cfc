"""LPIPS on SqueezeNet (Zhang, Isola, Efros, Shechtman and Wang 2018). Lower is better."""

from pathlib import Path

from zoo.extraction.onnx_metric import IMAGENET_MEAN, IMAGENET_STD, OnnxMetric

REPOSITORY = "lusoris/vmaf", "c2a3c7e0febd98a6831b9bfebe5e298e229b1244"


class Lpips(OnnxMetric):
    name = "lpips"
    network = "model/tiny/lpips_sq.onnx"
    frame_input, reference_input = "dist", "ref"
    mean, std = IMAGENET_MEAN, IMAGENET_STD

    def path(self) -> Path:
        from zoo.support.download import Repository  # requests is slow to import

        return Repository.pinned(*REPOSITORY, self.name).fetch() / self.network
