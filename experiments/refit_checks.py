"""How much a refit depends on its seed, and how often its coefficients' intervals hold the truth.

python experiments/refit_checks.py [DATASET…]
"""

import sys

import numpy as np
import pandas as pd

import zoo
from zoo.config import build, options
from zoo.evaluation.coverage import usable_rows
from zoo.models.inputs import supplies, unmet_needs
from zoo.models.parametric import ParametricModel
from zoo.models.parametric.fitting import Fit, starts
from zoo.models.parametric.g1070 import CODING
from zoo.models.parametric.uncertainty import coefficient_intervals
from zoo.models.parametric.variables import Named
from zoo.table import Table

SEEDS, SIMULATED_TESTS = 5, 200


def spread_over_seeds(name: str, table: Table) -> float:
    """The greatest loss on all rows over the least, less one."""
    rows = usable_rows(table, zoo.make_model(name))
    features, mos = table.features[rows], table.rows["mos"][rows]
    fits = (zoo.make_model(name, seed=seed).fit(features, mos) for seed in range(SEEDS))
    losses = [np.mean((fit.predict(features) - mos) ** 2) for fit in fits]
    return float(max(losses) / min(losses) - 1)


def coverage(contents: int, tests: int = SIMULATED_TESTS) -> float:
    """In simulated tests of a saturating curve, in which half of the error is the content's."""
    bounds = {name: CODING[name] for name in ("v3", "v4", "v5")}
    truth, random, held = {"v3": 3.5, "v4": 1500, "v5": 1.2}, np.random.default_rng(0), []
    content = np.repeat(np.arange(contents), 12)
    v = Named({"bitrate": np.tile(np.geomspace(200, 12_000, 12), contents)})

    def equation(c: Named, v: Named) -> np.ndarray:
        return 1 + c.v3 * (1 - 1 / (1 + (v.bitrate / c.v4) ** c.v5))

    for _ in range(tests):
        errors = random.normal(0, 0.2, contents)[content] + random.normal(0, 0.2, len(content))
        fit = Fit(equation, bounds, starts(bounds), v, equation(Named(truth), v) + errors)
        ends = fit.best_first(fit.search([], 8))
        found = coefficient_intervals(fit, ends[0], content, ends)
        held.append(pd.Series(truth).between(found["low"], found["high"]))
    return float(np.mean(held))


def main() -> None:
    models = {name: build(config) for name, config in options("model").items()}
    for table in map(zoo.load_table, sys.argv[1:] or ["avt"]):
        spreads = pd.Series(
            {
                name: spread_over_seeds(name, table)
                for name, model in models.items()
                if isinstance(model, ParametricModel)
                and not unmet_needs(supplies(model.inputs(), table.rows))
            }
        )
        print(
            f"{table.name}: {(spreads < 0.01).sum()} of {len(spreads)} models agree within 1 %; "
            f"{spreads.idxmax()} differs most, by {spreads.max():.2%}."
        )
    for contents in (6, 12, 30):
        print(f"With {contents} contents, the intervals hold {coverage(contents):.1%}.")


if __name__ == "__main__":
    main()
