"""The algorithms that CQGA is compared with, each in the style of its source."""
