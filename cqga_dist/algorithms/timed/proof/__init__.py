"""Bounds and proofs for timed problems: dynamic programming over sets of jobs."""
