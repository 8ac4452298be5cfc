"""What the encoder did, from decoded pixels alone.

Søgaard, Forchhammer and Korhonen, "No-Reference Video Quality Assessment using Codec Analysis",
IEEE Transactions on Circuits and Systems for Video Technology, 2015. Equation numbers are theirs.
"""
