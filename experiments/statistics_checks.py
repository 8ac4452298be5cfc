"""Whether the intervals, the letters and the power analysis keep their word, in simulated tests.

    python experiments/statistics_checks.py [intervals] [boards] [across] [power] [--trials 1000]

Each content has a ladder of 12 encodes, unless the design says otherwise. A simulated model errs by
a bias for the content, plus noise for the stimulus. The truth is what the same procedure finds on
30,000 contents.
All checks but that of the intervals run half of the trials.
"""

import argparse
from itertools import product

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from zoo.evaluation.across import standings
from zoo.evaluation.mapping import AUTO, map_test, mapping_for
from zoo.evaluation.power import power_of
from zoo.evaluation.resampling import HeldOut, Jackknife, bootstrap_over, intervals_from, jackknife
from zoo.evaluation.significance import ALPHA, ContentBootstrap, f_test
from zoo.evaluation.summary import summarise, with_losses

ENCODES, POPULATION, CONTENTS = 12, 30_000, (6, 12, 30)
ERRORS = {"mostly by content": (0.4, 0.2), "half": (0.3, 0.33), "not by content": (0, 0.45)}
EXTREMES = ("mostly by content", "not by content")
DESIGNS = (
    *("one test", "three tests of all contents", "three tests of a third each"),
    "one test of 3 to 60 encodes a content",
)
BETTER = 0.6
"""The errors of the better model among ten, as a share of the others'."""
Random = np.random.Generator


def subjective_test(random: Random, contents: int, design: str) -> pd.DataFrame:
    """Each test uses the scale in its own way."""
    sizes = np.geomspace(3, 60, contents).round() if design == DESIGNS[3] else [ENCODES] * contents
    ladders = np.concatenate([np.linspace(1.6, 4.4, int(size)) for size in sizes])
    content = np.repeat(np.arange(contents), np.asarray(sizes, int))
    quality = ladders + random.uniform(-0.5, 0.5, contents)[content]
    rows = pd.DataFrame({"stimulus": range(len(content)), "content": content, "quality": quality})
    if design == DESIGNS[1]:
        rows = pd.concat([rows.assign(test=test) for test in range(3)], ignore_index=True)
    else:
        rows["test"] = content % 3 if design == DESIGNS[2] else 0
    mos = 3 + (rows["quality"] - 3) * (1 - 0.1 * rows["test"]) + 0.1 * rows["test"]
    return rows.assign(mos=mos, fold=0)


def predicted(random: Random, rows: pd.DataFrame, errors: str, size: float = 1) -> np.ndarray:
    (by_content, by_stimulus), content = ERRORS[errors], rows["content"].to_numpy()
    error = random.normal(0, by_content, content.max() + 1)[content]
    return rows["quality"].to_numpy() + size * (error + random.normal(0, by_stimulus, len(rows)))


def held_out(random: Random, rows: pd.DataFrame, errors: str, target: str = "mos") -> HeldOut:
    rows = with_losses(rows.assign(prediction=predicted(random, rows, errors)), target, AUTO)
    return HeldOut(rows, jackknife(bootstrap_over(rows, 0), rows, target))


def losses(random: Random, rows: pd.DataFrame, errors: str, sizes: list[float]) -> np.ndarray:
    """Give a column of `Jackknife.losses` for each model, without the time that the rest takes."""
    mos, content = rows["mos"].to_numpy(), rows["content"].to_numpy()
    models = [predicted(random, rows, errors, size) for size in sizes]
    left_out = np.arange(-1, content.max() + 1)
    sums = np.zeros((len(left_out), len(sizes)))
    for members in rows.groupby("test").indices.values():
        for each in [-1, *np.unique(content[members])]:
            kept = members[content[members] != each]
            fits = (
                map_test(own[kept], mos[kept], mapping_for(AUTO, len(members))) for own in models
            )
            same = left_out == each if each >= 0 else ~np.isin(left_out, content[members])
            sums[same] += [np.sum((fit.mapped - mos[kept]) ** 2) for fit in fits]
    return sums / (content != left_out[:, None]).sum(axis=1)[:, None]


