"""Benchmarks. Run one from the checkout, for example `python -m benchmarks.kernels`."""
