defaults:
  - /base/dataset@_here_
  - _self_

name: live_nflx2
about:
  summary: "LIVE-NFLX-II: 420 streaming sessions with stalls and switches"
_target_: zoo.adapters.live_nflx2.LiveNflx2
