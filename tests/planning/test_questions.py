"""Moving work by hand, and asking why, what if and by when: in Python, and as commands."""

import itertools
import json
import random

import pandas as pd
import pytest

from cqga_dist import InputError, Plant, check, explain, mark, move, quote, read_instance, solve, what_if
from tests.helpers import ROOT, run
from tests.networks import Row, judged, random_spec, rows_of

MACHINE_SHOP = {"source": ROOT / "examples" / "machine-shop.xlsx", "start": "2026-03-02 07:00", "use": "all"}
ORDERS = "Job,Step,Machine,Time (h),Due\nA,1,Saw,2,8\nA,2,Mill,4,8\nB,1,Saw,3,7\nB,2,Mill,2,7\nC,1,Mill,1,4\n"


def timetable(*rows):
    return pd.DataFrame(rows, columns=["job", "step", "machine", "start", "resources"][: len(rows[0])])


def planned(seed):
    """None for a plant that can have no plan."""
    spec = random_spec(f"questions {seed}", sizes=(3, 2, 1))
    try:
        return spec, solve(spec.shop(), rule=spec.rule, algorithm="cqga-plus", generations=1)
    except InputError:
        return None


@pytest.fixture(scope="module")
def small_plans():
    return list(filter(None, map(planned, range(40))))


