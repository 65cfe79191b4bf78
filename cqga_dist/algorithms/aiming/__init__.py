"""Annealing towards two goals, fronts and ties. What depends on the shop's rule comes in as `Tools`."""
