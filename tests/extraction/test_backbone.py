"""Pretrained backbones as features, and MDTVSFA. Most of these need the extra `torch`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import failure, measured, simulated_table, texture, write_clip
from PIL import Image, ImageFilter

import zoo
from zoo.errors import ZooError
from zoo.extraction import Clip, Settings, extract
from zoo.extraction.extractors.mdtvsfa import video_score
from zoo.models import TrainedModel
from zoo.video.scenes import Scene

NEEDS = "needs the extra torch"


def saved_backbone(architecture, folder="net", **arguments):
    """With random weights, as the hub lays a model out."""
    timm = pytest.importorskip("timm", reason=NEEDS)
    from safetensors.torch import save_file

    network = timm.create_model(architecture, **arguments).eval()
    Path(folder).mkdir(exist_ok=True)
    config = {"architecture": architecture, "pretrained_cfg": network.pretrained_cfg}
    Path(folder, "config.json").write_text(json.dumps(config | {"model_args": arguments}))
    save_file(network.state_dict(), f"{folder}/model.safetensors")
    return network


def features_of(video, backbone="net", **settings):
    found = extract([Clip(video)], Settings("backbone", backbone=backbone, **settings), jobs=1)
    assert not found.errors
    return found.features.iloc[0]


@pytest.fixture
def photograph():
    next(Scene(2).frames(200, 136, 1)).to_image().save("photograph.png")
    return "photograph.png"


@pytest.mark.slow
def test_the_last_stage_is_what_timm_gives_after_its_own_preprocessing(photograph):
    network = saved_backbone("resnet10t")
    from torchvision.transforms import functional

    config = network.pretrained_cfg
    pixels = functional.to_tensor(Image.open(photograph))
    maps = network.forward_features(
        functional.normalize(pixels, config["mean"], config["std"])[None]
    )
    maps, found = maps[0].flatten(1).detach().numpy(), features_of(photograph)
    for name, expected in (("mean", maps.mean(axis=1)), ("std", maps.std(axis=1, ddof=1))):
        ours = found[[f"backbone.stage5_{name}{index}.mean" for index in range(512)]]
        np.testing.assert_allclose(ours.astype(float), expected, rtol=0.01, atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("architecture", "last"),
    [("test_vit", "stage3_std63"), ("swin_tiny_patch4_window7_224", "stage4_std767")],
)
def test_a_network_of_one_size_gets_tiles_and_a_column_for_each_channel(
    photograph, architecture, last
):
    saved_backbone(architecture)
    found = features_of(photograph).filter(like="backbone.")
    assert found.index[-1] == f"backbone.{last}.mean"
    assert np.isfinite(found.astype(float)).all()


@pytest.mark.slow
def test_frames_in_one_batch_do_not_mix():
    saved_backbone("test_vit")
    pictures = [texture(256, 176, seed=seed) for seed in range(3)]
    alone = [features_of(write_clip(f"{i}.nut", [each])) for i, each in enumerate(pictures)]
    together = features_of(write_clip("all.nut", pictures)).filter(like="backbone.")
    expected = pd.DataFrame(alone)[together.index].mean()
    np.testing.assert_allclose(together.astype(float), expected, atol=1e-5)


@pytest.mark.slow
def test_a_regressor_learns_from_it_and_then_scores_with_the_same_backbone():
    saved_backbone("test_resnet")
    rows = []
    for seed in range(6):
        sharp = next(Scene(seed).frames(96, 96, 1)).to_image()
        for sigma in (0, 1, 2, 4):
            sharp.filter(ImageFilter.GaussianBlur(sigma)).save(name := f"{seed}_{sigma}.png")
            rows.append((name, f"scene{seed}", 5 - sigma))
    pd.DataFrame(rows, columns=["video", "content", "mos"]).to_csv("test.csv", index=False)
    table = zoo.load_table("test.csv", features=["backbone"], backbone="net", jobs=1)
    model = zoo.make_model("regressor", columns=["backbone.*"]).fit(
        table.features, table.rows["mos"]
    )
    TrainedModel.of("probe", model, table).save("probe")
    sharp, soft = zoo.score(["0_0.png", "0_4.png"], model="probe", jobs=1)
    assert sharp.mos > soft.mos + 1
    saved_backbone("test_resnet")
    (anew,) = zoo.score(["0_0.png"], model="probe", jobs=1)
    assert "other-provenance" in [each.code for each in anew.diagnostics]


def test_a_backbone_that_cannot_be_had_is_named(photograph, capsys):
    pytest.importorskip("timm", reason=NEEDS)
    Path("empty").mkdir()
    for name, cause in (("empty", "has no config.json"), ("./no/such/folder", "is no folder")):
        assert cause in failure(
            capsys, "extract", photograph, "--backbone", name, "--output", "o.parquet"
        )


def test_a_backbone_that_no_feature_set_uses_is_refused():
    with pytest.raises(ZooError, match="Add backbone to the features"):
        Settings("look", backbone="timm/resnet18.a1_in1k")


def test_without_the_extra_the_package_is_named(photograph, capsys, monkeypatch):
    monkeypatch.setattr("zoo.extraction.frame_metrics.find_spec", lambda name: None)
    assert "pip install timm" in failure(capsys, "predict", photograph, "--model", "mdtvsfa")


def test_mdtvsfa_pools_as_its_formula_does_frame_by_frame():
    q = np.random.default_rng(0).normal(size=40)
    pooled = [
        q[max(t - 11, 0) : t + 1].min() / 2
        + np.average(q[t : t + 12], weights=np.exp(-q[t : t + 12])) / 2
        for t in range(40)
    ]
    lines = {"nlm.0": (3, -1), "nlm.2": (0.9, 0.05), "lm.K": (4, 1)}
    weights = {f"{name}.weight": [[slope]] for name, (slope, _) in lines.items()}
    weights |= {f"{name}.bias": [bias] for name, (_, bias) in lines.items()}
    relative = 1 / (1 + np.exp(-np.mean(pooled)))
    expected = 4 * (0.9 / (1 + np.exp(1 - 3 * relative)) + 0.05) + 1
    assert video_score(weights, q) == pytest.approx(expected)


@pytest.mark.slow
def test_mdtvsfa_tells_konvids_best_video_from_its_worst(mirror, shared):
    pytest.importorskip("timm", reason=NEEDS)
    mos = pd.read_csv(shared / "scores/KONVID_1K_metadata.csv", index_col="flickr_id")["mos"]
    videos = sorted(shared.glob("konvid/*.mp4"), key=lambda path: mos[int(path.stem)])
    worst, best = (
        measured("mdtvsfa", video, vmaf_step=60).values["mdtvsfa.score.mean"]
        for video in (videos[0], videos[-1])
    )
    assert 2 < worst < 3 < best < 4.1


def test_mdtvsfa_is_marked_as_trained_on_konvid():
    model = zoo.make_model("mdtvsfa")
    assert not model.prior_knowledge(simulated_table())
    assert [each.code for each in model.prior_knowledge(simulated_table(name="konvid"))] == [
        "trained-on-scores"
    ]
