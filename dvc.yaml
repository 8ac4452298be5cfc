# docs/pipeline.md describes this graph. The stages use the `python` on PATH, so activate the
# environment first. DVC cannot join lists, so each stage spells out the code that it uses, and
# tests/pipeline/test_graph.py holds those lists to the imports.
vars:
  - datasets/own.yaml
  # With these, a dataset's name means its table here, and a shipped model's name the one made here.
  - declared: ZOO_TABLES=datasets ZOO_SHIPPED=results
  - scored_pixels: "datasets/avt_stills/shipped.parquet,datasets/toyama/shipped.parquet,\
      datasets/live_stills/shipped.parquet,datasets/inrs/shipped.parquet"

stages:
  prepare:
    foreach:
      demo: &plain {dataset: demo, file: table, settings: ""}
      avt: {<<: *plain, dataset: avt}
      avt_vd: {<<: *plain, dataset: avt_vd}
      avt_hdr: {<<: *plain, dataset: avt_hdr}
      pnats: {<<: *plain, dataset: pnats}
      p1203: {<<: *plain, dataset: p1203}
      etri_live: {<<: *plain, dataset: etri_live}
      inrs: {<<: *plain, dataset: inrs}
      nflx: {<<: *plain, dataset: nflx}
      cvqad: {<<: *plain, dataset: cvqad}
      live_nflx2: {<<: *plain, dataset: live_nflx2}
      sqoe1: {<<: *plain, dataset: sqoe1}
      sqoe2: {<<: *plain, dataset: sqoe2}
      pnats_long: {<<: *plain, dataset: pnats_long}
      konvid: {<<: *plain, dataset: konvid}
      live_vqc: {<<: *plain, dataset: live_vqc}
      youtube_ugc: {<<: *plain, dataset: youtube_ugc}
      live: {dataset: live, file: published, settings: ""}  # table.parquet is for your own copy
      avt_all: {dataset: avt, file: all, settings: dataset.aligned_only=false}
      avt_goering: {dataset: avt, file: goering, settings: dataset.drop_unreliable=true}
      demo_loss:
        dataset: demo
        file: loss
        settings: >-
          dataset.frames=48 'dataset.codecs=[h264]' 'dataset.bitrates_kbps=[300,600,1200]'
          'dataset.heights=[216]' 'dataset.frame_rates=[30]' dataset.gop=16
          'dataset.loss_percents=[0,1,3,8]' 'dataset.burst_lengths=[1,3]' dataset.per_source=14
          'dataset.features=[bitstream]'
    do: &prepare
      # Settings that may be empty come last, since dvc.lock does not keep two spaces in a row.
      cmd: >-
        python -m zoo.prepare output=datasets/${item.dataset}/${item.file}.parquet
        dataset=${item.dataset} ${item.settings}
      deps: [
        conf/base/dataset.yaml, conf/base/ladder.yaml, conf/base/ratings.yaml,
        conf/base/videos.yaml, "conf/dataset/${item.dataset}.yaml", conf/engine/local.yaml,
        conf/prepare.yaml, conf/quiet_hydra.yaml,
        zoo/__init__.py, zoo/__init__.pyi, zoo/adapters, zoo/checksums, zoo/cli, zoo/config.py,
        zoo/errors.py, zoo/extraction, zoo/features, zoo/plugin_configs.py, zoo/prepare.py,
        zoo/reporting/__init__.py, zoo/reporting/terminal.py, zoo/support, zoo/table, zoo/video,
      ]
      outs: ["datasets/${item.dataset}/${item.file}.parquet"]

  # What fusion and blind read of the scored pictures.
  prepare_shipped:
    foreach:
      avt_stills: {dataset: avt_stills, file: shipped, settings: "'dataset.features=[look]'"}
      toyama: &scanned {dataset: toyama, file: shipped, settings: "'dataset.features=[scan,look]'"}
      live_stills: {<<: *scanned, dataset: live_stills}
      inrs: {dataset: inrs, file: shipped, settings: dataset.videos=true}
    do: *prepare

  # These and prepare_taught take hours.
  prepare_pixels:
    foreach:
      avt_stills: {<<: *plain, dataset: avt_stills}
      toyama: {<<: *plain, dataset: toyama}
      live_stills: {<<: *plain, dataset: live_stills}
      inrs:
        dataset: inrs
        file: videos
        settings: dataset.videos=true 'dataset.features=[scan,look,vmaf]'
    do: *prepare

  # fusion labels this table. After a change to fusion, its features come from zoo's cache.
  prepare_taught:
    cmd: >-
      ZOO_SHIPPED=results python -m zoo.prepare dataset=taught 'dataset.features=[look]'
      output=datasets/taught/table.parquet
    deps: [
      results/fusion/model,
      conf/base/dataset.yaml, conf/base/ladder.yaml, conf/base/ratings.yaml, conf/base/videos.yaml,
      conf/dataset/taught.yaml, conf/engine/local.yaml, conf/prepare.yaml, conf/quiet_hydra.yaml,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters, zoo/checksums, zoo/cli, zoo/config.py,
      zoo/errors.py, zoo/extraction, zoo/features, zoo/models/base.py, zoo/models/bisection.py,
      zoo/models/columns.py, zoo/models/display.py, zoo/models/estimator.py, zoo/models/frozen.py,
      zoo/models/fusion, zoo/models/identity.py, zoo/models/inputs.py, zoo/models/interval.py,
      zoo/models/migration.json, zoo/models/migration.py, zoo/models/networks.py,
      zoo/models/parametric/base.py,
      zoo/models/parametric/coefficient_file.py, zoo/models/parametric/descent.py,
      zoo/models/parametric/fitting.py, zoo/models/parametric/physics.py,
      zoo/models/parametric/raake.py, zoo/models/parametric/training_data.py,
      zoo/models/parametric/variables.py, zoo/models/scalar.py, zoo/models/state.py,
      zoo/models/targets.py, zoo/models/trained.py, zoo/plugin_configs.py, zoo/prepare.py,
      zoo/reporting/__init__.py, zoo/reporting/terminal.py, zoo/support, zoo/table, zoo/video,
    ]
    outs: [datasets/taught/table.parquet]

  # The folders in .watched hold links to further files that a stage read, such as plug-ins.
  prepare_own:
    foreach: ${own}
    do:
      cmd: python -m zoo.pipeline.own prepare '${key}' ${item}
      deps: [
        "${item.files}",
        conf/base/dataset.yaml, conf/base/ladder.yaml, conf/base/ratings.yaml,
        conf/base/score_file.yaml, conf/base/videos.yaml, conf/dataset, conf/engine/local.yaml,
        conf/prepare.yaml, conf/quiet_hydra.yaml,
        zoo/__init__.py, zoo/__init__.pyi, zoo/adapters, zoo/checksums, zoo/cli, zoo/config.py,
        zoo/errors.py, zoo/extraction, zoo/features, zoo/pipeline/__init__.py, zoo/pipeline/own.py,
        zoo/pipeline/watching.py, zoo/plugin_configs.py, zoo/prepare.py, zoo/reporting/__init__.py,
        zoo/reporting/terminal.py, zoo/support, zoo/table, zoo/video,
      ]
      outs:
        - datasets/${key}/table.parquet
        - .watched/prepare/${key}: &links {cache: false, persist: true}

  leaderboard_own:
    foreach: ${own}
    do:
      cmd: python -m zoo.pipeline.own leaderboard '${key}' ${item}
      deps: [
        "datasets/${key}/table.parquet",
        conf/base, conf/dataset, conf/engine, conf/leaderboard.yaml, conf/model, conf/protocol,
        conf/quiet_hydra.yaml, conf/target, conf/tuning,
        zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
        zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
        zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
        zoo/features/streams.py, zoo/leaderboard.py, zoo/models, zoo/pipeline/__init__.py,
        zoo/pipeline/metrics.py, zoo/pipeline/own.py, zoo/pipeline/watching.py,
        zoo/plugin_configs.py, zoo/ranking, zoo/references.bib, zoo/reporting, zoo/support,
        zoo/table, zoo/video/__init__.py, zoo/video/display.py, zoo/video/options.py,
        zoo/video/source.py,
      ]
      outs:
        - results/own/${key}
        - .watched/leaderboard/${key}: *links
        - metrics/own/${key}.json: {cache: false}

  # One run, as params.yaml says.
  train:
    foreach: ["${dataset}"]
    do:
      cmd: >-
        python -m zoo.pipeline.experiment 'table=datasets/${item}/table.parquet' model=${model}
        target=${target} protocol=${protocol} tuning=${tuning} seed=${seed} output=results/train
      params: [dataset, settings, plugins]
      deps: [
        "datasets/${item}/table.parquet",
        conf/base, conf/dataset, conf/model, conf/protocol, conf/quiet_hydra.yaml, conf/target,
        conf/train.yaml, conf/tuning,
        zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
        zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
        zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
        zoo/features/streams.py, zoo/models, zoo/pipeline/__init__.py, zoo/pipeline/experiment.py,
        zoo/pipeline/metrics.py, zoo/pipeline/watching.py, zoo/plugin_configs.py,
        zoo/references.bib, zoo/reporting, zoo/support, zoo/table, zoo/train.py,
        zoo/video/__init__.py, zoo/video/display.py, zoo/video/options.py, zoo/video/source.py,
      ]
      outs:
        - results/train
        - .watched/train: *links
      metrics: [metrics/train.json: {cache: false}]

  # The shipped models. `make ship` copies them into the package.
  ship:
    foreach:
      fusion_bitrate: {file: table, settings: ""}
      fusion_meta: {file: all, settings: dataset.aligned_only=false}  # it reads no reference
    do:
      cmd:
        - >-
          ${declared} python -m zoo.train model=${key} dataset=avt target=distribution
          protocol=leave_one_content_out intervals=true output=results/${key} ${item.settings}
        - python -m zoo.pipeline.metrics results/${key} metrics/${key}.json
      deps: [
        "datasets/avt/${item.file}.parquet",
        conf/base, conf/dataset, "conf/model/${key}.yaml", conf/protocol, conf/quiet_hydra.yaml,
        conf/target, conf/train.yaml, conf/tuning,
        zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
        zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
        zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
        zoo/features/streams.py, zoo/models, zoo/pipeline/__init__.py, zoo/pipeline/metrics.py,
        zoo/plugin_configs.py, zoo/references.bib, zoo/reporting, zoo/support, zoo/table,
        zoo/train.py, zoo/video/__init__.py, zoo/video/display.py, zoo/video/options.py,
        zoo/video/source.py,
      ]
      outs: ["results/${key}"]
      metrics: ["metrics/${key}.json": {cache: false}]

  ship_fusion:
    cmd:
      - >-
        ${declared} python -m zoo.train model=fusion dataset=pool
        'dataset.members=[avt,avt_vd,nflx,live,avt_hdr,${scored_pixels}]' 'dataset.mix=[metric]'
        protocol=leave_one_dataset_out 'protocol.train_only=[avt_hdr]' intervals=true
        output=results/fusion
      - python -m zoo.pipeline.metrics results/fusion metrics/fusion.json
    deps: [
      datasets/avt/table.parquet, datasets/avt_vd/table.parquet, datasets/nflx/table.parquet,
      datasets/live/published.parquet, datasets/avt_hdr/table.parquet,
      datasets/avt_stills/shipped.parquet, datasets/toyama/shipped.parquet,
      datasets/live_stills/shipped.parquet, datasets/inrs/shipped.parquet,
      conf/base, conf/dataset, conf/model/fusion.yaml, conf/protocol, conf/quiet_hydra.yaml,
      conf/target, conf/train.yaml, conf/tuning,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
      zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
      zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
      zoo/features/streams.py, zoo/models, zoo/pipeline/__init__.py, zoo/pipeline/metrics.py,
      zoo/plugin_configs.py, zoo/references.bib, zoo/reporting, zoo/support, zoo/table,
      zoo/train.py, zoo/video/__init__.py, zoo/video/display.py, zoo/video/options.py,
      zoo/video/source.py,
    ]
    outs: [results/fusion]
    metrics: [metrics/fusion.json: {cache: false}]

  ship_session:
    cmd:
      - >-
        ${declared} python -m zoo.train model=session dataset=pool
        'dataset.members=[sqoe1,sqoe2,live_nflx2,p1203,pnats_long]' protocol=leave_one_dataset_out
        intervals=true output=results/session
      - python -m zoo.pipeline.metrics results/session metrics/session.json
    deps: [
      datasets/sqoe1/table.parquet, datasets/sqoe2/table.parquet, datasets/live_nflx2/table.parquet,
      datasets/p1203/table.parquet, datasets/pnats_long/table.parquet, results/fusion/model,
      results/fusion_meta/model,
      conf/base, conf/dataset, conf/model/session.yaml, conf/protocol, conf/quiet_hydra.yaml,
      conf/target, conf/train.yaml, conf/tuning,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
      zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
      zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
      zoo/features/streams.py, zoo/models, zoo/pipeline/__init__.py, zoo/pipeline/metrics.py,
      zoo/plugin_configs.py, zoo/references.bib, zoo/reporting, zoo/support, zoo/table,
      zoo/train.py, zoo/video/__init__.py, zoo/video/display.py, zoo/video/options.py,
      zoo/video/source.py,
    ]
    outs: [results/session]
    metrics: [metrics/session.json: {cache: false}]

  ship_blind:
    cmd:
      - >-
        ${declared} python -m zoo.train model=blind dataset=pool
        'dataset.members=[datasets/taught/table.parquet,${scored_pixels}]'
        protocol=leave_one_dataset_out 'protocol.train_only=[taught]' intervals=true
        output=results/blind
      - python -m zoo.pipeline.metrics results/blind metrics/blind.json
    deps: [
      datasets/taught/table.parquet, datasets/avt_stills/shipped.parquet,
      datasets/toyama/shipped.parquet, datasets/live_stills/shipped.parquet,
      datasets/inrs/shipped.parquet,
      conf/base, conf/dataset, conf/model/blind.yaml, conf/protocol, conf/quiet_hydra.yaml,
      conf/target, conf/train.yaml, conf/tuning,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
      zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
      zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
      zoo/features/streams.py, zoo/models, zoo/pipeline/__init__.py, zoo/pipeline/metrics.py,
      zoo/plugin_configs.py, zoo/references.bib, zoo/reporting, zoo/support, zoo/table,
      zoo/train.py, zoo/video/__init__.py, zoo/video/display.py, zoo/video/options.py,
      zoo/video/source.py,
    ]
    outs: [results/blind, metrics/blind.json: {cache: false}]

  # The papers' experiments, each on one table or two.
  experiment:
    foreach:
      goering: [avt/goering, avt/goering]
      he_ranking: [etri_live/table, avt_vd/table]
      he_refit: [etri_live/table, p1203/table]
      he_display: [etri_live/table, etri_live/table]
      joskowicz_coding: [avt/all, avt/all]
      joskowicz_loss_proxy: [demo/loss, demo/loss]
      joskowicz_loss: [inrs/table, inrs/table]
      zheng_feng: [etri_live/table, avt_vd/table]
    do:
      cmd:
        - >-
          ${declared} python -m zoo.leaderboard experiment=${key} output=results/${key}
        - python -m zoo.pipeline.metrics results/${key} metrics/${key}.json
      deps: [
        "datasets/${item[0]}.parquet", "datasets/${item[1]}.parquet",
        conf/base, conf/dataset, conf/engine, "conf/experiment/${key}.yaml", conf/leaderboard.yaml,
        conf/model, conf/protocol, conf/quiet_hydra.yaml, conf/target, conf/tuning,
        zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
        zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
        zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
        zoo/features/streams.py, zoo/leaderboard.py, zoo/models, zoo/pipeline/__init__.py,
        zoo/pipeline/metrics.py, zoo/plugin_configs.py, zoo/ranking, zoo/references.bib,
        zoo/reporting, zoo/support, zoo/table, zoo/video/__init__.py, zoo/video/display.py,
        zoo/video/options.py, zoo/video/source.py,
      ]
      outs: ["results/${key}"]
      metrics: ["metrics/${key}.json": {cache: false}]

  benchmark:
    cmd:
      - >-
        ${declared} python -m zoo.leaderboard experiment=benchmark output=results/benchmark
      - python -m zoo.pipeline.metrics results/benchmark metrics/benchmark.json
    deps: [
      datasets/avt/table.parquet, datasets/avt_vd/table.parquet, datasets/nflx/table.parquet,
      datasets/cvqad/table.parquet, datasets/live/published.parquet,
      datasets/etri_live/table.parquet, datasets/pnats/table.parquet, datasets/inrs/table.parquet,
      datasets/konvid/table.parquet, datasets/live_vqc/table.parquet,
      datasets/youtube_ugc/table.parquet, datasets/sqoe1/table.parquet,
      datasets/sqoe2/table.parquet, datasets/live_nflx2/table.parquet, datasets/p1203/table.parquet,
      datasets/pnats_long/table.parquet, results/fusion/model, results/fusion_bitrate/model,
      results/fusion_meta/model, results/session/model,
      conf/base, conf/dataset, conf/engine, conf/experiment/benchmark.yaml, conf/leaderboard.yaml,
      conf/model, conf/protocol, conf/quiet_hydra.yaml, conf/target, conf/tuning,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
      zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
      zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
      zoo/features/streams.py, zoo/leaderboard.py, zoo/models, zoo/pipeline/__init__.py,
      zoo/pipeline/metrics.py, zoo/plugin_configs.py, zoo/ranking, zoo/references.bib,
      zoo/reporting, zoo/support, zoo/table, zoo/video/__init__.py, zoo/video/display.py,
      zoo/video/options.py, zoo/video/source.py,
    ]
    outs: [results/benchmark]
    metrics: [metrics/benchmark.json: {cache: false}]

  streams:
    cmd:
      - >-
        ${declared} python -m zoo.leaderboard experiment=streams output=results/streams
      - python -m zoo.pipeline.metrics results/streams metrics/streams.json
    deps: [
      datasets/sqoe1/table.parquet, datasets/sqoe2/table.parquet, datasets/live_nflx2/table.parquet,
      datasets/p1203/table.parquet, datasets/pnats_long/table.parquet, results/fusion/model,
      results/fusion_meta/model,
      conf/base, conf/dataset, conf/engine, conf/experiment/streams.yaml, conf/leaderboard.yaml,
      conf/model, conf/protocol, conf/quiet_hydra.yaml, conf/target, conf/tuning,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
      zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
      zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
      zoo/features/streams.py, zoo/leaderboard.py, zoo/models, zoo/pipeline/__init__.py,
      zoo/pipeline/metrics.py, zoo/plugin_configs.py, zoo/ranking, zoo/references.bib,
      zoo/reporting, zoo/support, zoo/table, zoo/video/__init__.py, zoo/video/display.py,
      zoo/video/options.py, zoo/video/source.py,
    ]
    outs: [results/streams]
    metrics: [metrics/streams.json: {cache: false}]

  pixels:
    cmd:
      - >-
        ${declared} python -m zoo.leaderboard experiment=pixels output=results/pixels
      - python -m zoo.pipeline.metrics results/pixels metrics/pixels.json
    deps: [
      datasets/taught/table.parquet, datasets/avt_stills/table.parquet,
      datasets/toyama/table.parquet, datasets/live_stills/table.parquet,
      datasets/inrs/videos.parquet, datasets/avt/table.parquet, datasets/avt_vd/table.parquet,
      datasets/nflx/table.parquet, datasets/live/published.parquet,
      conf/base, conf/dataset, conf/engine, conf/experiment/pixels.yaml, conf/leaderboard.yaml,
      conf/model, conf/protocol, conf/quiet_hydra.yaml, conf/target, conf/tuning,
      zoo/__init__.py, zoo/__init__.pyi, zoo/adapters/__init__.py, zoo/adapters/__init__.pyi,
      zoo/adapters/pool.py, zoo/cli, zoo/config.py, zoo/errors.py, zoo/evaluation,
      zoo/features/__init__.py, zoo/features/catalog.py, zoo/features/metadata.py,
      zoo/features/streams.py, zoo/leaderboard.py, zoo/models, zoo/pipeline/__init__.py,
      zoo/pipeline/metrics.py, zoo/plugin_configs.py, zoo/ranking, zoo/references.bib,
      zoo/reporting, zoo/support, zoo/table, zoo/video/__init__.py, zoo/video/display.py,
      zoo/video/options.py, zoo/video/source.py,
    ]
    outs: [results/pixels, metrics/pixels.json: {cache: false}]

  report:
    cmd: >-
      python -m zoo.pipeline.page docs/results.md metrics/benchmark.json metrics/streams.json
      metrics/fusion.json metrics/fusion_bitrate.json metrics/fusion_meta.json metrics/session.json
      metrics/goering.json metrics/he_ranking.json metrics/he_refit.json metrics/he_display.json
      metrics/joskowicz_coding.json metrics/joskowicz_loss_proxy.json metrics/joskowicz_loss.json
      metrics/zheng_feng.json
    deps: [
      metrics/benchmark.json, metrics/streams.json, metrics/fusion.json,
      metrics/fusion_bitrate.json, metrics/fusion_meta.json, metrics/session.json,
      metrics/goering.json, metrics/he_ranking.json, metrics/he_refit.json, metrics/he_display.json,
      metrics/joskowicz_coding.json, metrics/joskowicz_loss_proxy.json, metrics/joskowicz_loss.json,
      metrics/zheng_feng.json,
      zoo/__init__.py, zoo/__init__.pyi, zoo/errors.py, zoo/pipeline/__init__.py,
      zoo/pipeline/page.py, zoo/ranking/__init__.py, zoo/ranking/figures.py,
    ]
    outs: [docs/results.md: {cache: false}]

# A stage that has not run yet has its file as a plain output, or DVC would report it as missing.
metrics: [metrics]

plots:
  - results/train/plots
