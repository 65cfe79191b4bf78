"""Bounds and proofs for lines: a depth-first branch and bound."""
