defaults:
  - /base/parametric@_here_
  - _self_

name: you
about:
  inputs: metadata, loss
  source: "Joskowicz et al. 2012: B"
_target_: zoo.models.parametric.You
