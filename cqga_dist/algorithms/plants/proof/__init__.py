"""`exact` for plants: the annealer in turns with CP-SAT."""
