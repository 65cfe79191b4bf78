"""Moves, breeding and rivalry on job orders. They know a problem only through its evaluator."""
