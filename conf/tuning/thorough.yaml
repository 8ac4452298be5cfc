name: thorough
_target_: zoo.evaluation.Tuning
trials: 60
folds: 4
storage: null  # a database's URL for Optuna's studies; by default they lie in zoo's cache
