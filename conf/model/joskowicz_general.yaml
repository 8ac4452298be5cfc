defaults:
  - /base/parametric@_here_
  - _self_

name: joskowicz_general
about:
  inputs: metadata, motion
  source: "Joskowicz et al. 2012: J"
  cite: [joskowicz2011combining, joskowicz2012comparison]
_target_: zoo.models.parametric.JoskowiczGeneral
