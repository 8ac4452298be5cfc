# Leaks content between folds. For comparison with papers that did so.
name: kfold
_target_: zoo.evaluation.KFold
folds: 5
