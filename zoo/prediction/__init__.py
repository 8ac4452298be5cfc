"""Scoring videos and tables with models that are ready to use."""
