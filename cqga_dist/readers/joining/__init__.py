"""From several tables to one shop."""
