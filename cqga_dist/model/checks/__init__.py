"""Whether a plan keeps every rule, and whether a shop has a plan at all."""
