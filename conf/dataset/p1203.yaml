defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - _self_

name: p1203
about:
  summary: "P.1203's open dataset: 239 ratings of streams with stalls, on PC and mobile"
  cite: [robitza2018p1203]
  cite_metrics:
    p1203_o46_mode1: [itu2016p1203]
    p1203_o46_mode2: [itu2016p1203]
    p1203_o46_mode3: [itu2016p1203]
_target_: zoo.adapters.p1203.P1203
