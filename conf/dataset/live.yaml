defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: live
about:
  summary: "LIVE VQA: 150 videos with DMOS, from your own copy"
_target_: zoo.adapters.live.Live
path: null  # the database's folder
subset: all  # or h264, mpeg2
size: 768x432
features: [hyfr, nofu, vmaf, bitstream, codec]
