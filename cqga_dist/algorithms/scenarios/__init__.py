"""A plan as a floor would run it, in many scenarios at once: one in each vector lane."""
