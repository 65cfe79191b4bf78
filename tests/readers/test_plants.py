"""The plain file of a plant, the flags that describe its machines, and the builder."""

import datetime

import pandas as pd
import pytest

from cqga_dist import InputError, Plant, read_instance, solve
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.terms import Terms
from cqga_dist.model.variant import Variant
from cqga_dist.readers.terms.hours import weekly_shifts

HEADER = "Job,Step,Machine,Time (min),Max wait (min)\n"
ROWS = "A,10,Saw,30,5\nA,20,Mill,40,\nA,20,Lathe,50,\nB,10,Mill,20,\nB,20,Saw,10,\nB,30,Mill,25,\n"
START = {"start": "2026-03-02 06:00"}
LINE = pd.DataFrame({"Job": ["A", "B"], "Mix (min)": [10, 20], "Bake (min)": [30, "-"], "Pack (min)": [5, 5]})


@pytest.fixture
def read(tmp_path):
    def read_text(text=HEADER + ROWS, **options):
        (tmp_path / "plant.csv").write_text(text)
        return read_instance(tmp_path / "plant.csv", **options)

    return read_text


def routes_of(shop):
    routes = shop.terms.routes
    return [
        [
            {shop.machine_names[routes.machines[mode]]: routes.times[mode] for mode in routes.modes_of(own)}
            for own in routes.operations_of(job)
        ]
        for job in range(shop.jobs)
    ]


def test_steps_and_alternatives_are_read_in_any_order_of_rows(read):
    """Guards second visits, which were once read as a line whose machines were the steps' numbers."""
    expected = [[{"Saw": 30}, {"Mill": 40, "Lathe": 50}], [{"Mill": 20}, {"Saw": 10}, {"Mill": 25}]]
    shop, shuffled = read(), read(HEADER + "".join(ROWS.splitlines(True)[at] for at in (2, 5, 0, 3, 1, 4)))
    assert routes_of(shop) == routes_of(shuffled) == expected and not shop.doubts and not shuffled.doubts
    again = read("Job,Step,Machine,Time\nA,1,Saw,3\nA,2,Mill,4\nA,3,Saw,5\nB,1,Saw,1\nB,2,Mill,2\nB,3,Saw,6\n")
    assert again.machines == 2 and routes_of(again)[1] == [{"Saw": 1}, {"Mill": 2}, {"Saw": 6}]


def test_only_a_file_with_routes_is_buffered_by_default(read):
    """Guards the released default for every shop that a release could solve."""
    line = read(HEADER + "A,1,Saw,3,9\nA,2,Mill,4,\nB,1,Saw,1,9\nB,2,Mill,2,\n")
    assert line.terms.empty and "--use waits" in line.details.unused[0]
    shops = read(), line, read_instance(LINE, parallel="Bake=2")
    assert [solve(shop, algorithm="neh").rule for shop in shops] == ["buffered", "no-wait", "no-wait"]


def test_copies_inherit_what_is_said_of_their_machine_and_a_dash_is_no_step():
    """Guards names and numbers of machines across `parallel`."""
    options = {"shifts": "Bake=06:00-14:00", "down": "Bake #2=0..30", "pausable": "2", "setups": {"Bake": [1, 2]}}
    shop = read_instance(LINE, parallel={"Bake": 2}, **START, **options)
    assert shop.machine_names == ("Mix", "Bake #1", "Bake #2", "Pack")
    assert shop.terms.shifts[0].machines == shop.terms.pausable == (1, 2) and shop.terms.downtime[0].machines == (2,)
    assert shop.terms.setups.tolist() == [[0, 1, 1, 0], [0, 2, 2, 0]] and routes_of(shop)[1] == [
        {"Mix": 20},
        {"Pack": 5},
    ]
    assert Terms.from_json(shop.terms.as_json()).as_json() == shop.terms.as_json()


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("Mon-Tue 06:00-14:00,14:30-22:00", [(6, 14), (14.5, 22), (30, 38), (38.5, 46)]),
        ("sun 22:00-06:00", [(166, 174)]),
        ("Sat-Mon 8-9", [(128, 129), (152, 153), (8, 9)]),
        ("Mon,Wed 06:00-24:00; Saturday", [(6, 24), (54, 72), (120, 144)]),
        ("06:00-06:00", [(6 + 24 * day, 30 + 24 * day) for day in range(7)]),
    ],
)
def test_shifts_are_read_as_people_write_them(text, hours):
    """Guards night shifts, breaks and lists of days."""
    assert [(start / 3600, end / 3600) for start, end in weekly_shifts(text)] == hours


