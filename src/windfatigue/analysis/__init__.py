"""Each whole step, from tables to a typed result. The library and the command line both run this code."""
