defaults:
  - /base/learner@_here_
  - _self_

name: hyfu
about:
  inputs: pixels, metadata
  source: "Göring et al. 2021"
  cite: [goering2021pixel]
_target_: zoo.models.Hyfu
