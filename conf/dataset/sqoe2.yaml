defaults:
  - /base/dataset@_here_
  - _self_

name: sqoe2
about:
  summary: "Waterloo SQoE-II: 588 streams of 8 s, with one switch or none"
  cite: [duanmu2018sqoe]
_target_: zoo.adapters.sqoe.Sqoe2
