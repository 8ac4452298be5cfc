# Settings shared by the parametric models. docs/models.md explains each.
target: ${target.name}
seed: ${seed}
coefficients: refit  # or published, the name of one published set, or a file
per: null  # or codec, content_class
trials: 120
device: null  # pc, tv, mobile or handheld; by default the table's
display: null  # WxH; by default the table's
screen_inches: null
