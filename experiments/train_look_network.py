"""Trains `zoo/features/learned_look.onnx` on the labels of `taught`. No viewer's score takes part.

It never sees Kodak's pictures or Big Buck Bunny, which scored datasets share, so their figures stay
those of unseen contents. It needs the extra torch, 12 GB of memory and about an hour on two cores.
Another processor gives other weights. After it, raise the version of `look`, and train `blind`.

python experiments/train_look_network.py
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import timm
import torch
from torch import nn

import zoo
from zoo.adapters.taught import Taught
from zoo.extraction.onnx_metric import IMAGENET_MEAN, IMAGENET_STD
from zoo.features.catalog import NR_LEARNED
from zoo.features.learned_look import LEARNED_SIDE, NETWORK
from zoo.models.blind.viewing import VIEWING, Viewed, mixed_with_near
from zoo.video.colour import Matrix
from zoo.video.decode import Decoder
from zoo.video.picture import Window
from zoo.video.playback import Playback
from zoo.video.source import Video

BACKBONE, STAGES = "mobilenetv3_large_100.ra_in1k", 5
UNSEEN, GENERATED = "kodak|bigbuckbunny", "slide|scene|text|listing"
STEPS, PICTURES, TILES = 8000, 16, 3
"""Each step takes so many pictures, with so many tiles of each."""
LEARNING_RATE, BESIDE_THE_LABEL = 1.5e-3, 0.15


class Network(nn.Module):
    """Gives each tile's features, of which the first is its score, and the tile's weight."""

    def __init__(self) -> None:
        super().__init__()
        backbone = timm.create_model(BACKBONE, pretrained=True)
        self.stem = nn.Sequential(backbone.conv_stem, backbone.bn1)
        self.stages = backbone.blocks[:STAGES]
        channels = 2 * sum(backbone.feature_info[index]["num_chs"] for index in (1, 2, 3))
        self.head = nn.Sequential(
            nn.BatchNorm1d(channels),
            nn.Dropout(0.1),
            nn.Linear(channels, 128),
            nn.Hardswish(),
            nn.Linear(128, len(NR_LEARNED) + 1),
        )
        self.register_buffer("mean", torch.tensor(IMAGENET_MEAN)[:, None, None])
        self.register_buffer("std", torch.tensor(IMAGENET_STD)[:, None, None])

    def forward(self, tiles: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        maps, pooled = self.stem((tiles - self.mean) / self.std), []
        for index, stage in enumerate(self.stages):
            maps = stage(maps)
            if index in (1, 2, 4):
                mean = maps.mean((2, 3))
                pooled += [mean, ((maps * maps).mean((2, 3)) - mean * mean).clamp(1e-3).sqrt()]
        outputs = self.head(torch.cat(pooled, 1))
        return outputs[:, :-1], nn.functional.softplus(outputs[:, -1]) + 0.01


def frames_of(video: Path) -> np.ndarray:
    """Two frames of a clip, or a still, as `look` sees them. A small one is enlarged to a tile."""
    with Decoder(Video(video)) as decoder:
        info, pictures = decoder.info, [s.picture for _, s in Playback(decoder).timeline(None)]
    window = Window.centred(info.width, info.height)
    window = window.no_larger_than(info.width, info.height, LEARNED_SIDE)
    chosen = {len(pictures) // 3, max(len(pictures) - 2, 0)}
    return np.array([np.rint(255 * pictures[index].rgb(window)) for index in chosen], np.uint8)


def targets_of(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The picture's own score, then what was done to it; and how often each row is drawn.

    The further targets make the features tell the faults apart, so that viewers can weigh them.
    """
    sizes = {f"look.{side}": rows[f"meta.{side}"] for side in ("width", "height")}
    own, reach = Viewed(rows.assign(**sizes), VIEWING).undone(rows["mos"].to_numpy())
    done = pd.DataFrame(map(vars, rows["recipe"]))
    coarse = {"jpeg": np.log(100 / done["coarseness"]), "jpeg2000": np.log(done["coarseness"] / 6)}
    coarse |= dict.fromkeys(("h264", "hevc"), (done["coarseness"] / 40) ** 3)
    camera = pd.DataFrame([vars(each) if pd.notna(each) else {} for each in rows["camera"]])
    faults = pd.DataFrame(
        {
            "enlarged": np.log(done["shrink"]) * done["again_crf"].notna(),
            **{name: np.log1p(done[name]) for name in ("blur", "noise")},
            **{name: amounts * (done["codec"] == name) for name, amounts in coarse.items()},
            **np.log1p(camera.fillna(0)),
        }
    )
    targets = np.column_stack([mixed_with_near(own, VIEWING) - 3, faults / faults.std()])
    # A lower frame rate costs a label what no single frame shows.
    chances = (
        reach * (done["frame_step"] == 1) * np.where(rows["content"].str.match(GENERATED), 0.5, 1)
    )
    return np.float32(targets), np.asarray(chances / chances.sum())


