name: sogaard
about:
  inputs: decoded pixels
  source: "Søgaard et al. 2015"
  cite: [sogaard2015codec]
_target_: zoo.models.Sogaard
target: ${target.name}
seed: ${seed}
features: F10  # F1 to F11; see docs/papers.md
analysis: ours  # or published: the paper's equations alone
