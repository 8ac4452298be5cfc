defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: inrs
about:
  summary: "INRS: 160 H.264 calls with packet loss; one content, so use protocol=kfold"
  cite: [demirbilek2016inrs]
_target_: zoo.adapters.inrs.Inrs
videos: false  # true downloads 152 of the videos, measures them, and leaves the other 8 out
features: [scan, look]
display: native
vmaf_step: null
