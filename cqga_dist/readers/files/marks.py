"""The marks in a first cell by which the template's sheets are known."""

from cqga_dist.readers.files.grid import Grid

SHOP, CHANGEOVERS = "cqga-dist shop", "cqga-dist changeovers"


def has_mark(grid: Grid, mark: str) -> bool:
    return bool(grid.rows) and grid.rows[0].cells[0].startswith(mark)
