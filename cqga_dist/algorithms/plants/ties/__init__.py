"""A second goal in a plant: a front, the shorter makespan, or the fewest changes."""
