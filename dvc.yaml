# `dvc repro` brings every table and result up to date; `dvc repro train@demo` needs no download.
# Settings live in conf/. The stages use the `python` on PATH, so activate the environment first.
#
# Every stage depends on the whole package, and on whole folders of configs, so that none can miss
# a file. zoo's own caches make a rerun quick where nothing that matters has changed.
vars:
  - datasets/own.yaml

stages:
  prepare:
    foreach:
      demo: {file: table}
      avt: {file: table}
      avt_vd: {file: table}
      avt_hdr: {file: table}
      pnats: {file: table}
      p1203: {file: table}
      etri_live: {file: table}
      inrs: {file: table}
      live: {file: published}  # table.parquet is for your own copy, with its videos
      nflx: {file: table}
      cvqad: {file: table}
      live_nflx2: {file: table}
      sqoe1: {file: table}
      sqoe2: {file: table}
      pnats_long: {file: table}
      konvid: {file: table}
      live_vqc: {file: table}
      youtube_ugc: {file: table}
    do:
      cmd: python -m zoo.prepare dataset=${key} output=datasets/${key}/${item.file}.parquet
      deps: [zoo, conf/prepare.yaml, conf/quiet_hydra.yaml, conf/base, conf/dataset, conf/engine]
      params:
        - conf/dataset/${key}.yaml:
      outs:
        - datasets/${key}/${item.file}.parquet

  # These go through zoo's own extractors.
  prepare_pixels:
    foreach:
      avt_stills: {file: table, settings: "dataset=avt_stills"}
      toyama: {file: table, settings: "dataset=toyama"}
      inrs: {file: videos, settings: "dataset=inrs dataset.videos=true"}
      taught: {file: table, settings: "dataset=taught 'dataset.features=[look]'"}
    do:
      cmd: python -m zoo.prepare ${item.settings} output=datasets/${key}/${item.file}.parquet
      deps: [zoo, conf/prepare.yaml, conf/quiet_hydra.yaml, conf/base, conf/dataset, conf/engine]
      params:
        - conf/dataset/${key}.yaml:
      outs:
        - datasets/${key}/${item.file}.parquet

  # csv, ladder, lisbon and live each get this stage once datasets/own.yaml says where they are.
  prepare_own:
    foreach: ${own}
    do:
      cmd: python -m zoo.prepare dataset=${key} ${item.settings} output=datasets/${key}/table.parquet
      deps:
        - ${item.files}
        - zoo
        - conf/prepare.yaml
        - conf/quiet_hydra.yaml
        - conf/base
        - conf/dataset
        - conf/engine
      params:
        - conf/dataset/${key}.yaml:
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
      deps: ["datasets/${item.dataset}/table.parquet", zoo, conf]
      params:
        - conf/train.yaml:
        - conf/model/${item.model}.yaml:
      outs:
        - results/${key}/model
        - results/${key}/predictions.parquet
      metrics:
        - results/${key}/metrics.json
      plots:
        - results/${key}/plots/scatter.png

  # An experiment makes its own tables, since most change a dataset's settings.
  experiment:
    foreach:
      - he_ranking
      - he_refit
      - he_display
      - joskowicz_coding
      - joskowicz_loss
      - joskowicz_loss_proxy
      - goering
      - zheng_feng
      - benchmark
      - pixels
      - streams
    do:
      cmd: python -m zoo.leaderboard experiment=${item} output=results/${item}
      deps: [zoo, conf]
      params:
        - conf/experiment/${item}.yaml:
      outs:
        - results/${item}/leaderboard.csv
        - results/${item}/report.html

  # A changed model changes the package, so run `dvc repro` once more after it.
  ship:
    foreach:
      fusion_bitrate: {settings: "dataset.aligned_only=true"}
      fusion_meta: {settings: "dataset.aligned_only=false"}  # it reads no reference
    do:
      cmd:
        - >-
          python -m zoo.train model=${key} dataset=avt ${item.settings}
          target=distribution protocol=leave_one_content_out intervals=true output=results/${key}
        - cp results/${key}/model/model.json zoo/shipped/${key}/model.json
      deps: [zoo, conf]
      outs:
        - results/${key}/model
      metrics:
        - results/${key}/metrics.json

  ship_fusion:
    cmd:
      - >-
        python -m zoo.train model=fusion dataset=pool
        'dataset.members=[avt,avt_vd,nflx,live,avt_hdr]'
        protocol=leave_one_dataset_out 'protocol.train_only=[avt_hdr]'
        intervals=true output=results/fusion
      - cp results/fusion/model/model.json zoo/shipped/fusion/model.json
    deps: [zoo, conf]
    outs:
      - results/fusion/model
    metrics:
      - results/fusion/metrics.json

  # It holds copies of fusion and fusion_meta, so it follows any change of theirs.
  ship_session:
    cmd:
      - >-
        python -m zoo.train model=session dataset=pool
        'dataset.members=[sqoe1,sqoe2,live_nflx2,p1203,pnats_long]'
        protocol=leave_one_dataset_out intervals=true output=results/session
      - cp results/session/model/model.json zoo/shipped/session/model.json
    deps: [zoo, conf]
    outs:
      - results/session/model
    metrics:
      - results/session/metrics.json

  ship_blind:
    cmd:
      - >-
        python -m zoo.train model=blind dataset=pool
        'dataset.members=[datasets/taught/table.parquet,datasets/avt_stills/table.parquet,datasets/toyama/table.parquet,datasets/inrs/videos.parquet]'
        protocol=leave_one_dataset_out 'protocol.train_only=[taught]'
        intervals=true output=results/blind
      - cp results/blind/model/* zoo/shipped/blind/
    deps:
      - datasets/taught/table.parquet
      - datasets/avt_stills/table.parquet
      - datasets/toyama/table.parquet
      - datasets/inrs/videos.parquet
      - zoo
      - conf
    outs:
      - results/blind/model
    metrics:
      - results/blind/metrics.json
