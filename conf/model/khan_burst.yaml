defaults:
  - /base/parametric@_here_
  - _self_

name: khan_burst
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: G2"
  cite: [koumarasadamantium, joskowicz2012comparison]
_target_: zoo.models.parametric.KhanBurst
