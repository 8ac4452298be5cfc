name: none
_target_: zoo.evaluation.Tuning
trials: 0
folds: 3
storage: null  # a database's URL for Optuna's studies; by default they lie in zoo's cache
