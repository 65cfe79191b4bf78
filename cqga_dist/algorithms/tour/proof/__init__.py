"""Proofs for makespan: a branch-and-cut whose every bound is checked in integer arithmetic."""
