name: blind
about:
  inputs: pixels, viewing
  source: "ours"
_target_: zoo.models.Blind
target: ${target.name}
seed: ${seed}
networks: 6
units: 24
decay: 15.0
content_damping: 3.0  # more decay on what tells one content from another
n_trees: 600
bitrate: true  # false scores from the pixels alone
