"""Caching, scheduling, reading and writing around `analysis`. `flow` shows how the stages fit together."""
