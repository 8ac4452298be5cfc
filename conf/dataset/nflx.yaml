defaults:
  - /base/dataset@_here_
  - _self_

name: nflx
about:
  summary: "Netflix's public set: 70 H.264 encodes, rated on a 1080p screen"
  cite: [li2016vmaf]
_target_: zoo.adapters.nflx.Nflx
