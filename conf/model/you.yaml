defaults:
  - /base/parametric@_here_
  - _self_

name: you
about:
  inputs: metadata, loss
  source: "Joskowicz et al. 2012: B"
  cite: [you2009loss, joskowicz2012comparison]
_target_: zoo.models.parametric.You
