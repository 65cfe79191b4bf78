"""What is checked, said, written and stored for plants with people, links and loads."""

import json

import openpyxl
import pandas as pd
import pytest

from benchmarks import network_shops
from cqga_dist import InputError, Plant, check, load_results, read_instance, solve, sweep, verify
from cqga_dist.planning.solutions.as_json import as_object
from tests.helpers import ROOT


def plant(**more):
    shop = Plant(unit="min", **more)
    saw, mill, oven = shop.add_machine("Saw"), shop.add_machine("Mill"), shop.add_machine("Oven", batch=100)
    ada, bo, sam = map(shop.add_resource, ["Ada", "Bo", "Sam"])
    first = shop.add_job("A", family="x").add_step(saw, 10, needs=ada, under_way=True, min_wait=20)
    first.add_step(oven, 30, size=60)
    shop.add_job("B", family="x").add_step(oven, 20, size=40)
    shop.add_job("C", family="y").add_step(oven, 30, size=10)
    shop.add_job("D").add_step(saw, 40, needs={ada, bo}, transfer=0.25).add_step(mill, 40, setup=5, setup_needs=sam)
    shop.add_job("E", earliest_end=100).add_step(saw, 10, needs=ada, after=first)
    shop.add_job("F").add_step(mill, 10, needs=ada)
    return shop.instance()


SOUND = pd.DataFrame(
    [
        ("A", 1, "Saw", 0, 10, "Ada", ""),
        ("A", 2, "Oven", 30, 60, "", ""),
        ("B", 1, "Oven", 30, 60, "", ""),
        ("C", 1, "Oven", 100, 130, "", ""),
        ("D", 1, "Saw", 110, 150, "Bo", ""),
        ("D", 2, "Mill", 120, 160, "", "Sam"),
        ("E", 1, "Saw", 90, 100, "Ada", ""),
        ("F", 1, "Mill", 200, 210, "Ada", ""),
    ],
    columns=["job", "step", "machine", "start", "end", "resources", "setters"],
)


@pytest.mark.parametrize(
    ("code", "changes"),
    [
        (None, {}),
        ("needs", {7: {"resources": "Bo"}}),
        ("needs", {5: {"setters": "Ada"}}),
        ("resource", {7: {"start": 95, "end": 105}}),
        ("link", {1: {"start": 70, "end": 100}, 2: {"start": 70, "end": 100}}),
        ("least_wait", {1: {"start": 29, "end": 59}, 2: {"start": 29, "end": 59}}),
        ("transfer", {5: {"start": 119, "end": 159}}),
        ("earliest_end", {6: {"start": 89, "end": 99}}),
        ("load", {3: {"start": 30, "end": 60}}),
        ("under_way", {0: {"start": 1, "end": 11}, 1: {"start": 31, "end": 61}, 2: {"start": 31, "end": 61}}),
    ],
)
def test_check_finds_a_single_fault_of_each_kind(code, changes):
    """It must name that rule, and no other."""
    timetable = SOUND.copy()
    for row, cells in changes.items():
        timetable.loc[row, list(cells)] = list(cells.values())
    assert {violation.code for violation in check(plant(), timetable).violations} == {code} - {None}


def test_people_and_loads_are_in_every_output(tmp_path):
    """Each person has a row, a list and a load, and a saved timetable passes the check."""
    shop = plant(start="2026-03-02 06:00")
    solution = solve(shop, objective="flow-time")
    found = json.loads(json.dumps(as_object(solution, True)))
    operations = {(shop.job_names[row["job"]], row["step"] + 1): row for row in found["operations"]}
    assert operations["A", 1]["resources"] == ["Ada"] and operations["D", 2]["setters"] == ["Sam"]
    assert operations["A", 2]["load"] != operations["C", 1]["load"] and {"Ada", "Sam"} <= set(found["busy"])
    for ending in "xlsx", "csv", "parquet", "html", "svg", "pdf":
        solution.save(tmp_path / f"plan.{ending}")
    assert all(check(shop, tmp_path / f"plan.{ending}").ok for ending in ("xlsx", "csv", "parquet"))
    assert all("Sam" in (tmp_path / f"plan.{ending}").read_text() for ending in ("html", "svg"))
    assert any("Ada" in name for name in openpyxl.load_workbook(tmp_path / "plan.xlsx").sheetnames)


def test_the_bottleneck_may_be_a_person():
    """Both machines wait for Ada half of the time."""
    shop = Plant()
    ada = shop.add_resource("Ada")
    for name in "Saw", "Mill":
        shop.add_job().add_step(shop.add_machine(name), 10, needs=ada)
    assert "Bottleneck: Ada, busy for 100%" in str(solve(shop))


