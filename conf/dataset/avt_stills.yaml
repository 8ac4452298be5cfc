defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - /base/videos@_here_
  - _self_

name: avt_stills
about:
  summary: "AVT: 324 HEVC stills enlarged to 2160p, with their pixels and no references"
  cite: [goering2023remote]
_target_: zoo.adapters.avt_stills.AvtStills
features: [look, nofu, codec]
display: native
