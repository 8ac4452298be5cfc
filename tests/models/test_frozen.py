"""The plain arrays against the scikit-learn objects that they were taken from."""

import numpy as np
import pytest
from sklearn import ensemble
from sklearn.impute import SimpleImputer
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVC, SVR

from zoo.models.frozen import KernelMachine, Trees

RANDOM = np.random.default_rng(0)
UNITS = [1, 1e7, 1e-4, 1]
X, UNSEEN = (RANDOM.normal(3, 1, (rows, 4)) * UNITS for rows in (200, 5000))
Y = (X / UNITS)[:, :3].sum(axis=1) + RANDOM.normal(0, 0.5, len(X))


def labels(classes):
    return Y if classes is None else np.argsort(np.argsort(Y)) * classes // len(Y)


@pytest.mark.parametrize("classes", [None, 2, 5])
@pytest.mark.parametrize("family", ["RandomForest", "GradientBoosting"])
def test_trees(family, classes):
    kind = getattr(ensemble, family + ("Classifier" if classes else "Regressor"))
    fitted = kind(n_estimators=20, random_state=0).fit(X, labels(classes))
    for matrix in (X, UNSEEN):
        np.testing.assert_allclose(Trees.of(fitted).predict(matrix), fitted.predict(matrix))


@pytest.mark.parametrize("classes", [None, 2, 3, 5])
def test_kernel_machines(classes):
    machine = (SVC if classes else SVR)(gamma=0.3)
    fitted = make_pipeline(StandardScaler(), machine).fit(X, labels(classes))
    np.testing.assert_allclose(KernelMachine.of(fitted).predict(UNSEEN), fitted.predict(UNSEEN))


@pytest.mark.parametrize("epsilon", [0.1, 99])  # the second leaves no support vector
def test_gaps_take_the_training_median(epsilon):
    steps = SimpleImputer(strategy="median"), MinMaxScaler((-1, 1)), SVR(gamma=1, epsilon=epsilon)
    fitted, gappy = make_pipeline(*steps).fit(X, Y), np.where(UNSEEN < 2, np.nan, UNSEEN)
    np.testing.assert_allclose(KernelMachine.of(fitted).predict(gappy), fitted.predict(gappy))
