name: none
_target_: zoo.evaluation.Tuning
trials: 0
folds: 3
