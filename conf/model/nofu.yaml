defaults:
  - /base/learner@_here_
  - _self_

name: nofu
about:
  inputs: pixels
  source: "Göring et al. 2021"
  cite: [goering2021pixel]
_target_: zoo.models.Nofu
