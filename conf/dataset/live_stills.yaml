defaults:
  - /base/dataset@_here_
  - /base/videos@_here_
  - _self_

name: live_stills
about:
  summary: "LIVE: 465 stills with JPEG, blur or noise, rebuilt from their references"
  cite: [sheikh2006live]
_target_: zoo.adapters.live_stills.LiveStills
features: [scan, look, vmaf, lpips]
display: native