@pytest.fixture
def orders(tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    timetable(
        ("B", 1, "Saw", 0), ("A", 1, "Saw", 3), ("C", 1, "Mill", 0), ("B", 2, "Mill", 3), ("A", 2, "Mill", 5)
    ).to_csv(tmp_path / "plan.csv", index=False)
    return tmp_path / "orders.csv"


@pytest.fixture
def present(orders):
    return check(orders, orders.with_name("plan.csv"), objective="tardiness")


@pytest.mark.slow
def test_the_verdict_on_a_move_is_the_oracles(small_plans):
    """Guards against a move that is called sound and cannot be run, and against one that shifts other work."""
    verdicts = []
    for (spec, solution), seed in itertools.product(small_plans, range(4)):
        draw = random.Random(seed)
        old = rows_of(solution.to_frame())
        job, step = operation = draw.choice(list(old))
        machine = draw.choice(spec.machines_of(draw.choice(spec.step(operation).modes).stage))
        start = old[operation].start + draw.randint(0, 3)
        found = move(solution, f"J{job}", step + 1, machine=machine, start=start)
        rows = rows_of(found.timetable.to_frame())
        assert rows[operation][:2] == (machine, start)
        assert {**rows, operation: Row("", 0, 0)} == {**old, operation: Row("", 0, 0)}
        assert found.ok == (judged(spec, rows) is not None)
        verdicts.append(found.ok)
    assert 20 < sum(verdicts) < len(verdicts) - 20


@pytest.mark.slow
def test_the_causes_fill_a_jobs_whole_time(small_plans):
    """Guards against time that is told twice or not at all, and an end alone that a real plan beats."""
    causes = set()
    for spec, solution in small_plans:
        rows = rows_of(solution.to_frame())
        for job, of_job in enumerate(spec.jobs):
            found = explain(solution, f"J{job}")
            assert sum(found.totals.values()) == max(rows[job, step].end for step in range(len(of_job.steps)))
            assert found.end_alone <= found.end
            causes |= set(found.totals)
    assert {"work", "machine", "person", "closed", "material", "part", "set-up", "least wait"} <= causes


def test_each_wait_gets_its_cause_and_its_culprit():
    """Guards the words that a planner acts on: a part, a machine, a person and the night."""
    plant = Plant(unit="h", start="2026-03-02 06:00", shifts="Mon-Fri 06:00-16:00")
    saw, mill, bench = map(plant.add_machine, ["Saw", "Mill", "Bench"])
    ada = plant.add_resource("Ada")
    part = plant.add_job("Part").add_step(bench, 1)
    plant.add_job("Rival").add_step(saw, 3).add_step(bench, 7, needs=ada)
    plant.add_job("Pump", due=20).add_step(saw, 2, after=part).add_step(mill, 1, needs=ada)
    rows = [("Part", 1, "Bench", 0, ""), ("Rival", 1, "Saw", 0, ""), ("Rival", 2, "Bench", 3, "Ada")]
    rows += [("Pump", 1, "Saw", 3, ""), ("Pump", 2, "Mill", 24, "Ada")]
    found = explain(check(plant.instance(), timetable(*rows), objective="tardiness"), "pump")
    shares = [{share.cause: (share.time, share.holder, share.jobs) for share in step.shares} for step in found.steps]
    assert shares == [
        {"part": (1, None, ["Part"]), "machine": (2, "Saw", ["Rival"]), "work": (2, "Saw", [])},
        {"person": (5, "Ada", ["Rival"]), "closed": (14, "Mill", []), "work": (1, "Mill", [])},
    ]
    assert (found.lateness, found.late_alone) == (5, False)
    assert "Mon 02 Mar 10:00 at the earliest, which is in time" in str(found)


def test_an_order_that_is_due_too_soon_is_late_even_alone(orders):
    """Guards the other verdict."""
    orders.write_text(ORDERS.replace(",8\n", ",5\n"))
    found = explain(check(orders, orders.with_name("plan.csv"), objective="tardiness"), "A")
    assert (found.end, found.end_alone, found.late_alone) == (9, 6, True)


def test_a_pin_survives_its_file_and_a_replanning(present, tmp_path):
    """Guards the way from a drag to the plan around it."""
    pinned = move(present, "C", 1, start=3.5, pinned=True)
    assert [violation.code for violation in pinned.violations] == ["overlap"]
    assert (present.value, pinned.value) == (1, 1.5)
    assert run("move", tmp_path / "orders.csv", tmp_path / "plan.csv", "C", 1, "--at", 3.5, "--pin", "--schedule",
               tmp_path / "pinned.csv").returncode == 1  # fmt: skip
    for source in pinned, tmp_path / "pinned.csv":
        new = solve(present.instance, objective="tardiness", from_=source)
        assert [row.start for row in new.schedule() if row.job == "C"] == [3.5]
        assert check(present.instance, new).ok


def test_a_pin_holds_when_times_vary(present):
    """The plan is then made for the planned times, and still gets its chances."""
    pinned = move(present, "C", 1, start=3.5, pinned=True)
    new = solve(present.instance, objective="tardiness", from_=pinned, vary="20%")
    assert [row.start for row in new.schedule() if row.job == "C"] == [3.5]
    assert check(present.instance, new).ok and new.forecast.expected > 0 and not new.optimal
    with pytest.raises(InputError, match=r"C on Mill\): pins are not modelled with --risk"):
        solve(present.instance, objective="tardiness", from_=pinned, vary="20%", risk=90)


@pytest.mark.parametrize(
    ("arguments", "changes", "cause"),
    [
        (("D", 1), {}, "unknown job 'D'"),
        (("A", 3), {}, "no step 3"),
        (("A", 1), {"machine": "Mill"}, "Mill cannot do this step of A. It takes Saw"),
        (("A", 1), {"start": "soon"}, "the start"),
        (("A", 1), {"end": 1}, "the end is before the start"),
    ],
)
def test_a_move_that_means_nothing_is_refused(present, arguments, changes, cause):
    """Guards the messages."""
    with pytest.raises(InputError, match=cause):
        move(present, *arguments, **changes)


@pytest.mark.parametrize(("state", "step"), [*itertools.product(["done", "under way", "not begun"], [1, 2])])
def test_a_replanning_takes_marked_work_as_it_was_marked(present, state, step):
    """Guards work that is ahead of the plan, or behind it."""
    new = solve(present.instance, objective="tardiness", from_=mark(present, "B", step, state, now=2), now=2)
    row = [row for row in new.schedule() if row.job == "B"][step - 1]
    assert state == ("not begun" if row.start >= 2 else "done" if row.end <= 2 else "under way")


def test_a_step_that_ran_over_breaks_no_rule(present):
    """Guards the difference between what has happened and what is planned."""
    longer = move(present, "C", 1, end=2)
    assert [violation.code for violation in longer.violations] == ["length"]
    found = check(present.instance, longer, now=2.5)
    assert found.ok and "1 step ran over" in found.notes[-1]


def test_what_if_shows_what_the_change_alone_brings(orders, present):
    """Guards the comparison, on values that can be worked out by hand."""
    found = what_if(present, read_instance(orders, add="Mill 2=Mill"), time_limit=5)
    assert (found.present.value, found.unchanged.value, found.changed.value) == (1, 1, 0)
    assert [(job.job, job.old_lateness) for job in found.jobs] == [("A", 1)]
    assert "Mill 2" in {row.machine for row in found.changed.schedule()}
    assert ("Late jobs", "1 of 3", "1 of 3", "0 of 3") in found.figures


@pytest.mark.parametrize(
    ("change", "value"),
    [(("--also-down", "Mill=3..5"), 3), (("--add-order", "D=C; due=1"), 1), (("--add", "Saw 2=Saw"), 1)],
)
def test_what_if_as_a_command(orders, change, value):
    """Guards each kind of change, and that the kept plan is for the changed shop."""
    shared = "--objective", "tardiness", *change, "--json"
    done = run("what-if", "orders.csv", "plan.csv", *shared, "--schedule", "new.csv", cwd=orders.parent)
    answer = json.loads(done.stdout)
    assert (answer["present"], answer["changed"], answer["optimal"]) == (1, value, True)
    assert json.loads(run("check", "orders.csv", "new.csv", *shared, cwd=orders.parent).stdout)["value"] == value


def test_a_further_shift_is_worked(orders):
    """Guards --also-shifts, which adds to the hours and does not replace them."""
    hours = {"start": "2026-03-06 06:00", "shifts": "Mon-Fri 06:00-12:00"}
    assert solve(read_instance(orders, **hours)).makespan > 72
    assert solve(read_instance(orders, **hours, also_shifts="Sat 06:00-12:00")).makespan == 26


def test_an_added_order_may_be_like_one_copy_of_a_job():
    """The board offers the plan's names, which the file does not have."""
    shop = read_instance(ROOT / "instances" / "bakery.csv", add_order="Rush=Baguette #2")
    assert shop.job_names[-1] == "Rush"
    assert (shop.times[-1] == shop.times[shop.job_names.index("Baguette #2")]).all()


def test_an_added_order_takes_the_time_of_its_own_quantity():
    """Guards an order that is like a product, and the people whom an added person is like."""
    shop = read_instance(**MACHINE_SHOP)
    more = read_instance(**MACHINE_SHOP, add_order=["Few=SH-100 Shaft; quantity=1", "Many=SH-100 Shaft; quantity=9"])
    assert more.job_names == (*shop.job_names, "Few", "Many")
    assert (more.times[:-2] == shop.times).all() and more.times[-2].sum() < more.times[-1].sum()
    assert set(read_instance(**MACHINE_SHOP, add="Zoe=Ben").machine_names) == {*shop.machine_names, "Zoe"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"add_order": "A=B"}, "has an order 'A' already"),
        ({"add_order": "D=Z"}, "no order or product is called 'Z'"),
        ({"add_order": "D=A; quantity=3"}, "have no quantities"),
        ({"add_order": "D=A; dew=3"}, "unknown key 'dew'"),
        ({"add": "Mill=Saw"}, "has a 'Mill' already"),
        ({"also_shifts": "Sat 06:00-12:00", "start": "2026-03-02 06:00"}, "always open already"),
    ],
)
def test_an_addition_that_means_nothing_is_refused(orders, options, cause):
    """Guards against one that is dropped in silence."""
    with pytest.raises(InputError, match=cause):
        read_instance(orders, **options)


