name: content_kfold
_target_: zoo.evaluation.ContentKFold
folds: 5
