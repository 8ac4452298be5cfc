defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: taught
about:
  summary: "2,560 clips and stills, coded and scaled at random; model-labelled by fusion"
_target_: zoo.adapters.taught.Taught
teacher: fusion  # a shipped model or a folder, which must read the scan features, as fusion does
generated_only: false  # true leaves the 55 downloaded sources out
contents: null  # use only so many sources
clips: 2  # references from each source, and of those that are stills:
stills: 6
encodes: 8  # of each reference
frames: 12  # of a clip
seed: 0
features: [look, nofu, codec]
display: native