def two_jobs(*pins):
    shop = Plant(unit="min")
    saw, mill = shop.add_machine("Saw"), shop.add_machine("Mill")
    shop.add_job("A").add_step(saw, 10).add_step(mill, 10)
    shop.add_job("B").add_step(mill, 10).add_step(saw, 10)
    rows = [("A", "Saw", 0), ("A", "Mill", 15), ("B", "Mill", 25), ("B", "Saw", 35)]
    frame = pd.DataFrame(rows, columns=["job", "machine", "start"])
    return shop, frame.assign(end=frame.start + 10, pinned=["x" * (row in pins) for row in range(4)])


def test_other_work_goes_before_and_after_a_pin():
    """A pin needs no other term of a network."""
    shop, frame = two_jobs(1)
    solution = solve(shop, from_=frame)
    assert solution.optimal and solution.makespan == 25
    assert solution.to_frame().query("job == 'A' and machine == 'Mill'").start.item() == 15


def test_pins_that_clash_are_refused_with_both_rows():
    """Neither may be dropped in silence."""
    shop, frame = two_jobs(1, 2)
    frame.loc[2, ["start", "end"]] = 20, 30
    with pytest.raises(InputError, match=r"row 3 \(B on Mill\), against .*row 2"):
        solve(shop, from_=frame)


def test_a_second_objective_breaks_the_ties_of_a_line():
    """The first objective keeps its optimum."""
    shop = read_instance(ROOT / "examples" / "week.csv", start="2026-03-02 05:00")
    plain, solution = (solve(shop, objective="late-jobs", then=then) for then in (None, "makespan"))
    assert solution.value == plain.value and solution.then.value == solution.makespan <= plain.makespan


def test_a_search_over_scenarios_refuses_a_network_by_name(tmp_path):
    """One that forgot the people would be too hopeful."""
    with pytest.raises(InputError, match="people"):
        solve(plant(), vary="20%", risk=90)
    with pytest.raises(InputError, match="people"):
        sweep([plant()], vary="20%", generations=1, engine="local", output=tmp_path)


def test_networks_are_swept_stored_and_verified(tmp_path):
    """Guards the people and loads in stored shops and plans."""
    shops = [network_shops.with_workers(4, 3, 3, 2, 0), network_shops.assemblies(2, 4, 0), plant()]
    arguments = {"replications": 1, "generations": 2, "engine": "local", "reference_time_limit": 0}
    sweep(shops, algorithm="cqga,cqga-plus,ig", **arguments, output=tmp_path)
    assert verify(tmp_path, replay=True).ok and len(load_results(tmp_path)) == 9


@pytest.mark.slow
@pytest.mark.parametrize("now", [None, "2026-03-02 12:00", "2026-03-04 09:10"])
def test_a_week_without_news_stays_as_it_is(now):
    """Guards against swaps between like machines, and against jobs that have begun losing their turns."""
    shop = read_instance(ROOT / "examples" / "machine-shop.xlsx", start="2026-03-02 07:00", use="all")
    old = solve(shop, objective="tardiness", algorithm="cqga-plus", generations=100)
    new = solve(shop, objective="tardiness", algorithm="neh", from_=old, now=now)
    assert new.value == old.value == 0
    pd.testing.assert_frame_equal(new.to_frame(), old.to_frame())


def test_work_that_must_wait_keeps_its_machine_and_its_person():
    """Guards against a swap for no gain, where the start changes anyway and so no move would be saved."""
    shop = Plant(unit="min")
    saw, lathe = shop.add_machine("Saw"), shop.add_machine("Lathe", count=3)
    fitter = shop.add_resource("Fitter", count=3)
    rows = []
    for number, copy in enumerate([3, 1, 2, 3, 2, 1]):
        shop.add_job(f"J{number}").add_step(saw, 10).add_step(lathe, 10, needs=fitter)
        rows.append((f"J{number}", "Saw", 10 * number, ""))
        rows.append((f"J{number}", f"Lathe #{copy}", 10 * number + 10, f"Fitter #{4 - copy}"))
    shop.add_downtime(0, 7, machine=saw)
    old = pd.DataFrame(rows, columns=["job", "machine", "start", "resources"])
    new = solve(shop.instance(), rule="buffered", from_=old).to_frame().sort_values(["job", "step"])
    assert len(new[new.start > 0]) == len(old) and new.end.max() == 77
    assert new.machine.tolist() == old.machine.tolist()
    assert new.resources.fillna("").tolist() == old.resources.tolist()
