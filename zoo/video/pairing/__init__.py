"""Which frame of a reference, and which part of it, each frame of an encode shows."""
