# For datasets with each viewer's ratings. docs/datasets.md explains each scoring.
scoring: published  # or mean, bt500, pcc, p913, p910, dmos
hidden_reference: null  # for dmos: a pattern that finds the references' names
