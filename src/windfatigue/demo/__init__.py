"""Simulated farms: the files that ``windfatigue demo`` runs on, and a made-up farm whose truth is known."""
