name: quick
_target_: zoo.evaluation.Tuning
trials: 10
folds: 3
storage: null  # a database's URL for Optuna's studies; by default they lie in zoo's cache
