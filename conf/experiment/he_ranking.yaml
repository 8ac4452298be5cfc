# @package _global_
defaults:
  - override /dataset: etri_live

about:
  summary: "He et al., Table III: their nine models, refitted, on etri_live and avt_vd"
  paper:
    mos:
      takagi: PCC 0.881, RMSE 0.273
      p1203_mode3: PCC 0.890, RMSE 0.251
      uves: PCC 0.888, RMSE 0.284
      joskowicz: PCC 0.808, RMSE 0.273
      p1201_1: PCC 0.741, RMSE 0.351
      yamagishi: PCC 0.835, RMSE 0.249
      g1070: PCC 0.842, RMSE 0.269
      ries: PCC 0.825, RMSE 0.258
      p1201_2: PCC 0.765, RMSE 0.907
datasets: [etri_live, avt_vd]
models: [g1070, p1201_1, p1201_2, p1203_mode3, yamagishi, ries, joskowicz, takagi, uves]
mapping: none
