import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import zoo
from zoo.evaluation import LeaveContentsOut
from zoo.models.fusion.columns import BITRATE, FIDELITY
from zoo.models.interval import Interval
from zoo.models.networks import MonotoneEnsemble
from zoo.models.scalar import fit_concentration, rating_shares
from zoo.prediction.registry import SHIPPED


def anything(count=3000):
    """Far beyond any training range, with gaps and unseen codecs."""
    random = np.random.default_rng(0)
    rows = pd.DataFrame(
        {name: random.uniform(0, 100 if "vmaf.vmaf" in name else 1, count) for name in FIDELITY}
    )
    rows[BITRATE], rows["meta.fps"] = (
        10 ** random.uniform(0.5, 6, count),
        random.uniform(1, 144, count),
    )
    rows["meta.width"] = 1.5 * (height := random.uniform(90, 4320, count))
    rows["meta.height"], rows["meta.codec"] = (
        height,
        random.choice(["h264", "hevc", "av1", "new"], count),
    )
    return rows.mask(random.random(rows.shape) < 0.1)


@pytest.fixture(params=["shipped", "fitted to contrary scores"])
def models(request, table):
    if request.param == "shipped":
        return {
            name: zoo.load_model(SHIPPED / name).estimator
            for name in ("fusion_bitrate", "fusion_meta")
        }
    contrary = np.where(table.rows["meta.height"] > 700, 6 - table.rows["mos"], table.rows["mos"])
    return {
        name: zoo.make_model(name, networks=2).fit(table.features, contrary)
        for name in ("fusion_bitrate", "fusion_meta")
    }


@pytest.mark.slow
def test_better_fidelity_or_more_bitrate_never_scores_worse(models):
    rows = anything()
    for name, columns in (("fusion_bitrate", [*FIDELITY, BITRATE]), ("fusion_meta", [BITRATE])):
        before = models[name].predict_mos(rows)
        assert before.std() > 0.1
        for column in columns:
            after = models[name].predict_mos(rows.assign(**{column: rows[column] * 1.2}))
            assert (after >= before - 1e-12).all(), column


def test_an_unseen_codec_is_scored_near_the_best_known_one_with_a_warning():
    model = zoo.load_model(SHIPPED / "fusion_bitrate").estimator
    rows = pd.DataFrame(
        {
            "vmaf.vmaf.mean": 80,
            BITRATE: 3000,
            "meta.height": 1080,
            "meta.codec": ["hevc", "av1", "vvc"],
        }
    )
    known, *unseen = model.predict_mos(rows)
    assert unseen == pytest.approx([known] * 2, abs=0.4)
    assert [rows.tolist() for rows in model.doubts(rows).values()] == [
        [False, True, False],
        [False, False, True],
    ]


@pytest.mark.parametrize("name", ["fusion", "fusion_bitrate", "fusion_meta", "blind"])
def test_the_shipped_models_are_small_and_have_cards(name):
    assert sum(file.stat().st_size for file in (SHIPPED / name).iterdir()) < 2e6
    assert "| Credit |" in (SHIPPED / name / "README.md").read_text()


def test_the_networks_gradient_is_that_of_its_loss(monkeypatch):
    def check(loss, start, **options):
        assert optimize.check_grad(lambda w: loss(w)[0], lambda w: loss(w)[1], start + 0.1) < 1e-4
        return optimize.OptimizeResult(x=start)

    monkeypatch.setattr(optimize, "minimize", check)
    random = np.random.default_rng(0)
    weights = MonotoneEnsemble.fit_one(
        pd.DataFrame(random.normal(size=(30, 3))),
        random.uniform(1, 5, 30),
        np.ones(3, bool),
        pd.Series(np.arange(30) % 2),
        0.5,
        0,
    )
    assert len(weights) == 3 * 4 + 4 + 4 + 1


def test_a_distribution_has_its_mos_as_its_mean():
    mos = np.linspace(1, 5, 41)
    shares = rating_shares(mos, 1.3)
    np.testing.assert_allclose(shares @ [1, 2, 3, 4, 5], mos, atol=1e-6)
    bell = np.exp(-1.3 * np.array([4, 1, 0, 1, 4]))
    np.testing.assert_allclose(shares[20], bell / bell.sum(), atol=1e-9)
    assert fit_concentration(mos, shares) == pytest.approx(1.3, abs=0.02)


def test_an_interval_covers_nine_in_ten_new_errors():
    random = np.random.default_rng(0)
    predicted = random.uniform(1.5, 4.5, 20_000)
    mos = np.clip(predicted + 0.3 * random.standard_t(4, 20_000), 1, 5)
    ends = Interval.calibrate(mos[:10_000], predicted[:10_000]).around(predicted[10_000:])
    assert np.mean((ends["low"] <= mos[10_000:]) & (mos[10_000:] <= ends["high"])) == pytest.approx(
        0.9, abs=0.015
    )


def test_fusion_bitrate_on_avt(mirror):
    model = zoo.make_model("fusion_bitrate", "distribution", decays=[0.7], networks=2)
    figures = zoo.evaluate(model, zoo.load_table("avt"), LeaveContentsOut(), jobs=1).metrics
    assert (figures["pcc_pooled"] >= 0.955, figures["rmse"] <= 0.325) == (True, True)
    assert all(
        figures[f"pcc_{r}"] > hyfr for r, hyfr in enumerate((0.78, 0.76, 0.62, 0.75, 0.86), 1)
    )


def test_its_classes_and_its_interval_on_avt(mirror):
    table = zoo.load_table("avt")
    classes, scores = (
        zoo.make_model("fusion_bitrate", t, decays=[0.7], networks=2) for t in ("class", "mos")
    )
    assert zoo.evaluate(classes, table, jobs=1).metrics["mcc"] >= 0.55
    assert 0.85 <= zoo.evaluate(scores, table, intervals=True, jobs=1).metrics["coverage"] <= 0.95
