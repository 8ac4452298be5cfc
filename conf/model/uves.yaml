defaults:
  - /base/parametric@_here_
  - _self_

name: uves
about:
  inputs: metadata, bitstream
  source: "He et al. 2017: uVES mode 1"
  cite: [china2017uves, he2017bitstream]
_target_: zoo.models.parametric.Uves
