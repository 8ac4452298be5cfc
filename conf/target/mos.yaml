# The mean opinion score.
name: mos
