defaults:
  - /base/dataset@_here_
  - _self_

name: etri_live
about:
  summary: "ETRI-LIVE STSVQ: 437 HEVC encodes over QP, size and frame rate"
  cite: [lee2022stsvq]
_target_: zoo.adapters.etri_live.EtriLive
score: mos  # or dmos
