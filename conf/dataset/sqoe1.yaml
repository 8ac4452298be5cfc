defaults:
  - /base/dataset@_here_
  - _self_

name: sqoe1
about:
  summary: "Waterloo SQoE-I: 180 streams of 10 s, with a stall, a start-up delay or neither"
  cite: [duanmu2017sqoe]
_target_: zoo.adapters.sqoe.Sqoe1
