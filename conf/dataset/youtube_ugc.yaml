defaults:
  - /base/dataset@_here_
  - _self_

name: youtube_ugc
about:
  summary: "YouTube-UGC: 1,380 users' videos, with BRISQUE and VIDEVAL features"
_target_: zoo.adapters.ugc.YoutubeUgc
