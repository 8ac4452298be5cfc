defaults:
  - /base/dataset@_here_
  - _self_

name: live_nflx2
about:
  summary: "LIVE-NFLX-II: 420 streaming sessions with stalls and switches"
  cite: [bampis2018streaming]
_target_: zoo.adapters.live_nflx2.LiveNflx2
