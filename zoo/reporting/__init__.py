"""Results as files, plots, terminal tables, MLflow runs and reports."""
