"""One file for each command: it runs a step of `analysis`, and publishes the result."""
