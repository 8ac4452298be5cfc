name: p1203_o46
about:
  inputs: P.1203's published outputs
  track: whole streams
  source: "baseline: ITU-T P.1203 in mode 0"
  developed_on: [p1203]
  cite: [itu2016p1203]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [metric.p1203_o46_mode0]
worst: 1
best: 5
