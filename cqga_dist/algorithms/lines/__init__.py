"""Searches and proofs for a *line*: a shop under the no-idle, blocking or buffered rule."""
