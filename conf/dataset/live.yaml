defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: live
about:
  summary: "LIVE VQA: 150 videos with DMOS, from published libvmaf logs or your own copy"
  cite: [seshadrinathan2010live]
_target_: zoo.adapters.live.Live
path: null  # your copy's folder; without it, published libvmaf logs give the features
subset: all  # or h264, mpeg2
size: 768x432
features: [hyfr, nofu, vmaf, bitstream, codec]
