name: vmaf
about:
  inputs: pixels, reference
  source: "baseline: VMAF"
  developed_on: [nflx]
  cite: [li2016vmaf]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.vmaf, vmaf.vmaf.mean, scan.vmaf.mean]
worst: 0
best: 100
