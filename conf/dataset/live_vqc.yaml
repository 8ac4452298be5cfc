defaults:
  - /base/dataset@_here_
  - _self_

name: live_vqc
about:
  summary: "LIVE-VQC: 585 users' videos, with BRISQUE and VIDEVAL features"
_target_: zoo.adapters.ugc.LiveVqc
