"""From tables to a mapping, by their headings and their keys."""
