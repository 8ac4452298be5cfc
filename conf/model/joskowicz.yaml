defaults:
  - /base/parametric@_here_
  - _self_

name: joskowicz
about:
  inputs: metadata, motion
  source: "He et al. 2017: Joskowicz"
  cite: [joskowicz2011combining, he2017bitstream]
_target_: zoo.models.parametric.Joskowicz
