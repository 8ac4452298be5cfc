"""Leaderboards: every model on the same folds, ranked, with the differences tested."""
