name: fusion
about:
  inputs: pixels, reference, metadata, viewing
  source: "ours"
_target_: zoo.models.PictureFusion
target: ${target.name}
seed: ${seed}
decays: [0.5, 0.7, 1.0]  # of the weights; the networks take them in turn
networks: 6
