name: fusion_meta
about:
  inputs: metadata
  source: "ours"
  developed_on: [avt]
  cite: [zoo]
_target_: zoo.models.MetadataFusion
target: ${target.name}
seed: ${seed}
decays: [0.25, 0.7, 2.0]  # inner folds by content choose one
networks: 6