def tiles_of(frames: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Turned, mirrored and in other hues, none of which changes a fault."""
    places = random.integers(
        np.array(frames.shape[:3]) - [0, *[LEARNED_SIDE - 1] * 2], size=(TILES, 3)
    )
    tiles = np.array([frames[i, y : y + LEARNED_SIDE, x : x + LEARNED_SIDE] for i, y, x in places])
    tiles = np.rot90(tiles[:, :, :: random.choice([1, -1])], random.integers(4), (1, 2))
    angle, gain = random.normal(0, 1), random.uniform(0.6, 1.15)
    turn = np.eye(3)
    turn[1:, 1:] = gain * np.array(
        [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    )
    to_ycbcr = Matrix.BT709.from_rgb()
    return (tiles @ np.float32(np.linalg.inv(to_ycbcr) @ turn @ to_ycbcr / 255).T).clip(0, 1)


def train(
    frames: list[np.ndarray], targets: np.ndarray, chances: np.ndarray, steps: int
) -> Network:
    torch.manual_seed(0)
    random, network = np.random.default_rng(0), Network().to(memory_format=torch.channels_last)
    faults = nn.Linear(len(NR_LEARNED), targets.shape[1] - 1)
    optimiser = torch.optim.AdamW([*network.parameters(), *faults.parameters()], weight_decay=0.02)
    rate = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.05)
    errors, start = [], time.time()
    for step in range(1, steps + 1):
        rows = random.choice(len(frames), PICTURES, p=chances)
        tiles = np.concatenate([tiles_of(frames[row], random) for row in rows])
        features, weights = network(torch.from_numpy(tiles).permute(0, 3, 1, 2))
        features, weights = features.view(PICTURES, TILES, -1), weights.view(PICTURES, TILES, 1)
        pooled, wanted = (
            (features * weights).sum(1) / weights.sum(1),
            torch.from_numpy(targets[rows]),
        )
        error = nn.functional.huber_loss(pooled[:, 0], wanted[:, 0], delta=0.7)
        others = nn.functional.huber_loss(faults(pooled), wanted[:, 1:])
        optimiser.zero_grad()
        (error + BESIDE_THE_LABEL * targets.shape[1] ** 0.5 * others).backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2)
        optimiser.step()
        rate.step()
        errors.append([error.item(), others.item()])
        if step % 250 == 0:
            print(
                step, np.mean(errors[-250:], 0).round(3), f"{time.time() - start:.0f} s", flush=True
            )
    return network.eval()


def export(network: Network, path: Path) -> None:
    torch.onnx.export(
        network,
        (torch.zeros(2, 3, LEARNED_SIDE, LEARNED_SIDE),),
        path,
        input_names=["tiles"],
        output_names=["features", "weights"],
        dynamic_axes={name: {0: "count"} for name in ("tiles", "features", "weights")},
        opset_version=17,
        dynamo=False,
    )


if __name__ == "__main__":
    labelled = zoo.load_table("taught", features=["meta"], recipe_share=0).rows
    files = Taught().files()[["stimulus", "video", "recipe", "camera"]]
    rows = labelled[~labelled["content"].str.match(UNSEEN)].merge(files)
    export(train(list(map(frames_of, rows["video"])), *targets_of(rows), STEPS), NETWORK)
