defaults:
  - /base/dataset@_here_
  - /base/ratings@_here_
  - _self_

name: pnats_long
about:
  summary: "PNATS-UHD-1-Long: 74 streams of two to five minutes, with stalls and switches"
  cite: [rao2023long]
_target_: zoo.adapters.pnats_long.PnatsLong
