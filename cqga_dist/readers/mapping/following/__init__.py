"""From tables and their mapping to a shop."""
