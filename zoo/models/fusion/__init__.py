"""Our fusion models. docs/shipped-models.md gives their design, figures and limits."""