@pytest.mark.parametrize(
    ("down", "period"),
    [
        ("2026-03-03 10:00..2026-03-03 14:00", [1680, 1920]),
        ("2026-03-03 10:00..14:00", [1680, 1920]),
        ("2026-03-03", [1080, 2520]),
        ("2026-03-01..2026-03-02", [0, 1080]),
        ("600..14h", [600, 840]),
        (datetime.date(2026, 3, 3), [1080, 2520]),
    ],
)
def test_downtime_counts_from_the_start(read, down, period):
    """Guards holidays, and periods that began before the start."""
    assert read(down=down, **START).terms.downtime[0].periods.tolist() == [period]


def test_shifts_in_minutes_refine_times_in_hours():
    """Guards against rounding a calendar to the times' own tick."""
    shop = read_instance([[1, 2]], unit="h", shifts="06:20-09:20", down="0..0.25", waits=[0.5], **START)
    assert [own.end.time().isoformat("minutes") for own in solve(shop).schedule()] == ["07:20", "09:20"]


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        (ROWS + "C,10,,5,\n", {}, "plant.csv: line 8, column Machine: this step of job 'C' has no machine"),
        (ROWS + "B,30,Mill,9,\n", {}, "line 8, column Machine: job 'B' is on this machine twice, also in line 7"),
        (ROWS + "C,x,Mill,9,\n", {}, "line 8, column Step: a step must be a number"),
        (ROWS + "C,1,Mill,-9,\n", {}, r"line 8, column Time \(min\): the time -9 is negative"),
        (ROWS + "C,1,Mill,9,1\nC,1,Saw,9,2\nC,2,Saw,1,\n", {"use": "waits"}, "line 9.* different longest waits"),
        (ROWS, {"parallel": "Mil=2"}, "--parallel: unknown machine 'Mil'. Did you mean 'Mill'"),
        (ROWS, {"parallel": "Mill=0"}, "--parallel Mill=0: the count must be a whole number from 1"),
        (ROWS, {"parallel": "Mill=499"}, "--parallel: .* size limit"),
        (ROWS, {"parallel": "Mill=2", "unlimited": "Mill"}, "this stage is unlimited"),
        (ROWS, {"pausable": "Oven"}, "--pausable: unknown machine 'Oven'"),
        (ROWS, {"shifts": "06:00-14:00"}, "--shifts needs --start"),
        (ROWS, {"shifts": "Mon-Fry 06:00-14:00", **START}, "--shifts .*'fry' is no day"),
        (ROWS, {"shifts": "06:00-25:00", **START}, "25:00 is no time of day"),
        (ROWS, {"down": "Saw=840..600"}, r"--down Saw=840\.\.600: it ends before it starts"),
        (ROWS, {"down": "2026-03-03"}, "dates need a start"),
        (ROWS, {"down": "10:00..12:00", **START}, "give the date too"),
        (ROWS, {"down": "2026-03-03..9000-01-01", **START}, "more than 30 years"),
        (ROWS, {"shifts": "06:00-06:35", **START}, "plant.csv, line 3: job 'A' takes 40 min on Mill.*--pausable"),
        (
            ROWS,
            {"shifts": ["Saw=Mon 06:00-14:00", "Tue"], "use": "waits", **START},
            "line 2: job 'A': it can never pass",
        ),
        (ROWS + "C,1,Saw,99999999,\n", {"shifts": "Mon", "pausable": "Saw", **START}, "past the limit of 30"),
    ],
)
def test_bad_input_is_refused_with_its_place(read, rows, options, cause):
    """Guards the messages, and that a plant without a plan is refused and not searched for ever."""
    with pytest.raises(InputError, match=cause):
        solve(read(HEADER + rows, **options))


@pytest.mark.parametrize("rule", ["blocking", "no-idle"])
@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"parallel": "Bake=2"}, "parallel machines"),
        ({"shifts": "Mon", **START}, "shifts"),
        ({"down": "1..2"}, "downtime"),
        ({"overtaking": True}, "overtaking"),
        ({"waits": [1, 2]}, "longest waits"),
    ],
)
def test_the_rules_of_lines_refuse_plants_by_name(rule, options, name):
    """Guards against a constraint being dropped in silence."""
    with pytest.raises(InputError, match=f"{rule} rule does not model {name}.*--rule no-wait or buffered"):
        solve(read_instance(LINE, **options), rule=rule)


def test_a_slip_in_a_machine_s_name_is_a_doubt_and_a_numbered_machine_is_none(read):
    """Guards against a typing error making a machine of its own without a word."""
    assert "'Mil' in line 8" in read(HEADER + ROWS + "C,1,Mil,5,\n").doubts[0]
    assert not read(HEADER + ROWS + "C,1,Mill 2,5,\n").doubts


