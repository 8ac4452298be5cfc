name: fusion_bitrate
about:
  inputs: pixels, reference, metadata
  source: "ours"
  developed_on: [avt]
  cite: [zoo, li2016vmaf]
_target_: zoo.models.BitrateFusion
target: ${target.name}
seed: ${seed}
decays: [0.25, 0.7, 2.0]  # inner folds by content choose one
networks: 6
