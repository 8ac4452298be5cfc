defaults:
  - /base/parametric@_here_
  - _self_

name: raake_tv
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: C1"
  cite: [raake2008tv, joskowicz2012comparison]
_target_: zoo.models.parametric.RaakeTv
