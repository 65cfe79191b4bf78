"""One shop: `solve` and `check`."""
