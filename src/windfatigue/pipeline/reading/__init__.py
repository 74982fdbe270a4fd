"""Input files of any size, read a bounded piece at a time."""
