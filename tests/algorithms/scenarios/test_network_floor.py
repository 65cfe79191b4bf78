"""Plants with people, links and loads in scenarios, against a floor in plain Python that goes by recursion."""

import functools
import math

import numpy as np
import pytest

from cqga_dist import InputError, Plant, read_instance, simulate, solve
from cqga_dist.model.flat.network import network_of
from cqga_dist.planning.uncertain.courses import underway_by
from cqga_dist.planning.uncertain.network_courses import NetworkSimulator
from tests.floor import after_open_time, first_start
from tests.helpers import ROOT
from tests.networks import FEATURES, NEEDS, frame_of, random_spec, rows_of

pytestmark = pytest.mark.slow
SCENARIOS = 4


class Floor:
    """`rows` are the timetable, and `luck` has a factor on each operation's time. No step has a time of 0."""

    def __init__(self, spec, rows, luck):
        self.spec, self.rows, self.luck = spec, rows, luck
        for name in ("start", "end", "set_up"):
            setattr(self, name, functools.cache(getattr(self, name)))

    def mode(self, operation):
        row = self.rows[operation]
        (mode,) = {
            mode
            for mode in self.spec.step(operation).modes
            if row.machine in self.spec.machines_of(mode.stage) and tuple(sorted(row.team)) in NEEDS[mode.needs]
        }
        return mode

    def load(self, operation):
        if self.rows[operation].machine[0] not in self.spec.capacities:
            return (operation,)
        return tuple(other for other, row in self.rows.items() if row[:2] == self.rows[operation][:2])

    def windows(self, *holders):
        hours = [False, *self.spec.hours(*holders), False]
        edges = [hour for hour in range(len(hours) - 1) if hours[hour] != hours[hour + 1]]
        return list(zip(edges[::2], edges[1::2], strict=True))

    def people(self, load, side):
        return sorted({name for member in load for name in getattr(self.rows[member], side)})

    def earlier(self, load):
        machine, start = self.rows[load[0]][:2]
        before = [other for other, row in self.rows.items() if row.machine == machine and row.start < start]
        return None if machine[0] in self.spec.unlimited else max(before, key=lambda one: self.rows[one], default=None)

    def free(self, name, until, for_work):
        """When a person has done all duties that end, on paper, by then. A set-up ends where its step starts."""
        ends = [self.end(self.load(one)) for one, row in self.rows.items() if name in row.team and row.end <= until]
        setups = [one for one, row in self.rows.items() if name in row.setters and row.start < until + for_work]
        return max([0, *ends, *(self.set_up(self.load(one)) for one in setups)])

    def set_up(self, load):
        machine, start = self.rows[load[0]][:2]
        earlier = self.earlier(load)
        time = max(self.mode(member).setup for member in load) * (machine[0] not in self.spec.unlimited)
        time += self.spec.changeover(machine, earlier and earlier[0], load[0][0])
        setters = self.people(load, "setters")
        begin = max(
            [self.end(self.load(earlier)) if earlier else 0, *(self.free(one, start, False) for one in setters)]
        )
        return after_open_time(self.windows(machine, *setters), begin, time)

    def after(self, load, time, work):
        machine = self.rows[load[0]].machine
        if machine[0] not in self.spec.pausable:
            return time + work
        return after_open_time(self.windows(machine, *self.people(load, "team")), time, work)

    def time(self, operation):
        return self.mode(operation).time * self.luck[operation]

    def start(self, load):
        spec = self.spec
        machine, on_paper = self.rows[load[0]][:2]
        team = self.people(load, "team")
        moments = [self.set_up(load), *(self.free(name, on_paper, True) for name in team)]
        for job, step in load:
            is_last = step + 1 == len(spec.jobs[job].steps)
            moments += [spec.jobs[job].release, *(self.end(self.load(one)) for one in spec.step((job, step)).after)]
            overlaps = step and spec.step((job, step - 1)).overlaps
            if overlaps or (spec.jobs[job].earliest_end if is_last else spec.longest_wait((job, step)) < math.inf):
                moments.append(on_paper)
            if step:
                before = self.load((job, step - 1))
                half_done = self.after(before, self.start(before), self.time((job, step - 1)) / 2)
                moments.append((half_done if overlaps else self.end(before)) + spec.step((job, step - 1)).least_wait)
        planned = max(self.mode(member).time for member in load)
        return first_start(self.windows(machine, *team), max(moments), planned, machine[0] in spec.pausable)

    def end(self, load):
        ends = [self.after(load, self.start(load), self.time(member)) for member in load]
        for job, step in load:
            ends.append(self.spec.jobs[job].earliest_end * (step + 1 == len(self.spec.jobs[job].steps)))
            if step and (before := self.spec.step((job, step - 1))).overlaps:
                arrival = self.end(self.load((job, step - 1))) + before.least_wait
                ends.append(self.after(load, arrival, self.time((job, step)) / 2))
        return max(ends)