def tested(found: np.ndarray, design: Jackknife, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Give each pair's p-value alone, and corrected. The first model's pairs come first."""
    first, second = np.triu_indices(found.shape[1], 1)
    bootstrap, weights = ContentBootstrap(range(len(found) - 1), seed), design.weights.to_numpy()
    return bootstrap.test(
        found[:, first], found[:, second], weights[:, None], design.freedom, "mos"
    )


def corrected(found: np.ndarray, design: Jackknife, seed: int) -> np.ndarray:
    return tested(found, design, seed)[1]


def truth(random: Random, design: str, errors: str, target: str = "mos") -> dict:
    rows = subjective_test(random, POPULATION, design)
    rows = rows.assign(prediction=predicted(random, rows, errors), ci95=np.nan, n_ratings=np.nan)
    return summarise(rows.assign(**{f"votes_{r}": np.nan for r in range(1, 6)}), target, AUTO)


def intervals(random: Random, trials: int, design: str, errors: str, contents: int) -> dict:
    held = {}
    for target, names in (("mos", ("pcc", "srocc", "rmse")), ("class", ("accuracy", "mcc"))):
        if target == "mos" or design == DESIGNS[0]:  # classes have no mapping
            true = truth(random, design, errors, target)
            tests = (subjective_test(random, contents, design) for _ in range(trials))
            ends = pd.DataFrame(
                intervals_from(held_out(random, rows, errors, target).jackknife) for rows in tests
            )
            for name in names:
                held[name] = ends.eval(f"{name}_low <= {true[name]} <= {name}_high").mean()
    return held


def boards(random: Random, trials: int, design: str, errors: str, contents: int) -> dict:
    """How often equal models differ, and how often a better one among ten stands out."""
    outcomes, rows = [], subjective_test(random, contents, design)
    spread = held_out(random, rows, errors).jackknife
    for seed in range(trials // 2):
        rows = subjective_test(random, contents, design)
        found = losses(random, rows, errors, [BETTER] + [1] * 20)
        outcome = {n: corrected(found[:, -n:], spread, seed).min() < ALPHA for n in (2, 5, 10, 20)}
        outcome["bootstrap of 2"] = tested(found[:, -2:], spread, seed)[0][0] < ALPHA
        outcome["F-test of 2"] = f_test(*found[0, -2:] ** 0.5, len(rows)) < ALPHA
        means = found[0, :10]
        beats = (corrected(found[:, :10], spread, seed)[:9] < ALPHA) & (means[0] < means[1:])
        outcome |= {"better is first": means.argmin() == 0, "beats some": beats.any()}
        outcomes.append(outcome | {"beats all": beats.all()})
    return dict(pd.DataFrame(outcomes).mean())


def across(random: Random, trials: int, design: str, errors: str, contents: int) -> dict:
    """Five equal models on two datasets, of which the second has 12 other contents."""
    true, outcomes = truth(random, design, errors)["rmse"] ** 2, []
    for _ in range(trials // 2):
        second = subjective_test(random, 12, design).eval("content = content + 100")
        tests = subjective_test(random, contents, design), second
        found = standings([{m: held_out(random, t, errors) for m in "abcde"} for t in tests])
        holds = found.rows.eval(f"low <= {true} <= high").mean()
        outcomes.append({"rmse": holds, "5 differ": (found.rows["letters"] != "a").any()})
    return dict(pd.DataFrame(outcomes).mean())


def power(random: Random, trials: int, design: str, errors: str, contents: int) -> dict:
    """Run tests with the median detectable difference, and with the median number of contents."""

    def pairs(count: int, size: float) -> list[np.ndarray]:
        tests = (subjective_test(random, count, design) for _ in range(trials // 2))
        return [losses(random, rows, errors, [1, size]) for rows in tests]

    def spread_of(count: int) -> Jackknife:
        """Its weights and its freedom depend on the design alone."""
        any_draw = np.random.default_rng(0)
        return held_out(any_draw, subjective_test(any_draw, count, design), errors).jackknife

    def found(count: int, size: float) -> float:
        tests, spread = enumerate(pairs(count, size)), spread_of(count)
        return np.mean([corrected(own, spread, seed)[0] < ALPHA for seed, own in tests])

    everyone, sizes = subjective_test(random, POPULATION, design), np.geomspace(1, 6, 20)
    mos = everyone["mos"].to_numpy()
    fits = (map_test(predicted(random, everyone, errors, size), mos, "cubic") for size in sizes)
    rmse = np.array([np.mean((fit.mapped - mos) ** 2) ** 0.5 for fit in fits])
    rival = 1.2 if errors == "not by content" else 1.5
    freedom = spread_of(contents).freedom
    said = [power_of(*own.T, freedom, contents, "mos") for own in pairs(contents, rival)]
    median = pd.DataFrame(said).fillna(np.inf).median()
    detectable, needed = median["detectable"], median["contents_needed"]
    size = np.interp(detectable, rmse - rmse[0], sizes)
    return {
        "detectable": f"{detectable:.2f}",
        "power there": found(contents, size) if np.isfinite(detectable) else np.nan,
        "needed": f"{needed:.0f}",
        "power with those": found(round(needed), rival),
    }


CHECKS = {
    intervals: (DESIGNS, ERRORS),
    boards: (DESIGNS, EXTREMES),
    across: (DESIGNS[::3], EXTREMES),
    power: (DESIGNS[::3], EXTREMES),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("checks", nargs="*", default=[check.__name__ for check in CHECKS])
    parser.add_argument("--trials", type=int, default=1000)
    parser.add_argument("--contents", type=int, nargs="+", default=CONTENTS)
    parser.add_argument("--designs", nargs="+", choices=DESIGNS, default=DESIGNS)
    given = parser.parse_args()
    for check in [check for check in CHECKS if check.__name__ in given.checks]:
        seeded = enumerate(product(*CHECKS[check], given.contents))
        cases = {seed: case for seed, case in seeded if case[0] in given.designs}
        results = Parallel(-1)(
            delayed(check)(np.random.default_rng(seed), given.trials, *case)
            for seed, case in cases.items()
        )
        table = pd.DataFrame(results, pd.MultiIndex.from_tuples(cases.values()))
        print(f"\n{check.__name__}\n{table.to_string(float_format='{:.1%}'.format, na_rep='')}")
