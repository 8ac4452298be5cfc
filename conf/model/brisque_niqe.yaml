defaults:
  - /base/learner@_here_
  - _self_

name: brisque_niqe
about:
  inputs: pixels
  source: "baseline: BRISQUE and NIQE"
  cite: [mittal2012brisque, mittal2013niqe]
_target_: zoo.models.BrisqueNiqe
learner: svr
selection_threshold: 0