def planned(seed, features=None):
    spec = random_spec(f"floor {seed}", features, sizes=(3, 2, 2))
    try:
        solution = solve(spec.shop(), objective="late-jobs", rule=spec.rule, algorithm="cqga-plus", generations=1)
    except InputError:
        return spec, None
    return spec, solution


def test_each_scenario_ends_as_on_the_plain_floor():
    """Guards the order of every holder, loads, overlaps and shared hours, for seeded mixes of the terms."""
    compared = 0
    for seed in range(150):
        draw = np.random.default_rng(seed)
        spec, solution = planned(seed, [name for name in FEATURES if name != "zeros" and draw.random() < 0.45])
        if not solution:
            continue
        network = network_of(solution.instance, spec.rule)
        simulator = NetworkSimulator(network, solution.variant)
        course = simulator.course_of(solution.timetable)
        table = simulator.drawn(course.modes, 0)
        luck = draw.uniform(0.5, 1.6, (len(spec.operations), SCENARIOS))
        table[0, :, :SCENARIOS] *= luck[network.routes.operation_of_mode[course.modes]]
        ends = simulator.outcomes(course, table).ends / solution.instance.ticks_per_unit
        rows = rows_of(solution.to_frame())
        for scenario in range(SCENARIOS):
            floor = Floor(spec, rows, dict(zip(spec.operations, luck[:, scenario], strict=True)))
            try:
                expected = [floor.end(floor.load((job, len(one.steps) - 1))) for job, one in enumerate(spec.jobs)]
            except ValueError:
                # Two modes fit its machine and its people.
                break
            assert ends[:, scenario] == pytest.approx(expected), seed
            compared += 1
    assert compared > 80 * SCENARIOS


def test_with_next_to_no_variation_no_job_ends_later_than_on_paper():
    """Guards all terms at once, also steps of no time and what has begun."""
    for seed in range(80):
        spec, solution = planned(seed)
        for now in (None, 4) if solution else ():
            found = simulate(solution.instance, solution, rule=spec.rule, now=now, vary="1%", objective="late-jobs")
            simulator = NetworkSimulator(network_of(found.instance, spec.rule), found.variant)
            course = simulator.course_of(found.timetable, now and underway_by(found.timetable, now))
            steady = course.with_planned_times(np.ones(len(course.steps), bool))
            ends = simulator.outcomes(steady, simulator.drawn(course.modes, 0)).ends[:, 0]
            on_paper = found.timetable.operations.job_ends[np.argsort(found.timetable.sequence)]
            assert (ends <= on_paper + 1e-9).all(), seed
            assert found.expected == pytest.approx(sum(1 - job.on_time for job in found.forecast.jobs))


def test_a_shared_person_adds_up_the_delays():
    """Guards the whole way on a case with a known mean: without the person, the two steps would run side by side."""
    plant = Plant(unit="min")
    ada = plant.add_resource("Ada")
    for name in "AB":
        plant.add_job(name).add_step(plant.add_machine(f"Lathe {name}"), 50, needs=ada)
    solution = solve(plant.instance(), vary="30%")
    assert abs(solution.expected - 100) < 4 * solution.expected_error < 1
    assert not solution.optimal and "for the planned times alone" in str(solution)
    later = solve(plant.instance(), vary="30%", from_=solution, now=60)
    assert (later.expected, later.expected_error) == (100, 0)


def test_a_timetable_that_builds_before_its_parts_is_refused():
    """Guards against a forecast for an order of work that can never end."""
    spec, solution = planned(0, ["links"])
    rows = rows_of(solution.to_frame())
    rows[0, 0] = rows[0, 0]._replace(start=90, end=90 + rows[0, 0].end - rows[0, 0].start)
    with pytest.raises(InputError, match="starts before a step that it waits for"):
        simulate(spec.shop(), frame_of(rows), rule=spec.rule, objective="late-jobs", vary="10%")


def test_the_machine_shop_gets_its_chances():
    """Guards a real week, with its work under way and its outside work."""
    shop = read_instance(ROOT / "examples" / "machine-shop.xlsx", start="2026-03-02 07:00", use="all")
    plan = solve(shop, objective="tardiness", algorithm="cqga-plus", generations=100)
    calm, rough = (simulate(shop, plan, objective="tardiness", vary=share, scenarios=500) for share in ("2%", "30%"))
    assert plan.value <= calm.expected < rough.expected and "Oven 1" in rough.forecast.costs
