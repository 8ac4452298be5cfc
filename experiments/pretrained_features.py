"""Whether a pretrained network's features would earn their cost in `blind`.

Boosted trees learn a quarter of the stills of `taught` from `look`, from ResNet-18's first two
stages, and from both. It needs PyTorch and timm, and reads the tables of `prepare_pixels`.

python experiments/pretrained_features.py
"""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import timm
import torch
from sklearn.ensemble import HistGradientBoostingRegressor

import zoo
from zoo.adapters.avt_stills import AvtStills
from zoo.adapters.taught import Taught
from zoo.adapters.toyama import Toyama
from zoo.extraction.onnx_metric import IMAGENET_MEAN, IMAGENET_STD
from zoo.features.nr_features import SIDE
from zoo.video.decode import Decoder
from zoo.video.picture import Picture, Window
from zoo.video.source import Video

TILES = 12
NETWORK = timm.create_model(
    "resnet18.a1_in1k", pretrained=True, features_only=True, out_indices=(1, 2)
).eval()
seconds: list[float] = []


def network_features(path: Path) -> np.ndarray:
    """Each channel's mean and deviation, on half as many tiles as `look` takes of a frame."""
    random = np.random.default_rng(0)
    with Decoder(Video(path)) as decoder:
        picture, whole = Picture(decoder.first_image), Window.centred(*decoder.usual_size())
        corners = random.integers(0, (whole.width - SIDE + 1, whole.height - SIDE + 1), (TILES, 2))
        tiles = np.array([picture.rgb(whole.tile(*each, SIDE, SIDE)) for each in corners.tolist()])
    batch = torch.from_numpy(np.float32((tiles - IMAGENET_MEAN) / IMAGENET_STD)).permute(0, 3, 1, 2)
    started = time.process_time()
    with torch.no_grad():
        stages = NETWORK(batch)
    seconds.append(time.process_time() - started)
    return torch.cat(
        [pool(s, (0, 2, 3)) for s in stages for pool in (torch.mean, torch.std)]
    ).numpy()


def with_network(name: str, files: pd.DataFrame) -> pd.DataFrame:
    rows = files[["stimulus", "video"]].merge(zoo.load_table(f"datasets/{name}/table.parquet").rows)
    return rows.join(pd.DataFrame(map(network_features, rows["video"])).add_prefix("network."))


if __name__ == "__main__":
    torch.set_num_threads(1)
    files = Taught().files()
    at_full_size = files["stimulus"].str.contains(r"_still\d_\d_(?!.*shrunk)|_still.*again")
    taught = with_network("taught", files[at_full_size].iloc[::4])
    toyama = with_network("toyama", Toyama().stimuli().rows)
    is_held_out = taught["content"].isin(toyama["content"])
    tests = {"taught": taught[is_held_out], "toyama": toyama}
    tests["avt_stills"] = with_network("avt_stills", AvtStills().stimuli().rows.iloc[::2])
    look, network = r"^look\..*\.mean$", r"^network\."
    for label, pattern in {"look": look, "network": network, "both": f"{look}|{network}"}.items():
        columns = taught.filter(regex=pattern).columns
        trees = HistGradientBoostingRegressor(max_iter=300, max_features=0.15, random_state=0)
        trees.fit(taught.loc[~is_held_out, columns], taught.loc[~is_held_out, "mos"])
        found = {
            n: np.corrcoef(trees.predict(t[columns]), t["mos"])[0, 1] for n, t in tests.items()
        }
        print(f"{label:8}", ", ".join(f"PCC {pcc:.3f} on {name}" for name, pcc in found.items()))
    print(f"The network takes {1000 * np.median(seconds):.0f} ms a frame.")
