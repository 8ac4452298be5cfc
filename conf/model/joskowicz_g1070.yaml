defaults:
  - /base/parametric@_here_
  - _self_

name: joskowicz_g1070
about:
  inputs: metadata, loss
  source: "Joskowicz et al. 2012: section IV"
  cite: [joskowicz2012comparison]
_target_: zoo.models.parametric.JoskowiczG1070
