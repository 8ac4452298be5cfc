name: content_kfold
_target_: zoo.evaluation.ContentKFold
folds: 5
allow_one_content: false  # true judges the models that need no training on a dataset of one content
