defaults:
  - /base/parametric@_here_
  - _self_

name: uves_coding
about:
  inputs: metadata, bitstream
  source: "He et al. 2017: uVES model 1.1"
  cite: [china2017uves, he2017bitstream]
_target_: zoo.models.parametric.UvesCoding
