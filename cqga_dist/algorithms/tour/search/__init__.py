"""cqga-plus for makespan: the same islands on the travelling salesman form of the problem."""
