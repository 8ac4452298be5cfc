"""A model's own copy of the table of terms: running it, and fitting it to viewers' scores."""

from collections.abc import Iterator, Sequence
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values
from zoo.models.fusion.core import FEWEST_ROWS
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.measures import MEASURES
from zoo.models.fusion.term_curves import CURVES, Scored
from zoo.models.fusion.terms import Constants, Term

MOVE_COST, OWN_SCALE_COST = 0.2, 0.03
"""Beside a test's RMS error: of a constant's move across its range, and of a test's own scale."""

Free = dict[tuple[int, str], tuple[float, float, float]]
"""By a term's place and a constant's name: its value without scores, its least and its greatest."""


class SavedTerm(TypedDict):
    name: str
    measure: str
    curve: str
    constants: Constants
    is_penalty: bool
    doubt: float
    contents: int
    """To how many it was fitted."""


def unfitted(term: Term) -> SavedTerm:
    return SavedTerm(
        name=term.name,
        measure=term.measure,
        curve=term.curve,
        constants=term.sources.constants,
        is_penalty=term.is_penalty,
        doubt=term.doubt,
        contents=0,
    )


def stages(rows: Scored, table: Sequence[SavedTerm]) -> Iterator[Scored]:
    """Yield the rows as they are, and then after each term."""
    yield rows
    for term in table:
        if (amount := MEASURES[term["measure"]](rows.seen, term["constants"])).any():
            rows = CURVES[term["curve"]](rows, amount, term["constants"])
        yield rows


def has_term(seen: Evidence, term: Term) -> NDArray[np.bool_]:
    return np.asarray(MEASURES[term.measure](seen, term.sources.constants) > 0)


def fit_table(
    terms: Sequence[Term], rows: Scored, mos: Values, keys: pd.DataFrame
) -> list[SavedTerm]:
    """Fit each term that enough rows have, on the tests that have any."""
    table, tests = list(map(unfitted, terms)), keys["test"]
    free, is_used = Free(), np.zeros(len(mos), bool)
    for index, term in enumerate(terms):
        if term.sources.fitted and (has := has_term(rows.seen, term)).sum() >= FEWEST_ROWS:
            free |= {(index, name): span for name, span in term.sources.fitted.items()}
            table[index]["contents"] = int(keys["content"][has].nunique())
            table[index]["doubt"] /= 2
            is_used |= tests.isin(tests[has]).to_numpy()
    if free:
        seen = Evidence.of(rows.seen.features[is_used], rows.seen.constants)
        used = Scored(rows.core, seen, rows.mos[is_used])
        _fit_constants(table, free, used, mos[is_used], tests[is_used])
    return table


def _fit_constants(
    table: list[SavedTerm],
    free: Free,
    rows: Scored,
    mos: Values,
    tests: pd.Series,
) -> None:
    """Set them in `table`, by least squares. Each test counts alike, however many rows it has, and
    a constant that the scores say little of stays near its value without any.

    Tests of stills stretch their scale over whatever damage they show, and so differ by over a
    point for one picture. Each gets a scale of its own, and tells only which faults are worse.
    """
    from scipy.optimize import least_squares
    from scipy.special import expit, logit

    first = min(index for index, _ in free)
    *_, rows = stages(rows, table[:first])
    test, names = pd.factorize(tests)
    start, least, most = np.transpose(list(free.values()))
    spans = most - least

    def residuals(values: Values) -> Values:
        moves, scales = np.split(values, [len(free)])
        for (index, name), value in zip(free, (start + moves * spans).tolist(), strict=True):
            table[index]["constants"][name] = value
        *_, final = stages(rows, table[first:])
        offsets, gains = scales.reshape(2, -1)[:, test] * rows.seen.still
        logits = np.exp(gains) * logit(((final.mos - 1) / 4).clip(1e-4, 0.99)) + offsets
        errors = (1 + 4 * expit(logits) - mos) / np.sqrt(np.bincount(test)[test])
        return np.concatenate([errors, MOVE_COST * moves, OWN_SCALE_COST * scales])

    endless = np.full(2 * len(names), np.inf)
    bounds = (
        np.append((least - start) / spans, -endless),
        np.append((most - start) / spans, endless),
    )
    found = least_squares(residuals, np.zeros(len(bounds[0])), bounds=bounds, max_nfev=30)
    residuals(found.x)
