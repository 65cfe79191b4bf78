import pytest

from cqga_dist import InputError, read_instance

HEADINGS = ["Job", "Mix (min)", "Bake (min)"]


@pytest.mark.parametrize(("cell", "minutes"), [("15 min", 15), ("15min", 15), ("1.5 h", 90), ("90 s", 1.5)])
def test_a_cell_may_name_a_unit_under_a_heading_that_does(cell, minutes):
    """Guards against refusing a unit that is said twice, or that converts exactly."""
    shop = read_instance([HEADINGS, ["Rye", cell, 20], ["Bun", 7, 9]])
    assert (shop.times.tolist(), shop.unit) == ([[minutes, 20], [7, 9]], "min")


@pytest.mark.parametrize("cell", ["1:30", "20 s"])
def test_a_unit_that_would_need_a_guess_or_rounding_is_refused(cell):
    """Guards against a silent conversion."""
    with pytest.raises(InputError, match="same unit"):
        read_instance([HEADINGS, ["Rye", cell, 20], ["Bun", 7, 9]])


def test_an_empty_quantity_is_one_and_is_said():
    """Guards against refusing it, and against assuming it in silence."""
    shop = read_instance([[*HEADINGS, "Quantity"], ["Rye", 5, 20, None], ["Bun", 7, 9, 2], ["Pie", 8, 3, 1]])
    assert shop.job_names == ("Rye", "Bun #1", "Bun #2", "Pie")
    assert any("No quantity" in note and "row 2" in note for note in shop.notes)
