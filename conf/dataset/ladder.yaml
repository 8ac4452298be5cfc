defaults:
  - /base/dataset@_here_
  - /base/ladder@_here_
  - /base/videos@_here_
  - _self_

name: ladder
about:
  summary: "Your own sources, encoded over a grid; proxy scores from VMAF"
  cite: [zoo]
_target_: zoo.adapters.ladder.Ladder
sources: null  # a folder of videos
features: [hyfr, nofu, vmaf, bitstream, codec]
