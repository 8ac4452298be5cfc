# `dvc repro` brings every table and result up to date; `dvc repro train@demo` needs no download.
# Settings live in conf/. The stages use the `python` on PATH, so activate the environment first.
vars:
  - datasets/own.yaml

stages:
  prepare:
    foreach:
      demo: {base: ladder}
      avt: {base: ratings}
      pnats: {base: ratings}
      p1203: {base: ratings}
      etri_live: {base: ratings}
      inrs: {base: ratings}
    do:
      cmd: python -m zoo.prepare dataset=${key} output=datasets/${key}/table.parquet
      deps: [zoo/adapters, zoo/extraction, zoo/features, zoo/table, zoo/video]
      params:
        - conf/dataset/${key}.yaml:
        - conf/base/${item.base}.yaml:
        - conf/base/videos.yaml:
      outs:
        - datasets/${key}/table.parquet

  # csv, ladder, lisbon and live each get this stage once datasets/own.yaml says where they are.
  prepare_own:
    foreach: ${own}
    do:
      cmd: python -m zoo.prepare dataset=${key} ${item.settings} output=datasets/${key}/table.parquet
      deps: ["${item.files}", zoo/adapters, zoo/extraction, zoo/features, zoo/table, zoo/video]
      params:
        - conf/dataset/${key}.yaml:
        - conf/base/ladder.yaml:
        - conf/base/ratings.yaml:
        - conf/base/score_file.yaml:
        - conf/base/videos.yaml:
      outs:
        - datasets/${key}/table.parquet

  train:
    foreach:
      demo: {dataset: demo, model: hyfr}
      avt: {dataset: avt, model: hyfr}
    do:
      cmd: >-
        python -m zoo.train model=${item.model} dataset=${item.dataset}
        table=datasets/${item.dataset}/table.parquet output=results/${key}
      deps:
        - datasets/${item.dataset}/table.parquet
        - zoo/evaluation
        - zoo/models/base.py
        - zoo/models/folds.py
        - zoo/models/frozen.py
        - zoo/models/goering.py
        - zoo/models/inputs.py
        - zoo/models/learned.py
      params:
        - conf/train.yaml:
        - conf/model/${item.model}.yaml:
        - conf/base/learner.yaml:
        - conf/protocol/content_kfold.yaml:
        - conf/tuning/none.yaml:
      outs:
        - results/${key}/model
        - results/${key}/predictions.parquet
      metrics:
        - results/${key}/metrics.json
      plots:
        - results/${key}/plots/scatter.png

  experiment:
    foreach:
      he_ranking: {table: etri_live}
      he_refit: {table: p1203}
      he_display: {table: etri_live}
      joskowicz_coding: {table: avt}
      joskowicz_loss: {table: inrs}
      joskowicz_loss_proxy: {table: demo}
      goering: {table: avt}
    do:
      cmd: python -m zoo.leaderboard experiment=${key} output=results/${key}
      deps:
        - datasets/${item.table}/table.parquet
        - zoo/evaluation
        - zoo/models
        - zoo/ranking
        - conf/model
      params:
        - conf/experiment/${key}.yaml:
        - conf/leaderboard.yaml:
        - conf/base/learner.yaml:
        - conf/base/parametric.yaml:
      outs:
        - results/${key}/leaderboard.csv
        - results/${key}/report.html

  ship:
    foreach: [fusion, fusion_meta]
    do:
      cmd:
        - >-
          python -m zoo.train model=${item} dataset=avt table=datasets/avt/table.parquet
          target=distribution protocol=leave_one_content_out intervals=true output=results/${item}
        - cp results/${item}/model/model.json zoo/shipped/${item}/model.json
      deps:
        - datasets/avt/table.parquet
        - zoo/evaluation
        - zoo/models/folds.py
        - zoo/models/fusion.py
        - zoo/models/interval.py
        - zoo/models/monotone.py
        - zoo/models/scalar.py
      params:
        - conf/model/${item}.yaml:
      outs:
        - zoo/shipped/${item}/model.json:
            cache: false
      metrics:
        - results/${item}/metrics.json
