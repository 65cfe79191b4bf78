"""cqga-plus for timed problems: simulated annealing by exchanges of stretches."""
