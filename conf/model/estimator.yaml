name: estimator
about:
  inputs: any columns
  source: "any scikit-learn estimator, as in model.estimator._target_=sklearn.svm.SVR"
_target_: zoo.models.WrappedEstimator
target: ${target.name}
seed: ${seed}
estimator:  # its class and its settings, as in +model.estimator.alpha=10
  _target_: sklearn.linear_model.Ridge
columns: ["*"]  # names, or patterns with * and ?
search: {}  # what to tune, as in +model.search.alpha=[0.01,100,log]; by default the usual settings
