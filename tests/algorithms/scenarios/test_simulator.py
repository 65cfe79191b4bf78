"""The pass over lanes, scenario by scenario against a floor that runs event by event."""

import random

import numpy as np
import pytest

from cqga_dist import Variant, read_instance
from cqga_dist.algorithms.scenarios.problem import ScenarioProblem, plan_of_line
from cqga_dist.algorithms.scenarios.simulator import Simulator
from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.variant import needs_plans
from tests.floor import run_line, run_plant
from tests.oracles import LINE_RULES
from tests.plants import OBJECTIVES, uncertain_plants


def shuffled_member(problem, seed):
    return Member(0, np.random.default_rng(seed).permutation(problem.jobs).astype(JOB).tobytes())


def simulated(problem, plan):
    """Each scenario's times by job and step, with its outcomes."""
    simulator = Simulator(problem.tables, problem.variant, 32)
    course = simulator.course_of(plan)
    table = simulator.drawn(course.modes, 1)
    steps = list(zip(plan.jobs.tolist(), plan.steps.tolist(), strict=True))
    return [dict(zip(steps, times, strict=True)) for times in table[0].T.tolist()], simulator.outcomes(course, table)


def test_plants_with_every_term_run_as_on_a_plain_floor():
    """Guards shifts, overtime, pauses, set-ups, releases, unlimited stages and planned starts, in every lane."""
    waited = 0
    for seed, (spec, shop, variant) in enumerate(uncertain_plants(150, jobs=4, operations=12)):
        problem = ScenarioProblem(shop, variant, None, lists_operations=True)
        plan = problem.plan_in(shuffled_member(problem, seed))
        names = [shop.machine_names[machine] for machine in plan.machines]
        rows = list(zip(plan.jobs.tolist(), plan.steps.tolist(), names, plan.starts.tolist(), strict=True))
        scenarios, found = simulated(problem, plan)
        for lane in (seed % 32, 31 - seed % 7, 0):
            ends, too_long = run_plant(spec, rows, scenarios[lane])
            assert found.ends[:, lane] == pytest.approx(ends)
            assert found.values[lane] == pytest.approx(spec.values(ends)[variant.objective])
            assert set(np.flatnonzero(found.has_waited_too_long[:, lane])) == too_long
            waited += len(too_long)
    assert waited > 50


def test_hours_repeat_beyond_those_that_are_listed():
    """Guards the breaks that are worked out from the last listed week."""
    for spec, _, variant in uncertain_plants(12, jobs=3, operations=9, features=["routes", "shifts", "pausable"]):
        spec.horizon = 6000
        for job in spec.jobs:
            job.release += 1800
        shop = prepared(read_instance(spec.shop(), vary="60%"), variant)
        problem = ScenarioProblem(shop, variant, None)
        plan = problem.plan_in(shuffled_member(problem, 0))
        rows = [
            (job, step, shop.machine_names[on], start)
            for job, step, on, start in np.c_[plan.jobs, plan.steps, plan.machines, plan.starts].tolist()
        ]
        scenarios, found = simulated(problem, plan)
        assert found.ends[:, 5] == pytest.approx(run_plant(spec, rows, scenarios[5])[0])


@pytest.mark.parametrize("rule", ["no-wait", *LINE_RULES])
def test_lines_run_as_on_a_plain_floor(rule):
    """Guards the launch of a no-wait job, blocking, and the first starts of a no-idle line."""
    draw = random.Random(rule)
    for objective in OBJECTIVES[:2] * 3:
        times, setups = ([[draw.randint(0, 9) for _ in range(4)] for _ in range(6)] for _ in range(2))
        terms = {"releases": [draw.randint(0, 30) for _ in times], "setups": setups} if rule == "no-wait" else {}
        variant = Variant(objective, rule)
        shop = prepared(read_instance(np.array(times), vary="50%", failures="20/4", **terms), variant)
        assert not needs_plans(shop, variant)
        order = draw.sample(range(6), 6)
        problem = ScenarioProblem(shop, variant, None)
        plan = plan_of_line(shop, variant, order)
        scenarios, found = simulated(problem, plan)
        first_starts = plan.starts[:4].tolist() if rule == "no-idle" else None
        for lane, drawn in enumerate(scenarios):
            by_job = [[drawn[job, machine] for machine in range(4)] for job in range(6)]
            assert found.ends[:, lane] == pytest.approx(run_line(rule, order, by_job, first_starts, **terms))
        assert problem.cost(order, 7) == pytest.approx(problem.cost_of_plan(plan, 7), rel=1e-12)


@pytest.mark.parametrize("lists_operations", [False, True])
def test_the_cost_of_a_list_is_that_of_its_plan(lists_operations):
    """Guards the quick way that searches take, with and without a risk."""
    for seed, (_, shop, variant) in enumerate(uncertain_plants(40, jobs=4, operations=12)):
        problem = ScenarioProblem(shop, variant, [None, 80][seed % 2], lists_operations)
        for member in (shuffled_member(problem, seed + turn) for turn in range(2)):
            assert problem.cost(member.jobs(), seed) == pytest.approx(
                problem.cost_of_plan(problem.plan_in(member), seed)
            )


def test_a_part_of_an_order_has_no_cost():
    """Guards the kernels, which check no index."""
    problem = ScenarioProblem(read_instance("ta001", vary="10%"), Variant(), None)
    for order in ([0, 1], [0] * 20, np.arange(1, 21), np.arange(20.0)):
        with pytest.raises(ValueError, match="only a whole order"):
            problem.cost(order, 0)
