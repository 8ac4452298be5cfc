defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: taught
about:
  summary: "12,372 clips and stills, spoiled at random; model-labelled by fusion, LPIPS and MDTVSFA"
  cite: [zoo, zhang2018lpips, li2021mdtvsfa]
_target_: zoo.adapters.taught.Taught
teacher: fusion  # a shipped model or a folder, which must read the scan features, as fusion does
lpips_share: 0.5  # of a still's label
recipe_share: 1.0  # of a soft, noisy or filmed row's label: its recipe's mean over all sources
generated_only: false  # true leaves out all that is downloaded: 55 sources, LPIPS and MDTVSFA
contents: null  # use only so many sources
clips: 2  # references from each source; 0 also leaves out the clips for rare faults
stills: 10  # likewise
cameras: 6  # clips of each natural source with a camera's faults; they need the extra torch
encodes: 8  # of each reference
frames: 12  # of a clip
seed: 0
features: [look, nofu, codec]
display: native