def ends_of_all_plans(routes):
    """By job, for each order in which the steps can be placed."""
    for turns in set(itertools.permutations([job for job, route in enumerate(routes) for _ in route])):
        steps, ends, free = list(map(iter, routes)), [0] * len(routes), {}
        for job in turns:
            machine, time = next(steps[job])
            ends[job] = free[machine] = max(ends[job], free.get(machine, 0)) + time
        yield ends


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_quote_is_the_earliest_date_that_keeps_every_promise(seed):
    """Guards the date, and the cost of each earlier one, against brute force."""
    draw = random.Random(seed)
    routes = [[(machine, draw.randint(1, 6)) for machine in draw.sample("XYZ", 2)] for _ in range(4)]
    dates = [draw.randint(6, 14) for _ in routes[:-1]]

    def shop(dates):
        plant = Plant()
        machines = {name: plant.add_machine(name) for name in "XYZ"}
        for number, (route, due) in enumerate(zip(routes, dates, strict=False)):
            job = plant.add_job(f"J{number}", due=due)
            for machine, time in route:
                job.add_step(machines[machine], time)
        return plant.instance()

    def cost(ends):
        return sum(max(0, end - promise) for end, promise in zip(ends, promises, strict=False))

    old = solve(shop(dates), objective="tardiness", rule="buffered")
    promises = [max(job.due, job.end) for job in sorted(old.jobs(), key=lambda job: job.job)]
    found = quote(old, shop([*dates, None]))
    assert found.date == min(ends[-1] for ends in ends_of_all_plans(routes) if not cost(ends))
    assert found.offers[-1].date == sum(time for _, time in routes[-1])
    for offer in found.offers:
        ends = [job.end for job in sorted(offer.timetable.jobs(), key=lambda job: job.job)]
        assert (offer.date, offer.cost) == (ends[-1], cost(ends)) and not offer.timetable.violations


@pytest.mark.slow
def test_a_quote_has_its_chance_where_times_vary(orders):
    """Guards the command, and a date that is out of reach."""
    flags = "--objective", "tardiness", "--add-order", "D=A", "--vary", "20%", "--by", 3, "--time-limit", 2
    answer = json.loads(run("quote", "orders.csv", "plan.csv", *flags, "--json", cwd=orders.parent).stdout)
    assert (answer["jobs"], answer["date"], answer["offers"][0]["cost"]) == (["D"], 13, 0)
    assert all(0.1 < offer["chance"] < 0.7 for offer in answer["offers"])
    assert "out of reach" in answer["notes"][0]


def test_why_as_a_command(orders):
    """Guards its words, and that due dates count without being asked for."""
    done = run("why", "orders.csv", "plan.csv", "A", cwd=orders.parent)
    assert "1 h after it is due" in done.stdout and "3 h: Saw is busy with B" in done.stdout
    answer = json.loads(run("why", "orders.csv", "plan.csv", "A", "--json", cwd=orders.parent).stdout)
    assert answer["totals"] == {"work": 6, "machine": 3}


@pytest.mark.parametrize("command", ["what-if", "quote"])
def test_a_question_without_a_change_is_refused(orders, command):
    """Guards the hint to the flag that is missing."""
    done = run(command, "orders.csv", "plan.csv", cwd=orders.parent)
    assert done.returncode == 2 and "--add-order" in done.stderr
