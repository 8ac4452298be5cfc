"""Which encoder is better, by how much, and which bitrate reaches a MOS."""
