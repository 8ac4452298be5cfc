name: vmaf
about:
  inputs: pixels, reference
  source: "baseline: VMAF"
  developed_on: [nflx]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.vmaf, vmaf.vmaf.mean, scan.vmaf.mean]
worst: 0
best: 100
