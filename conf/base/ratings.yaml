# For datasets with each viewer's ratings. docs/datasets.md explains each scoring.
scoring: published  # or mean, bt500, pcc, p913, p910, dmos; for pairs, thurstone or bradley_terry
hidden_reference: null  # for dmos: a pattern that finds the references' names
