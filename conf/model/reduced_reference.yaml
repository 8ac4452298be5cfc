defaults:
  - /base/learner@_here_
  - _self_

name: reduced_reference
about:
  inputs: pixels, the reference's features
  source: "Göring et al. 2021"
  cite: [goering2021pixel]
_target_: zoo.models.ReducedReference
n_trees: 240
