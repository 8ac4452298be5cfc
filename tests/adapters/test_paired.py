"""Paired comparisons, against other libraries and worked values. All choices are simulated."""

from itertools import combinations

import choix
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, special, stats
from scipy.linalg import lapack
from scorefiles import saved, stimuli

import zoo
from zoo.adapters import scaling
from zoo.adapters.scaling import CHOICE_MODELS, scale_set
from zoo.errors import ZooError

JOD = 1 / stats.norm.ppf(0.75)


def simulated(truth, viewers=20, seed=0, taste=0.0, prefix="v"):
    """Each viewer sees every pair once, and chooses as Thurstone has it."""
    random, rows = np.random.default_rng(seed), []
    for viewer in range(viewers):
        own = np.asarray(truth) + random.normal(0, taste, len(truth))
        for pair in combinations(range(len(truth)), 2):
            first_wins = own[pair[0]] - own[pair[1]] + random.normal(0, JOD) > 0
            rows.append([*(f"{prefix}{i}" for i in pair[:: 1 if first_wins else -1]), f"u{viewer}"])
    return pd.DataFrame(rows, columns=["winner", "loser", "viewer"])


def numbers(choices):
    return choices[["winner", "loser"]].map(lambda name: int(name[1:])).to_numpy()


def test_bradley_terry_is_that_of_choix():
    choices = simulated([0, 0.3, 1, 1.5, 2.5, 3]).sample(frac=0.6, random_state=0)
    expected = choix.ilsr_pairwise(6, list(map(tuple, numbers(choices))), tol=1e-12, max_iter=999)
    found = stimuli(choices, scoring="bradley_terry").rows["score"]
    np.testing.assert_allclose(found, expected - expected.mean(), atol=1e-7)


@pytest.mark.parametrize(
    ("scoring", "link", "unit"),
    [("published", sm.families.links.Probit, JOD), ("bradley_terry", sm.families.links.Logit, 1)],
)
def test_scores_and_intervals_are_those_of_a_binomial_regression(scoring, link, unit):
    choices = simulated([0, 0.3, 1, 1.5, 2.5]).sample(frac=0.7, random_state=1)
    winner, loser = numbers(choices).T
    design = (np.eye(5)[winner] - np.eye(5)[loser])[:, 1:]
    flip = np.arange(len(design)) % 2  # or every outcome would be a win
    family = sm.families.Binomial(link())
    fit = sm.GLM(flip, design * (2 * flip[:, None] - 1), family).fit(tol=1e-13)
    centring = unit * (np.eye(5) - 1 / 5)[:, 1:]
    rows = stimuli(choices.drop(columns="viewer"), scoring=scoring).rows
    np.testing.assert_allclose(rows["score"], centring @ fit.params, atol=1e-6)
    errors = np.sqrt(np.diag(centring @ fit.cov_params() @ centring.T))
    np.testing.assert_allclose(rows["ci95"], 1.959964 * errors, rtol=1e-4)


@pytest.mark.parametrize("upsets", [1, 20, 1000])
def test_lopsided_counts_that_contradict_each_other_give_the_most_likely_scale(upsets):
    winner, loser = np.array([0, 1, 2, 3, 4]), np.array([1, 2, 3, 4, 0])
    counts = np.array([1000, 1000, 20, 1000, upsets])

    def surprise(others):
        scores = np.append(0, others)
        return -counts @ stats.norm.logcdf((scores[winner] - scores[loser]) / JOD)

    expected = np.append(0, optimize.minimize(surprise, np.zeros(4), jac="3-point").x)
    choices = pd.DataFrame({"winner": winner, "loser": loser, "count": counts})
    scale, _ = scale_set(choices, CHOICE_MODELS["thurstone"])
    np.testing.assert_allclose(scale["score"], expected - expected.mean(), atol=1e-4)


def test_three_votes_in_four_are_one_jod():
    rows = stimuli("winner,loser,count\na,b,30\nb,a,10\n").rows.set_index("stimulus")
    assert rows["score"].to_dict() == pytest.approx({"a": 0.5, "b": -0.5})
    assert rows["n_ratings"].tolist() == [40, 40]


