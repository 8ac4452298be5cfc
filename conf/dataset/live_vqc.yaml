defaults:
  - /base/dataset@_here_
  - _self_

name: live_vqc
about:
  summary: "LIVE-VQC: 585 users' videos, with BRISQUE and VIDEVAL features"
  cite: [sinno2019vqc, tu2021ugc]
_target_: zoo.adapters.ugc.LiveVqc
