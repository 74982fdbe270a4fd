"""The output folder: stored steps, published tables and model copies."""
