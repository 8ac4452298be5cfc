defaults:
  - /base/parametric@_here_
  - _self_

name: khan
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: G1"
  cite: [khan2009content, joskowicz2012comparison]
_target_: zoo.models.parametric.Khan
