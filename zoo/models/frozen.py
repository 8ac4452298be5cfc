"""Fitted tree ensembles and kernel machines as plain arrays.

scikit-learn fits them, but its objects do not load in its other versions, as a saved model must.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
ROWS_AT_ONCE = 2048


@dataclass(frozen=True)
class Trees:
    """A score is `baseline` plus one leaf of each tree. Of several scores, the greatest wins."""

    roots: Array
    children: Array
    """Left and right, by node. A leaf's are itself."""
    features: Array
    thresholds: Array
    values: Array
    baseline: Array
    feature_importances_: Array

    def __post_init__(self) -> None:
        nodes = np.arange(len(self.children))[:, None]
        inside = (self.children >= nodes) & (self.children < len(nodes))
        if not (inside.all() and self.features.max() < len(self.feature_importances_)):
            raise ValueError("a tree points outside itself")

    @classmethod
    def of(cls, ensemble: Any) -> Self:
        """From a random forest or gradient boosting, whose classes are 0 and up."""
        members = np.array(list(ensemble.estimators_), object)
        trees = [member.tree_ for member in members.ravel()]
        sizes = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *sizes[:-1]])
        features, thresholds, left, right, values = (
            np.concatenate([getattr(tree, name) for tree in trees])
            for name in ("feature", "threshold", "children_left", "children_right", "value")
        )
        children = np.column_stack([left, right]) + np.repeat(roots, sizes)[:, None]
        children[left < 0] = np.flatnonzero(left < 0)[:, None]
        values, origin = values[:, 0], np.zeros((1, ensemble.n_features_in_))
        if boosted := members.ndim == 2:  # a tree per stage and class; of two, only the second
            scores = np.eye(getattr(ensemble, "n_classes_", 1))[-members.shape[1] :]
            own = np.repeat(np.tile(scores, (len(members), 1)), sizes, axis=0)
            values = ensemble.learning_rate * values * own
        else:
            values = values / len(trees)
        frozen = cls(
            roots,
            children.astype(np.int32),
            features.clip(0).astype(np.int32),
            thresholds,
            values * (left < 0)[:, None],
            np.zeros(values.shape[1]),
            ensemble.feature_importances_,
        )
        if boosted:
            whole = getattr(ensemble, "decision_function", ensemble.predict)(origin)
            frozen.baseline[:] = whole.ravel() @ scores - frozen._scores(origin)[0]
        return frozen

    def predict(self, matrix: Array) -> Array:
        scores = np.vstack([self._scores(part) for part in _in_parts(matrix)])
        # Rounded, so that the order of a sum does not break a tie.
        return np.asarray(scores.round(12).argmax(axis=1) if scores.shape[1] > 1 else scores[:, 0])

    def _scores(self, matrix: Array) -> Array:
        single = matrix.clip(-3e38, 3e38).astype(np.float32)  # as the thresholds were chosen
        nodes, rows = np.tile(self.roots, (len(matrix), 1)), np.arange(len(matrix))[:, None]
        while True:
            right = single[rows, self.features[nodes]] > self.thresholds[nodes]
            if ((onward := self.children[nodes, 1 * right]) == nodes).all():
                return np.asarray(self.baseline + self.values[nodes].sum(axis=1))
            nodes = onward


@dataclass(frozen=True)
class KernelMachine:
    """An RBF SVR, or an SVC whose pairs of classes vote, after scaling and gap filling."""

    scale: Array
    shift: Array
    vectors: Array
    weights: Array
    intercepts: Array
    gamma: Array
    pairs: Array
    """The classes that a positive and a negative decision vote for; none for an SVR."""
    fill: Array
    """On the scaled side."""

    @classmethod
    def of(cls, pipeline: Any) -> Self:
        """From steps that treat each column linearly, and then the machine."""
        machine = pipeline[-1]
        probes = np.repeat([[0], [2.0**20], [np.nan]], machine.n_features_in_, axis=1)
        shift, far, fill = pipeline[:-1].transform(probes)
        weights, pairs = machine.dual_coef_.T, np.empty((0, 2), int)
        if hasattr(machine, "classes_"):
            pairs = np.array(list(combinations(range(len(machine.classes_)), 2)))
            first, second = pairs.T
            own = np.repeat(machine.classes_, machine.n_support_)[:, None]
            weights = weights[:, second - 1] * (own == first) + weights[:, first] * (own == second)
            pairs = pairs[:, ::-1] if len(pairs) == 1 else pairs  # scikit-learn flips a lone sign
        return cls(
            (far - shift) / 2**20,
            shift,
            machine.support_vectors_,
            weights,
            machine.intercept_,
            np.array(machine.gamma),
            pairs,
            np.nan_to_num(fill),
        )

    def predict(self, matrix: Array) -> Array:
        from scipy.spatial.distance import cdist

        scaled = np.where(np.isnan(matrix), self.fill, matrix * self.scale + self.shift)
        distances = (cdist(part, self.vectors, "sqeuclidean") for part in _in_parts(scaled))
        decisions = np.vstack([np.exp(-self.gamma * d) @ self.weights for d in distances])
        decisions += self.intercepts
        if not len(self.pairs):
            return decisions[:, 0]
        winners = np.where(decisions > 0, *self.pairs.T)
        return np.asarray(np.eye(self.pairs.max() + 1)[winners].sum(axis=1).argmax(axis=1))


def _in_parts(matrix: Array) -> list[Array]:
    return np.array_split(matrix, len(matrix) // ROWS_AT_ONCE + 1)
