defaults:
  - /base/dataset@_here_
  - _self_

name: inrs
about:
  summary: "INRS: 160 H.264 calls with packet loss; one content, so use protocol=kfold"
_target_: zoo.adapters.inrs.Inrs
