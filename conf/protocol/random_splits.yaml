name: random_splits
_target_: zoo.evaluation.RandomSplits
splits: 100
test_share: 0.2  # of the contents
