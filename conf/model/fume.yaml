defaults:
  - /base/learner@_here_
  - _self_

name: fume
about:
  inputs: pixels, reference
  source: "Göring et al. 2021"
  cite: [goering2021pixel]
_target_: zoo.models.Fume
n_trees: 240