@pytest.mark.parametrize("votes", [1, 10, 1000])
def test_a_unanimous_pair_gets_half_a_vote_each_way(votes):
    content, share = f"winner,loser,count\na,b,{votes}\n", (votes + 0.5) / (votes + 1)
    leads = {"thurstone": JOD * stats.norm.ppf(share), "bradley_terry": special.logit(share)}
    for scoring, lead in leads.items():
        found = stimuli(content, scoring=scoring)
        assert found.rows["score"].tolist() == pytest.approx([lead / 2, -lead / 2])
        assert np.isfinite(found.rows["ci95"]).all()
        assert "never lost" in found.warnings[0]


def test_a_strict_order_of_many_stays_finite_and_in_order():
    rows = [(f"v{b:02}", f"v{a:02}", 15) for a, b in combinations(range(30), 2)]
    found = stimuli(pd.DataFrame(rows, columns=["winner", "loser", "count"])).rows
    assert (found["score"].diff().dropna() > 1).all()
    assert np.isfinite(found[["score", "ci95"]]).all(axis=None)


@pytest.mark.parametrize("taste", [0, 1.2])
def test_the_intervals_hold_the_truth_even_if_viewers_differ(taste):
    truth, held = np.linspace(-1, 1, 8), []
    for seed in range(40):
        choices = simulated(truth, 12, seed, taste).assign(count=1)
        scale, _ = scale_set(choices, CHOICE_MODELS["thurstone"])
        # A pair's two tastes add to the noise of each choice.
        held += list(
            abs(scale["score"] - truth * JOD / np.hypot(JOD, taste * 2**0.5)) < scale["ci95"]
        )
    assert 0.92 < np.mean(held) < 0.99


@pytest.mark.slow
def test_each_connected_set_is_a_test_and_a_joined_metric_is_ranked():
    truth = [0, 1, 2, 3, 4]
    parts = [simulated(truth, seed=i, prefix="qp").assign(content=c) for i, c in enumerate("abc")]
    names = [f"{content}_qp{i}" for content in "abc" for i in range(5)]
    metric = np.tile(truth, 3) + np.repeat([0, 50, 9], 5) + np.tile([0.5, -0.3, 0, 0.4, -0.4], 3)
    saved(pd.DataFrame({"stimulus": names, "mine": metric}), "mine.csv")
    table = zoo.load_table(saved(pd.concat(parts)), join=["mine.csv"])
    assert table.rows["stimulus"].tolist() == names
    assert table.rows["test"].tolist() == table.rows["content"].tolist() == [n[0] for n in names]
    assert table.rows.groupby("test")["mos"].mean().tolist() == pytest.approx([3, 3, 3])
    assert "Thurstone" in str(table.labels)
    assert zoo.rank(table, models=["mine"], jobs=1, plots=None).ranking.loc[0, "pcc"] > 0.9


def test_sets_are_found_without_contents_and_one_set_may_span_them():
    apart = "winner,loser\n1,2\n2,1\n3,4\n4,3\nsrc,ref\nref,src\n"
    assert stimuli(apart).rows["test"].tolist() == [f"set {n}" for n in (1, 1, 2, 2, 3, 3)]
    bridged = stimuli("winner,loser,content\na,b,x\nb,a,x\nc,d,y\nd,c,y\na,c,\nc,a,\n").rows
    assert (bridged["test"].nunique(), bridged["content"].tolist()) == (1, list("xxyy"))


def test_a_pair_may_span_contents_whose_names_recur():
    within = "content,winner,loser\n" + "".join(f"{c},hi,lo\n{c},lo,hi\n" for c in "pn")
    rows = stimuli(within + ",p_hi,n_hi\n,n_hi,p_hi\n").rows
    assert (rows["test"].nunique(), rows["content"].tolist()) == (1, list("nnpp"))
    with pytest.raises(ZooError, match="name each side like p_hi"):
        stimuli(within + ",hi,lo\n")


