defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - _self_

name: avt_vd
about:
  summary: "AVT-VQDB-UHD-1-VD: 192 HEVC encodes, each rated at four viewing distances"
  cite: [keller2026distance]
  cite_metrics:
    p1204_3: [itu2020p12043]
    avqbits_m0: [rao2022avqbits]
    avqbits_m1: [rao2022avqbits]
    dover: [wu2023dover]
    fast_vqa: [wu2022fastvqa]
    musiq: [ke2021musiq]
    q_align: [wu2023qalign]
    vila: [ke2023vila]
_target_: zoo.adapters.avt_vd.AvtVd
