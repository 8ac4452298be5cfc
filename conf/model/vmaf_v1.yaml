name: vmaf_v1
about:
  inputs: pixels, reference
  source: "baseline: VMAF version 1, at 3 heights"
  cite: [li2016vmaf, bampis2026vmaf]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.vmaf_v1, vmaf.vmaf_v1.mean]
worst: 0
best: 100
