"""Counting, damage-equivalent loads, S–N curves and spectral estimates: arrays in, arrays out."""