def test_each_device_is_a_test():
    content = "device,winner,loser,count\ntv,a,b,30\ntv,b,a,10\nphone,a,b,9\nphone,b,a,9\n"
    scores = stimuli(content).rows.set_index(["test", "stimulus"])["score"]
    assert (scores["tv", "a"], scores["phone", "a"]) == pytest.approx((0.5, 0))


def test_sureals_file_counts_each_choice_once():
    videos = [
        {"asset_id": 0, "os": {("ann", 1): 1, ("bo", 1): 1, ("cy", 1): 0.5, ("di", 1): 0.5}},
        {"asset_id": 1, "os": {("ann", 0): 0}},
    ]
    videos = [v | {"content_id": 0, "path": f"v{v['asset_id']}.yuv"} for v in videos]
    rows = stimuli(f"dis_videos = {videos}", "pairs.py").rows
    assert rows["score"].tolist() == pytest.approx([0.5, -0.5])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("winner,loser\na,b\n,b\n", {}, "the winner has no name in row 3"),
        ("winner,loser,count\na,b,-1\n", {}, "count is blank or implausible in row 2"),
        ("winner,loser,tie\na,b,1\nb,a,0\n", {}, "Write a tie as two rows"),
        ("winner,loser,result\na,b,tie\nb,a,win\n", {}, "Write a tie as two rows"),
        ("winner,loser,wins,losses\na,b,12,8\n", {}, "cannot tell what wins, losses counts"),
        ("winner,loser,wins,n\na,b,12,20\n", {}, "cannot tell what wins counts"),
        ('winner,loser,count\na,b,"1,200"\nb,a,300\n', {}, "decimal mark or group thousands"),
        ("winner,viewer\na,u\nb,v\n", {}, "Add a column named loser"),
        ("winner,loser\na,b\n", {"scale": [1, 5]}, "their own scale"),
        ("winner,loser\na,a\n", {}, "compares no two stimuli"),
        ("winner,loser\na,b\n", {"scoring": "p910"}, "thurstone, bradley_terry"),
        ("name,mos\na,2\n", {"scoring": "thurstone"}, "this dataset has none"),
    ],
)
def test_what_cannot_be_scaled_is_refused(content, options, message):
    with pytest.raises(ZooError, match=message):
        zoo.load_table(saved(content), **options)


def test_a_stimulus_against_itself_is_named():
    found = stimuli("winner,loser\na,b\nb,a\nc,c\n")
    assert "row 4 ('c')" in found.warnings[0]
    assert "having no comparison: c" in found.warnings[1]


def test_two_spellings_of_a_name_stop_the_run():
    with pytest.raises(ZooError, match="'high' and 'High'"):
        stimuli("winner,loser\nhigh,low\nlow,High\n")
    with pytest.raises(ZooError, match=r"'x' and 'x\.'"):
        stimuli("content,winner,loser\nx,a,b\nx.,a,b\n")
    assert not stimuli("winner,loser\nv1_11,v11_1\nv11_1,v1_11\n").warnings


@pytest.mark.parametrize("spread", [0.3, 1.5])
def test_a_set_at_the_limit_inverts_twice_and_keeps_its_scale(spread, monkeypatch):
    """With the limit at its size, 400 stimuli take the way of 5,000."""
    random = np.random.default_rng(0)
    quality, (first, step) = random.normal(0, spread, 400), random.integers(1, 400, (2, 4000))
    second = (first + step) % 400
    wins = quality[first] - quality[second] > random.normal(0, JOD, 4000)
    sides = {"winner": np.where(wins, first, second), "loser": np.where(wins, second, first)}
    choices, model = pd.DataFrame(sides).assign(count=1), CHOICE_MODELS["thurstone"]
    exact, is_unbounded = scale_set(choices, model)

    inversions, invert = [], lapack.dpotri
    monkeypatch.setattr(lapack, "dpotri", lambda *a, **k: inversions.append(1) or invert(*a, **k))
    monkeypatch.setattr(scaling, "MOST_STIMULI", 400)
    quick, _ = scale_set(choices, model)
    assert len(inversions) <= 2
    tolerance = 0.05 * exact["ci95"] if is_unbounded else 1e-6
    assert ((quick["score"] - exact["score"]).abs() < tolerance).all()
