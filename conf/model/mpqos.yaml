defaults:
  - /base/parametric@_here_
  - _self_

name: mpqos
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: D"
_target_: zoo.models.parametric.Mpqos
