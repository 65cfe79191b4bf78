"""Plants as their planners keep them: in other layouts than the plain one, and in several tables."""
