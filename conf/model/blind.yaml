name: blind
about:
  inputs: pixels, viewing
  source: "ours"
  developed_on: [avt_stills, toyama, live_stills, inrs]
  cite: [zoo, howard2019mobilenet, li2021mdtvsfa]
_target_: zoo.models.Blind
target: ${target.name}
seed: ${seed}
networks: 6
units: 24
decay: 15.0
n_trees: 600
bitrate: true  # false scores from the pixels alone
order_only: [live_stills]  # tests that were not rated on five points teach no scale
