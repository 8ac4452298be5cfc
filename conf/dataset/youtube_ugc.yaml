defaults:
  - /base/dataset@_here_
  - _self_

name: youtube_ugc
about:
  summary: "YouTube-UGC: 1,380 users' videos, with BRISQUE and VIDEVAL features"
  cite: [wang2019ugc, tu2021ugc]
_target_: zoo.adapters.ugc.YoutubeUgc
