# @package _global_
defaults:
  - override /protocol: random_splits
  - override /tuning: quick

about:
  summary: "Tu et al. 2021: an SVR on BRISQUE and VIDEVAL features, in 100 random splits"
datasets: [konvid, live_vqc, youtube_ugc]
models: []
variants:
  brisque:
    model: regressor
    learner: svr
    columns: [brisque.*]
    about: {inputs: pixels, cite: [mittal2012brisque]}
  videval:
    model: regressor
    learner: svr
    columns: [videval.*]
    about: {inputs: pixels, developed_on: [konvid, live_vqc, youtube_ugc], cite: [tu2021ugc]}
mapping: logistic
