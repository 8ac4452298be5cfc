defaults:
  - /base/dataset@_here_
  - _self_

name: avt_hdr
about:
  summary: "AVT-VQDB-UHD-1-HDR: 195 AV1, HEVC and VVC encodes of five HDR contents"
  cite: [rao2024hdr]
_target_: zoo.adapters.avt_hdr.AvtHdr
