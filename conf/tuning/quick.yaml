name: quick
_target_: zoo.evaluation.Tuning
trials: 10
folds: 3
