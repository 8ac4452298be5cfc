defaults:
  - /base/learner@_here_
  - _self_

name: regressor
about:
  inputs: any columns
  source: "a learner on your columns, as in model.columns=[metric.*]"
_target_: zoo.models.Regressor
columns: ["*"]  # names, or patterns with * and ?
selection_threshold: 0
