name: cross_dataset
_target_: zoo.evaluation.CrossDataset
test: avt  # a dataset with its default settings, or a table from zoo prepare
keep_shared_contents: false  # true trains on contents that the test has too
