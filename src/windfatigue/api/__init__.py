"""A REST service over an output folder."""
