"""Reading, timing, scaling and writing video."""
