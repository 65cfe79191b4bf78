"""The annealing over a network's lists."""
