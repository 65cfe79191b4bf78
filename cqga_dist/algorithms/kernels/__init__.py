"""What every kernel stands on: numba with our options and cache, random numbers, vectors and permutations."""
