"""Reading people, links, lags, loads and work under way. Each value is worked out by hand."""

import io

import pandas as pd
import pytest

from cqga_dist import InputError, Plant, read_instance, solve
from tests.helpers import INPUTS, PUBLIC, ROOT, run

WEEKS = {"machine-shop": "2026-03-02 07:00", "sauces": "2026-03-02 06:00"}


def shop_of(text, **options):
    table = pd.read_csv(io.StringIO(text.replace(";", "\n")), dtype=str)
    return read_instance(table, **{"use": "all", "overtaking": True} | options)


def best(shop, **choices):
    solution = solve(shop, **{"rule": "buffered"} | choices)
    assert solution.optimal and not solution.faults
    return solution.value


HEAD = "Job,Step,Machine,Time (min)"
CASES = {
    "one person": (f"{HEAD},Needs;A,1,Saw,10,Ada;B,1,Mill,20,Ada", {}, 30),
    "either person": (f"{HEAD},Needs;A,1,Saw,10,Ada | Bo;B,1,Mill,20,Ada", {}, 20),
    "two of three": (f"{HEAD},Needs;A,1,Saw,10,2*Fitter;B,1,Mill,20,2*Fitter", {"parallel": "Fitter=3"}, 30),
    "a slower person": (f"{HEAD},Needs;A,1,Saw,10,Ada;A,1,Saw,25,Bo;B,1,Mill,20,Ada", {}, 25),
    "an absence": (f"{HEAD},Needs;A,1,Saw,10,Ada;B,1,Mill,20,", {"down": "Ada=5..30"}, 40),
    "a setter": (f"{HEAD},Setup (min),Setup needs;A,1,Saw,10,5,Sam;B,1,Mill,10,5,Sam", {}, 20),
    "a link": (f"{HEAD},After;A,1,Saw,10,;B,1,Mill,20,;C,1,Bench,5,A + B", {}, 25),
    "a link to a step": (f"{HEAD},After;A,10,Saw,10,;A,20,Mill,20,;C,10,Bench,25,A/10", {}, 35),
    "a least wait": (f"{HEAD},Min wait (min);A,1,Saw,10,30;A,2,Mill,20,;B,1,Saw,5,", {}, 60),
    "an overlap": (
        "Job,Step,Machine,Time per piece (min),Quantity,Transfer (pieces);A,1,Saw,2,10,2;A,2,Mill,1,10,;B,1,Drill,1,3,",
        {},
        22,
    ),
    "loads": (
        f"{HEAD},Size,Family;A,1,Oven,10,60,x;B,1,Oven,15,40,x;C,1,Oven,20,10,y;C,2,Mill,1,10,y",
        {"batch": "Oven=100"},
        35,
    ),
    "an earliest end": (f"{HEAD},Earliest end (min);A,1,Saw,10,50;B,1,Mill,20,", {}, 50),
}


@pytest.mark.parametrize("case", CASES)
def test_each_term_changes_the_plan_as_it_should(case):
    """Guards the way from a column to the model."""
    text, options, value = CASES[case]
    shop = shop_of(text, **options)
    assert not shop.doubts and best(shop) == value


@pytest.mark.parametrize("case", [case for case, (_, options, _) in CASES.items() if not options])
def test_a_term_that_is_not_used_qualifies_the_proof(case):
    """A plan that nobody can staff must never be called optimal without a word."""
    shop = shop_of(CASES[case][0].replace("A,1,Saw,25,Bo;", ""), use=None)
    assert "not-used" in [doubt.code for doubt in shop.doubts]
    assert "as read" in str(solve(shop, rule="buffered"))


@pytest.mark.parametrize("case", CASES)
def test_the_plain_workbook_reads_back_as_the_same_plan(case, tmp_path):
    """Guards the template's columns for each term."""
    from cqga_dist.outputs.workbooks.plant_sheets import write_plain

    text, options, value = CASES[case]
    write_plain(shop_of(text, **options), tmp_path / "plain.xlsx")
    assert best(read_instance(tmp_path / "plain.xlsx", strict=True)) == value


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (f"{HEAD},After;A,1,Saw,1,C;B,1,Saw,1,A;C,1,Mill,1,B", {}, ["circle", "A", "B", "C"]),
        (f"{HEAD},After;A,1,Saw,1,;Bolt,1,Mill,1,;C,1,Mill,1,Bolts", {}, ["row 3", "'Bolt'"]),
        (f"{HEAD},Needs;A,1,Saw,1,;B,1,Mill,1,3*Fitter", {"parallel": "Fitter=2"}, ["row 2", "Fitter"]),
        (f"{HEAD},Size;A,1,Oven,1,50;B,1,Oven,1,120;B,2,Mill,1,120", {"batch": "Oven=100"}, ["row 2", "120"]),
        (f"{HEAD},Min wait (min),Max wait (min);A,1,Saw,1,9,5;A,2,Mill,1,,;B,1,Mill,1,,", {}, ["row 1", "wait"]),
        (
            f"{HEAD},Needs;A,1,Saw,60,Ada;B,1,Mill,1,",
            {"start": "2026-03-02 06:00", "shifts": ["Saw=06:00-12:00", "Ada=13:00-20:00"]},
            ["row 1", "never"],
        ),
    ],
)
def test_what_cannot_be_planned_is_refused_with_its_place(text, options, words):
    """Guards the bad input of networks."""
    with pytest.raises(InputError) as refusal:
        best(shop_of(text, **options))
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_side_tables_give_speeds_and_least_waits():
    """The fast saw halves the time, and the wait is joined by job and step."""
    steps = pd.DataFrame({"Job": list("AAB"), "Step": [1, 2, 1], "Machine": ["Saw", "Mill", "Mill"], "Time (min)": 20})
    machines = pd.DataFrame({"Machine": ["S1", "S2", "M1"], "Type": ["Saw", "Saw", "Mill"], "Efficiency": [1, 2, 1]})
    waits = pd.DataFrame({"Job": ["A"], "Step": [1], "Min wait (min)": [13], "Max wait (min)": [50]})
    assert best(read_instance(steps, with_=[machines, waits], use="waits", strict=True)) == 43


