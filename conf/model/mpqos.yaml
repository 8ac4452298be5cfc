defaults:
  - /base/parametric@_here_
  - _self_

name: mpqos
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: D"
  cite: [koumaras2007pqos, joskowicz2012comparison]
_target_: zoo.models.parametric.Mpqos
