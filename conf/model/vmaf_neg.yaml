name: vmaf_neg
about:
  inputs: pixels, reference
  source: "baseline: VMAF with no gain from enhancement"
  developed_on: [nflx]
  cite: [li2016vmaf, li2020vmafneg]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.vmaf_neg, vmaf.vmaf_neg.mean]
worst: 0
best: 100
