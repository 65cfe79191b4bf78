"""Lists of operations: for users' searches, and for `cqga`."""

import random

import numpy as np
import pytest

from benchmarks import classical_shops, plant_shops
from cqga_dist import InputError, Plant, Variant, solve, sweep, verify
from cqga_dist.algorithms.evaluators import evaluate, justifying
from cqga_dist.algorithms.problems import problem_for
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from tests.user_problems import OperationShuffler

BUFFERED = Variant(rule="buffered")


def random_job_shop(seed):
    """With choices of machines, jobs that come back, and steps of no time."""
    draw, plant = random.Random(seed), Plant(f"shop-{seed}")
    machines = [plant.add_machine(f"M{number}") for number in range(3)]
    for _ in range(5):
        job = plant.add_job()
        for _ in range(draw.randint(1, 4)):
            job.add_step(
                {machine: draw.choice([0, 1, 2, 7, 300]) for machine in draw.sample(machines, draw.randint(1, 2))}
            )
    return plant.instance()


@pytest.mark.parametrize("seed", range(40))
def test_a_justified_list_is_a_plan_that_can_be_run(seed):
    """Guards the quick decoder against the checker, and the list that it writes back against its value."""
    shop = random_job_shop(seed)
    routes = shop.terms.routes
    model = justifying.justifying_model(routes, shop.machines)
    listed = np.random.default_rng(seed).permutation(routes.first_operations[-1]).astype(np.uint16)
    value = evaluate(model, listed)
    plan = justifying.plan_of(model, listed.copy())
    assert sorted(listed) == list(range(len(listed))) and plan.ends.max() == value
    assert not find_violations(shop, "buffered", plan.in_time_order())


@pytest.mark.parametrize("kind", ["workshop", "paint", "bakery", "steel"])
@pytest.mark.parametrize("rule", ["buffered", "no-wait"])
def test_any_list_with_any_machines_is_a_plan_that_can_be_run(kind, rule):
    """Guards shifts, changeovers and limited waits under the users' encoding."""
    variant = Variant("flow-time", rule)
    shop = prepared(plant_shops.generate(kind, 6, 3), variant)
    problem = problem_for(shop, variant)
    search = OperationShuffler(problem, OperationShuffler.Parameters(machines=True), 0)
    for _ in range(20):
        operations, machines = search.draw()
        for chosen in None, machines:
            plan = problem.lists.plan(operations, chosen)
            assert problem.value(plan) == problem.cost(operations, chosen)
            assert not find_violations(shop, rule, plan.in_time_order())


def test_given_machines_are_kept_and_wrong_lists_are_refused():
    """Guards the kernel, which checks no index."""
    problem = problem_for(classical_shops.generate("unrelated", 4, 4, 0), BUFFERED)
    machines = [max(times, key=times.get) for times in problem.machine_choices]
    plan = problem.lists.plan(problem.operations, machines)
    assert plan.machines[plan.by_operation].tolist() == machines
    for operations, chosen in ([0] * 16, None), (problem.operations, [99] * 16), (problem.operations, [0]):
        with pytest.raises(ValueError, match=r"each job|cannot use|each of the 16"):
            problem.cost(operations, chosen)


def test_lists_reach_what_no_order_of_jobs_can(tmp_path):
    """Guards `cqga` and a user's search on a shop whose optimum needs jobs to interleave."""
    shop = classical_shops.generate("job-shop", 7, 6, 2)
    optimum = solve(shop).value
    assert solve(shop, algorithm="cqga", generations=100).value > optimum
    assert solve(shop, algorithm="cqga", params={"genes": "operations"}, generations=100).value == optimum
    algorithms = [
        ("cqga", {"genes": "operations"}),
        (OperationShuffler, {"machines": [False, True], "replace": "worst"}),
    ]
    sweep(
        [shop],
        reference_time_limit=0,
        algorithm=algorithms,
        pairs=2,
        generations=12,
        replications=1,
        engine="local",
        output=tmp_path,
    )
    assert verify(tmp_path, replay=True).ok


def test_a_line_has_no_lists():
    """Guards against a plan where an order is stored."""
    with pytest.raises(InputError, match="for job shops and plants"):
        solve("ta001", algorithm="cqga", params={"genes": "operations"})
