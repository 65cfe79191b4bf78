"""Reading what varies: shares, failures and ranges."""

import pandas as pd
import pytest

from cqga_dist import InputError, Plant, read_instance
from cqga_dist.outputs.workbooks.plant_sheets import write_plain

STEPS = """Job,Step,Machine,Time (min),Shortest (min),Longest (min)
A,1,Saw,30,20,60
A,2,Drill,10,,
B,1,Drill,15,15,20
B,2,Saw,40,35,45.5
"""
AS_A_LINE = STEPS.replace("B,1,Drill", "B,2,Drill").replace("B,2,Saw", "B,1,Saw")
WIDE = """Job,Saw (min),Drill (min),Saw shortest (min),Saw longest (min),Drill shortest (min),Drill longest (min)
A,30,10,20,60,,
B,40,15,35,45.5,15,20
"""
RANGES = {("A", "Saw"): (20, 60), ("A", "Drill"): (-1, -1), ("B", "Drill"): (15, 20), ("B", "Saw"): (35, 45.5)}


@pytest.fixture
def read(tmp_path):
    def of_text(text, **options):
        (tmp_path / "shop.csv").write_text(text)
        return read_instance(tmp_path / "shop.csv", **options)

    return of_text


def ranges_of(shop):
    routes = shop.terms.routes
    modes = (
        zip(routes.job_of_mode, routes.machines, strict=True) if routes else pd.MultiIndex.from_product([range(2)] * 2)
    )
    edges = zip(shop.terms.variation.shortest, shop.terms.variation.longest, strict=True)
    return {
        (shop.job_names[job], shop.machine_names[on].partition(" #")[0]): edge
        for (job, on), edge in zip(modes, edges, strict=True)
    }


@pytest.mark.parametrize(
    "text",
    [
        STEPS,
        AS_A_LINE,
        WIDE,
        STEPS.replace(
            "Time (min),Shortest (min),Longest (min)", "Most likely (min),Optimistic (min),Pessimistic (min)"
        ),
        STEPS.replace("Shortest (min),Longest (min)", "MIN TIME,max_time"),
        "Week 10\n\n" + STEPS.replace(",", ";").replace("45.5", "45,5"),
        STEPS.replace("20,60", "20,1h"),
    ],
)
def test_ranges_are_read_in_any_layout_and_only_when_asked_for(text, read):
    """Guards against a range's columns being taken for machines or for the time, or dropped in silence."""
    assert ranges_of(read(text, use="ranges")) == ranges_of(read(text, use="ranges", parallel="Saw=2")) == RANGES
    plain = read(text)
    assert plain.ticks.sum() == 95 and not plain.terms.variation and not plain.doubts
    assert "--use ranges plans with them" in plain.details.unused[0]


def test_ranges_come_through_a_join_a_plain_workbook_and_python(read, tmp_path):
    """Guards the other ways to a shop."""
    orders = pd.DataFrame({"Job": ["A", "B"], "Due (min)": [100, 200]})
    assert ranges_of(read(STEPS, use="ranges", with_=orders)) == RANGES
    write_plain(read(STEPS, use="ranges"), tmp_path / "plain.xlsx")
    assert ranges_of(read_instance(tmp_path / "plain.xlsx")) == RANGES
    named = read(
        STEPS.replace("Shortest", "Low").replace("Longest", "High"),
        column={"Low (min)": "shortest", "High (min)": "longest"},
    )
    assert ranges_of(named) == RANGES
    plant = Plant()
    saw, drill = plant.add_machine("Saw", count=2), plant.add_machine("Drill")
    plant.add_job("A").add_step(saw, 30, shortest=20, longest=60).add_step(drill, 10)
    plant.add_job("B").add_step(drill, 15, shortest=15, longest=20).add_step(saw, 40, shortest=35, longest=45.5)
    assert ranges_of(plant.instance()) == RANGES


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("30,20,60", "30,70,60", "line 2.*'A' on Saw: its shortest time, 70, is above its longest, 60"),
        ("15,15,20", "25,15,20", "line 4.*its time, 25, is above its longest, 20"),
        ("15,15,20", "14,15,20", "line 4.*its time, 14, is below its shortest, 15"),
        ("10,,", "10,,12", "line 3.*it has a longest time, and no shortest"),
        ("35,45.5", "-1,45.5", "line 5.*negative"),
        ("Longest (min)", "Remark", "needs a column of longest times"),
        ("Shortest (min),Longest (min)", "Remark,Note", "--use ranges: none were recognised"),
    ],
)
def test_a_wrong_range_is_refused_with_its_row(old, new, message, read):
    """Guards each way in which three times can fail to make a triangle."""
    with pytest.raises(InputError, match=message):
        read(STEPS.replace(old, new), use="ranges")


def test_a_machine_s_own_value_wins_and_a_stage_s_serves_its_copies(read):
    """Guards the order of the flags, the units of failures, and unlimited stages, which do not fail unless named."""
    shop = read(STEPS, parallel="Saw=2", vary=["Saw #2=12,5 %", "±20%"], failures="40h/90min", unlimited="Drill")
    variation = shop.terms.variation
    by_name = dict(zip(shop.machine_names, zip(*variation[:3], strict=True), strict=True))
    assert by_name == {"Saw #1": (0.2, 2400, 90), "Saw #2": (0.125, 2400, 90), "Drill": (0.2, 0, 0)}
    assert read_instance(read(STEPS, vary={"Saw": 0.3}), parallel="Saw=2").terms.variation.shares.sum() == 0.6
    assert shop.digest != read(STEPS, parallel="Saw=2", unlimited="Drill").digest


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": "25"}, "--vary 25: do you mean 25%"),
        ({"vary": "0.25"}, "do you mean 25%"),
        ({"vary": 25}, "do you mean 25%"),
        ({"vary": "-5%"}, "cannot be negative"),
        ({"vary": "900%"}, "at most 300%"),
        ({"vary": "nan%"}, "give a share"),
        ({"vary": "Swa=5%"}, "--vary: .*'Swa'.*Saw"),
        ({"vary": ["5%", "6%"]}, "another value too"),
        ({"failures": "40h"}, "--failures 40h: give the mean work"),
        ({"failures": "40/2h"}, "give both times a unit"),
        ({"failures": "0/2"}, "must be above 0"),
        ({"failures": "40h/-2h"}, "cannot be negative"),
        ({"failures": "1s/1s"}, "more than 100 times"),
        ({"failures": "Lathe=40h/2h"}, "--failures: .*'Lathe'"),
    ],
)
def test_a_wrong_flag_is_refused_by_name(options, message, read):
    """Guards against a guess at what a number means."""
    with pytest.raises(InputError, match=message):
        read(STEPS, **options)
