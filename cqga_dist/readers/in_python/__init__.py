"""A plant that a program builds step by step."""
