defaults:
  - /base/parametric@_here_
  - _self_

name: gustafsson
about:
  inputs: metadata, stalls
  source: "Joskowicz et al. 2012: F"
  cite: [gustafsson2008mobile, joskowicz2012comparison]
_target_: zoo.models.parametric.Gustafsson
