name: thorough
_target_: zoo.evaluation.Tuning
trials: 60
folds: 4
