"""Features of a stimulus: from its metadata, its pixels and its reference."""
