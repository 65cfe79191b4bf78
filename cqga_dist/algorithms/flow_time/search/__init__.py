"""cqga-plus for flow time: each space anneals one order by chains of segment swaps, and competes with its rival."""
