"""cqga-plus for uncertain times: it anneals a plan, and scores each move on scenarios that keep changing."""
