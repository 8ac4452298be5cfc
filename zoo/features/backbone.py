"""A pretrained timm network as features: each channel's mean and deviation, stage by stage."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain, islice
from math import ceil
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from zoo.errors import ZooError
from zoo.support.kernels import Image

FILES = ("config.json", "model.safetensors")
BATCH_PIXELS = 1 << 20
"""Smaller frames go through the network together, up to so many pixels."""

Statistics = dict[str, NDArray[np.float32]]
"""The channels of one frame, under names such as `stage1_mean` and `stage1_std`."""


def backbone_folder(name: str) -> Path:
    """Find a folder, or fetch a repository of the Hugging Face hub. `timm/` may be left out."""
    folder = Path(name).expanduser()
    folder = folder.absolute() if folder.is_dir() else _from_hub(name)
    if absent := [file for file in FILES if not (folder / file).is_file()]:
        raise ZooError(
            f"The backbone {name} has no {absent[0]}. Give a timm model that has "
            f"{' and '.join(FILES)}, as those of the hub's account timm do."
        )
    return folder


@cache
def _from_hub(name: str) -> Path:
    from huggingface_hub import hf_hub_download

    repository = name if "/" in name else f"timm/{name}"
    try:
        files = [Path(hf_hub_download(repository, file)) for file in FILES]
    except (OSError, ValueError) as error:
        raise ZooError(
            f"The backbone {name} is no folder, and the Hugging Face hub did not give its "
            f"{' and '.join(FILES)} ({type(error).__name__}). Give its full name, as in "
            "timm/resnet18.a1_in1k, or check the connection."
        ) from error
    return files[0].parent


class BackboneNetwork:
    """It sees each frame unscaled, since scaling would hide the faults that are to be judged.

    A network that takes one size alone, as most transformers do, gets tiles that cover the frame.
    """

    def __init__(self, folder: Path, threads: int) -> None:
        import timm
        import torch

        torch.set_num_threads(threads)
        try:
            network = timm.create_model(f"local-dir:{folder}", pretrained=True, features_only=True)
        except Exception as error:  # timm, PyTorch and safetensors each have their own
            cause = " ".join(str(error).split())[:200]
            raise ZooError(
                f"timm cannot take features from {folder} ({cause}). Give another backbone."
            ) from error
        self._device = torch.accelerator.current_accelerator(check_available=True) or "cpu"
        self._network = network.eval().to(self._device)
        config = network.pretrained_cfg
        self._mean, self._std = (np.array(config[name], np.float32) for name in ("mean", "std"))
        self._tile = config["input_size"][1:] if config.get("fixed_input_size") else None

    def statistics(self, frames: Iterable[Image]) -> Iterator[Statistics]:
        """Frames are rows × columns × RGB from 0 to 1, and all of one size."""
        waiting = iter(frames)
        for first in waiting:
            more = max(BATCH_PIXELS // first[..., 0].size - 1, 0)
            batch = [self._tiles(frame) for frame in chain([first], islice(waiting, more))]
            stages = self._pooled(np.concatenate(batch), len(batch))
            for index in range(len(batch)):
                yield {name: values[index] for name, values in stages.items()}

    def _tiles(self, frame: Image) -> Image:
        normalised = (frame - self._mean) / self._std
        if self._tile is None:
            return np.asarray(normalised[None])
        height, width = self._tile
        lacking = (0, max(height - frame.shape[0], 0)), (0, max(width - frame.shape[1], 0)), (0, 0)
        padded = np.pad(normalised, lacking, "reflect")
        tops, lefts = (
            np.linspace(0, length - side, ceil(length / side), dtype=int)
            for length, side in zip(padded.shape, self._tile, strict=False)
        )
        return np.array([padded[y : y + height, x : x + width] for y in tops for x in lefts])

    def _pooled(self, tiles: Image, frames: int) -> Statistics:
        import torch

        inputs = torch.from_numpy(tiles).permute(0, 3, 1, 2).to(self._device)
        channels_last = getattr(self._network, "output_fmt", None) == "NHWC"
        with torch.inference_mode():
            stages = self._network(inputs)
        pooled = {}
        for number, maps in enumerate(stages, 1):
            maps = maps if channels_last else maps.permute(0, 2, 3, 1)
            places = maps.reshape(frames, -1, maps.shape[-1])
            deviation, mean = torch.std_mean(places, 1, correction=min(places.shape[1] - 1, 1))
            pooled[f"stage{number}_mean"] = mean.cpu().numpy()
            pooled[f"stage{number}_std"] = deviation.cpu().numpy()
        return pooled
