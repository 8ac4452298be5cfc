defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - _self_

name: avt_vd
about:
  summary: "AVT-VQDB-UHD-1-VD: 192 HEVC encodes, each rated at four viewing distances"
  cite: [keller2026distance]
_target_: zoo.adapters.avt_vd.AvtVd
