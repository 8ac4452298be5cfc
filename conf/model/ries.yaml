defaults:
  - /base/parametric@_here_
  - _self_

name: ries
about:
  inputs: metadata
  source: "He et al. 2017: Ries"
  cite: [ries2007content, he2017bitstream]
_target_: zoo.models.parametric.Ries
