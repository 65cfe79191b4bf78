"""What evolves: numba kernels, the spaces built on them, baselines and the exact solver."""
