name: vmaf_4k
about:
  inputs: pixels, reference
  source: "baseline: VMAF's model for 2160p"
  cite: [li2016vmaf, li2018vmaf4k]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.vmaf_4k, vmaf.vmaf_4k.mean]
worst: 0
best: 100
