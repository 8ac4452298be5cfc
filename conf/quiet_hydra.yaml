# zoo writes its own output folder, and only once a run has succeeded.
hydra:
  run:
    dir: .
  sweep:
    dir: outputs/sweeps/${now:%Y%m%d-%H%M%S}
    subdir: .
  output_subdir: null
  job:
    chdir: false
  help:
    template: |
      ${hydra.help.header}

      --plugin MODULE adds datasets, models and extractors of your own.

      $APP_CONFIG_GROUPS
      Settings (override any as key=value; add -m to sweep over a,b,c):

      $CONFIG
