name: qoe_lin
about:
  inputs: a stream's bitrates and stalls
  source: "Yin et al. 2015, as in Mao et al. 2017"
  cite: [yin2015control, mao2017pensieve]
_target_: zoo.models.MetricBaseline
target: ${target.name}
columns: [qoe.linear]
worst: null
best: null
