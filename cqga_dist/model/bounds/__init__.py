"""Bounds on a shop's values that need no search."""