def test_the_builder_makes_the_shop_that_the_file_and_its_flags_make(read):
    """Guards every argument of the builder against the reader."""
    plant, table = (
        Plant(unit="min", shifts="Mon-Fri 06:00-14:00", **START),
        {"x": {"x": 0, "y": 7}, "y": {"x": 3, "y": 0}},
    )
    saw, mill = plant.add_machine("Saw", changeovers=table), plant.add_machine("Mill", count=2, pausable=True)
    rack = plant.add_machine("Rack", unlimited=True, shifts="Mon")
    plant.add_machine("Spare", count=3, shifts="Tue")
    first = plant.add_job("A", due=datetime.datetime(2026, 3, 2, 8), weight=2, family="x")
    first.add_step({saw: 30, mill: 35.5}, setup=4, max_wait=5).add_step(rack, 40)
    plant.add_job("B", release=15, due="2026-03-02 09:00", family="y").add_step([saw, mill], 20)
    plant.add_downtime(10, 20, machine=mill, copy=2)
    plant.add_downtime(datetime.date(2026, 3, 4))
    text = "A,1,Saw,30,5,4,120,2,x,\nA,1,Mill,35.5,5,4,120,2,x,\nA,2,Rack,40,,,120,2,x,\n"
    text += "B,1,Saw,20,,,180,,y,15\nB,1,Mill,20,,,,,,\n"
    flags = {"shifts": ["Mon-Fri 06:00-14:00", "Rack=Mon"], "down": ["Mill #2=10..20", "2026-03-04"], **START}
    flags |= {"parallel": "Mill=2", "pausable": "Mill", "unlimited": "Rack", "changeovers": {"Saw": table}}
    shop = read(f"{HEADER.strip()},Setup,Due,Weight,Family,Release\n{text}", use="waits,setups,releases", **flags)
    built, from_file = (solve(own, objective="weighted-tardiness") for own in (plant, shop))
    assert built.instance.digest == from_file.instance.digest and built.optimal and built.rule == "buffered"
    assert built.to_frame().equals(from_file.to_frame())


def test_the_builder_names_what_is_wrong():
    """Guards its messages, which have no line to point to."""
    plant = Plant()
    saw, job = plant.add_machine("Saw"), plant.add_job("A")
    mistakes = {
        "has a machine 'saw' already": lambda: plant.add_machine("saw"),
        "count of 'Mill' must be a whole number from 1": lambda: plant.add_machine("Mill", count=0),
        "has a job 'A' already": lambda: plant.add_job("A"),
        "job 'A' has no steps": plant.instance,
        "job 'A', step 1: a step needs one or more": lambda: job.add_step("Saw", 5),
        "job 'A', step 1: give machines and one time": lambda: job.add_step(saw),
        "job 'A', step 1: the time -5 is negative": lambda: job.add_step(saw, -5) and plant.instance(),
        "belongs to another plant": lambda: job.add_step(Plant().add_machine("Mill"), 5) and plant.instance(),
    }
    for cause, mistake in mistakes.items():
        with pytest.raises(InputError, match=cause):
            mistake()


def test_numbers_and_dates_reach_the_plant_without_becoming_cells(monkeypatch):
    """Guards the typed way: it gives the shop that the same values give as texts, and a number is never a date."""

    def build(given):
        plant = Plant(unit="min", start="2026-03-02 06:00", shifts="Mon-Fri 06:00-14:00")
        saw = plant.add_machine("Saw", count=2, changeovers={"a": {"b": given(2.5)}, "b": {"a": given(4)}})
        plant.add_downtime(given(datetime.date(2026, 3, 3)), machine=saw, copy=2)
        first = plant.add_job(due=given(datetime.datetime(2026, 3, 2, 9, 30)), weight=given(0.5), family="a")
        first.add_step(saw, given(1.25), setup=given(3), max_wait=given(7)).add_step(
            plant.add_machine("Mill"), given(9)
        )
        plant.add_job(release=given(20), family="b").add_step(saw, given(6))
        return prepared(plant.instance(), Variant("weighted-tardiness", "buffered"))

    from_texts = build(str)
    monkeypatch.setattr("cqga_dist.readers.in_python.values.as_cell", None)
    monkeypatch.setattr("cqga_dist.readers.in_python.values.closed_period", None)
    monkeypatch.setattr("cqga_dist.readers.in_python.assembling.tables_of", None)
    assert build(lambda value: value).digest == from_texts.digest
    plant = Plant(unit="min", start="2026-03-02 06:00")
    plant.add_job(due=46_085).add_step(plant.add_machine("Saw"), 5)
    assert plant.instance().details.due.amounts.numerators.tolist() == [46_085]
