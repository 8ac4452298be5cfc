defaults:
  - /base/learner@_here_
  - _self_

name: hyfr
about:
  inputs: pixels, reference, metadata
  source: "Göring et al. 2021"
  cite: [goering2021pixel]
_target_: zoo.models.Hyfr
n_trees: 240
