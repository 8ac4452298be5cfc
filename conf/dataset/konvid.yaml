defaults:
  - /base/dataset@_here_
  - _self_

name: konvid
about:
  summary: "KoNViD-1k: 1,200 users' videos, with BRISQUE and VIDEVAL features"
  cite: [hosu2017konvid, tu2021ugc]
_target_: zoo.adapters.ugc.Konvid
