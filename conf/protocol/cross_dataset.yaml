name: cross_dataset
_target_: zoo.evaluation.CrossDataset
test: avt  # a dataset with its default settings, or a table from zoo prepare
