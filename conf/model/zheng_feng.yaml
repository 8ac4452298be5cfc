defaults:
  - /base/parametric@_here_
  - _self_

name: zheng_feng
about:
  inputs: metadata, bitstream
  source: "Zheng and Feng 2014"
  cite: [zheng2014bitstream]
_target_: zoo.models.parametric.ZhengFeng
