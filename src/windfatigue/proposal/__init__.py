"""A first config, proposed from a user's own files."""
