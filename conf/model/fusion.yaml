name: fusion
about:
  inputs: pixels, reference, metadata, viewing
  source: "ours"
  developed_on:
    [avt, avt_vd, nflx, live, cvqad, live_nflx2, avt_hdr, avt_stills, toyama, live_stills, inrs]
  cite: [zoo, li2016vmaf]
_target_: zoo.models.FullReferenceFusion
target: ${target.name}
seed: ${seed}
decays: [0.5, 0.7, 1.0]  # of the weights; the networks take them in turn
networks: 6
