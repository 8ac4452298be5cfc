defaults:
  - /base/learner@_here_
  - _self_

name: hyfu
about:
  inputs: pixels, metadata
  source: "Göring et al. 2021"
_target_: zoo.models.Hyfu
