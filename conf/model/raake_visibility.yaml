defaults:
  - /base/parametric@_here_
  - _self_

name: raake_visibility
about:
  inputs: metadata, loss
  source: "Joskowicz et al. 2012: C3"
  cite: [argyropoulos2011visibility, joskowicz2012comparison]
_target_: zoo.models.parametric.RaakeVisibility
