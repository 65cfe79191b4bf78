"""cqga-plus for lines: iterated greedy or simulated annealing, beside beam searches."""
