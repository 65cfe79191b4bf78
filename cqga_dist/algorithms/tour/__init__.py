"""No-wait makespan as an asymmetric travelling salesman's tour."""
