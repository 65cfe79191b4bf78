"""Making a shop from exact numbers, and preparing it for a run."""
