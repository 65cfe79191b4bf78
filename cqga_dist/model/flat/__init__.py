"""A shop as a flat list of operations, which is how plants are planned."""
