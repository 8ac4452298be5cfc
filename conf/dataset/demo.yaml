defaults:
  - /base/dataset@_here_
  - /base/ladder@_here_
  - /base/videos@_here_
  - _self_

name: demo
about:
  summary: "96 small encodes of generated sources; proxy scores from VMAF; needs no download"
  cite: [zoo]
_target_: zoo.adapters.demo.Demo
contents: 8
frames: 16
bitrates_kbps: [30, 80, 200, 600]
heights: [108, 216]
frame_rates: [15, 30]
per_source: 12
