defaults:
  - /base/learner@_here_
  - _self_

name: nofu
about:
  inputs: pixels
  source: "Göring et al. 2021"
_target_: zoo.models.Nofu
