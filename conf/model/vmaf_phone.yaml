name: vmaf_phone
about:
  inputs: pixels, reference
  source: "baseline: VMAF's model for phones"
  developed_on: [nflx]
  cite: [li2016vmaf]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.vmaf_phone, vmaf.vmaf_phone.mean]
worst: 0
best: 100
