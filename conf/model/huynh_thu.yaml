defaults:
  - /base/parametric@_here_
  - _self_

name: huynh_thu
about:
  inputs: metadata
  source: "Joskowicz et al. 2012: H"
  cite: [huynhthu2008temporal, joskowicz2012comparison]
_target_: zoo.models.parametric.HuynhThu
