"""Two goals at once: the front between two objectives, and ties between equally good orders."""
