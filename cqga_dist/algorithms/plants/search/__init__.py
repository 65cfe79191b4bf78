"""`cqga-plus` for plants: annealing over plans."""
