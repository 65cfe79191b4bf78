"""Mappings: what a user says that a file means. A mapping is data, and runs no code."""
