defaults:
  - /base/parametric@_here_
  - _self_

name: raake_content
about:
  inputs: metadata, bitstream
  source: "Joskowicz et al. 2012: C2"
  cite: [garcia2010content, joskowicz2012comparison]
_target_: zoo.models.parametric.RaakeContent
