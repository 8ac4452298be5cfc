defaults:
  - /base/parametric@_here_
  - _self_

name: ou
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: I"
  cite: [ou2008framerate, joskowicz2012comparison]
_target_: zoo.models.parametric.Ou
