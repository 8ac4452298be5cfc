defaults:
  - /base/dataset@_here_
  - _self_

name: cvqad
about:
  summary: "CVQAD: 1,022 encodes in five standards, compared in pairs, with 67 metrics"
  cite: [antsiferova2022cvqad]
_target_: zoo.adapters.cvqad.Cvqad
