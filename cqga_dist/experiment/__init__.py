"""Sweep plans, the Parquet store, verification and single solves."""