def test_two_spellings_of_one_name_are_a_doubt():
    """Taken for two people, they would work at once."""
    shop = shop_of(f"{HEAD},Needs;A,1,Saw,10,Fixture 7;B,1,Mill,20,fixture7")
    assert [doubt.code for doubt in shop.doubts] == ["spelling"] and best(shop) == 30


@pytest.mark.parametrize(
    ("name", "value"), [("people", 180), ("people-and-machines", 140), ("under-way", 60), ("transfer", 412.2)]
)
def test_side_tables_of_people_and_progress_are_planned_with(name, value):
    """People were once taken for machines, and a current step for a count."""
    assert best(read_instance(INPUTS / "faults" / f"{name}.xlsx", use="all", strict=True)) * (
        60 if name == "transfer" else 1
    ) == pytest.approx(value)


@pytest.mark.parametrize("name", WEEKS)
def test_a_week_is_read_without_a_doubt_and_survives_the_template(name, tmp_path):
    """Every sheet and column is honoured, and a plan for one reading passes the check of the other."""
    week, flags = ROOT / "examples" / f"{name}.xlsx", ("--start", WEEKS[name], "--use", "all", "--strict")
    search = ("--objective", "tardiness", "--algorithm", "cqga-plus", "--generations", 2)
    for command in (
        ("read", week, *flags, "--output", "plain.xlsx"),
        ("solve", "plain.xlsx", "--strict", *search, "--schedule", "plan.xlsx"),
        ("check", week, "plan.xlsx", *flags),
    ):
        done = run(*command, cwd=tmp_path)
        assert done.returncode == 0, done.stdout + done.stderr


def test_a_column_that_is_used_is_not_told_of_as_left_out(tmp_path):
    """The sauces' allergens pick the cleaning times, and their products pick the routes."""
    week = ("inspect", ROOT / "examples" / "sauces.xlsx", "--start", WEEKS["sauces"], "--use", "all")
    guessed = run(*week, cwd=tmp_path).stdout
    assert "a changeover table names its values" in guessed and "Left out" not in guessed
    run(*week, "--save-map", "map.toml", cwd=tmp_path)
    mapped = run(*week, "--map", "map.toml", cwd=tmp_path).stdout
    assert "Nothing is in doubt" in mapped and "Left out" not in mapped


def test_a_plant_in_python_has_every_term():
    """The plan is forced, so each term shows in one of its times."""
    plant = Plant(unit="min")
    saw, mill, oven = plant.add_machine("Saw"), plant.add_machine("Mill", speed=2), plant.add_machine("Oven", batch=2)
    ada, bo = plant.add_resource("Ada"), plant.add_resource("Bo")
    plant.add_downtime(0, 1000, machine=bo)
    begun = plant.add_job("Begun").add_step(saw, 5, needs=ada, under_way=True)
    part = plant.add_job("Part").add_step(saw, 20, setup=5, setup_needs=ada, transfer=0.5)
    part.add_step(mill, 40, needs={ada, bo}, min_wait=7).add_step(oven, 30)
    plant.add_job("Mate", release=20).add_step(oven, 40)
    unit = plant.add_job("Unit", earliest_end=100).add_step(saw, 9, needs=bo, after=[begun, (part, 3)])
    unit.add_alternative(saw, 10, needs=ada)
    frame = solve(plant, objective="flow-time").to_frame().set_index(["job", "machine"])
    assert frame.end.to_dict() == {
        ("Begun", "Saw"): 5,
        ("Part", "Saw"): 30,
        ("Part", "Mill"): 40,
        ("Mate", "Oven"): 60,
        ("Part", "Oven"): 90,
        ("Unit", "Saw"): 100,
    }


@pytest.mark.parametrize(
    ("text", "value"),
    [("2 2 2\n1 1 1 2 1 5 2 9\n2 1 2 1 1 6 1 1 1 2 2\n", 11), ("3 2 2\n0 2\n1 2\n1 0 4\n2 0 1 1 7\n1 1 3\n", 8)],
)
def test_the_research_layouts_of_workers_and_assemblies(text, value, tmp_path):
    """Workers count from 1, and an assembly's operations and machines from 0."""
    (tmp_path / "shop.txt").write_text(text)
    assert best(read_instance(tmp_path / "shop.txt", strict=True)) == value


@pytest.mark.skipif(not PUBLIC.exists(), reason="needs the public instances")
@pytest.mark.parametrize("name", ["workers", "assemblies"])
def test_the_public_instances_have_their_published_sizes(name):
    """Guards the layouts against files that we did not write."""
    for instance, operations in pd.read_csv(PUBLIC.parent / f"{name}-best.csv", index_col=0).operations.items():
        shop = read_instance(next((PUBLIC / name).glob(f"{instance}.*")), strict=True)
        assert shop.terms.routes.steps.sum() == operations
