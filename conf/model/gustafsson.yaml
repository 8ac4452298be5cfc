defaults:
  - /base/parametric@_here_
  - _self_

name: gustafsson
about:
  inputs: metadata, stalls
  source: "Joskowicz et al. 2012: F"
_target_: zoo.models.parametric.Gustafsson
