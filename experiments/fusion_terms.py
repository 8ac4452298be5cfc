"""What each of `fusion`'s terms is worth: to a dataset left out, and to the checks of `zoo stress`.

It reads the tables that `dvc repro ship_fusion` leaves.

python experiments/fusion_terms.py [SEED...]
"""

import sys
from copy import copy
from dataclasses import replace
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import zoo
from zoo.evaluation.mapping import AUTO
from zoo.evaluation.summary import summarise
from zoo.models.fusion.terms import CORE, TERMS
from zoo.prediction.registry import SHIPPED
from zoo.prediction.stress import stress
from zoo.table.pooled import members_of

PIXELS = ("avt_stills", "toyama", "live_stills", "inrs")
MEMBERS = ["avt", "avt_vd", "nflx", "live", "avt_hdr"]
MEMBERS += [f"datasets/{name}/shipped.parquet" for name in PIXELS]


def without(model, name: str):
    """The other terms keep the constants that they were fitted to."""
    other = copy(model)
    other.terms_ = [term for term in model.terms_ if term["name"] != name]
    return other


def left_out() -> pd.DataFrame:
    """The change in the PCC after the default mapping, and in the unmapped RMSE."""
    pool, changes = zoo.load_table("pool", members=MEMBERS, mix=["metric"]), {}
    for dataset, held_out in pool.rows.groupby(members_of(pool), sort=False):
        if dataset == "avt_hdr":  # no other could set its term: see hdr_checks.py
            continue
        others = pool.rows[~pool.rows["content"].isin(held_out["content"])]
        model = zoo.make_model("fusion").fit(others, others["mos"])

        def figures(model, rows=held_out) -> np.ndarray:
            judged = rows.reset_index(drop=True)
            found = summarise(judged.assign(prediction=model.predict(rows), fold=0), "mos", AUTO)
            return np.array([found["pcc"], found["rmse_unmapped"]])

        for term in TERMS:
            changes[term.name, dataset] = figures(without(model, term.name)) - figures(model)
    return pd.DataFrame(changes, ["pcc", "rmse"]).T


def failed_checks(seeds: list[int]) -> dict[str, set[str]]:
    shipped, names = zoo.load_model(SHIPPED / "fusion"), ["", *(term.name for term in TERMS)]
    failed = {name: set() for name in names}
    with TemporaryDirectory() as scratch:
        folders = {f"{scratch}/{index}": name for index, name in enumerate(names)}
        for folder, name in folders.items():
            replace(shipped, estimator=without(shipped.estimator, name)).save(folder)
        for seed in seeds:
            for outcome in stress(list(folders), seed=seed):
                if outcome.passed is False:
                    failed[folders[outcome.model]].add(f"{outcome.check} ({seed})")
    return {name: own - failed[""] if name else own for name, own in failed.items()}


def set_by_hand() -> int:
    """A knot at an end of a scale is no choice, nor is H.264's efficiency, which is the unit."""

    def count(value) -> int:
        if isinstance(value, dict):
            return sum(count(own) for name, own in value.items() if name != "h264")
        return int(np.isin(value, [0, 1, 5], invert=True).sum()) if isinstance(value, list) else 1

    return sum(count(sources.ours) for sources in (CORE, *(term.sources for term in TERMS)))


if __name__ == "__main__":
    print(f"{set_by_hand()} constants are set by hand")
    changes, failed = left_out(), failed_checks(list(map(int, sys.argv[1:])))
    print("With all terms, these checks fail:", *sorted(failed[""]), sep="\n  ")
    for term in TERMS:
        own = changes.loc[term.name]
        print(f"Without {term.name}:", *sorted(failed[term.name]), sep="\n  fails: ")
        for dataset, (pcc, rmse) in own[(own.abs() >= [0.002, 0.02]).any(axis=1)].iterrows():
            print(f"  {dataset}: PCC {pcc:+.3f}, unmapped RMSE {rmse:+.2f}")
