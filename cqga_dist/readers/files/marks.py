"""The marks in a first cell by which the template's sheets are known."""

from cqga_dist.readers.cells.grid import Grid

SHOP = "cqga-dist shop"
CHANGEOVERS = "cqga-dist changeovers"
OPERATIONS = "cqga-dist operations"
MACHINES = "cqga-dist machines"
SHIFTS = "cqga-dist shifts"
DOWNTIME = "cqga-dist downtime"
UNDER_WAY = "cqga-dist under way"
SETTINGS = "cqga-dist settings"
# A row of a plant's sheets that starts so is not read.
EXAMPLE = "e.g. "
# While the sheet of a line has just these jobs, it gives way to a plant's operations.
EXAMPLE_JOBS = ["Sourdough", "Baguette", "Rye", "Brioche", "Focaccia"]


def has_mark(grid: Grid, mark: str) -> bool:
    return bool(grid.rows) and grid.rows[0].cells[0].startswith(mark)


def is_of_the_template(grid: Grid) -> bool:
    return has_mark(grid, "cqga-dist ") or has_mark(grid, "How to fill it in")
