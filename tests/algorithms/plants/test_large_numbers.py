"""Proofs where the numbers are large: times with many decimals, from rates, or in a fine unit."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from benchmarks.plants import plant
from cqga_dist import Variant, check, read_instance, solve
from cqga_dist.algorithms.plants.proof import process
from cqga_dist.algorithms.plants.proof.questions import Question
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.time.scaling import with_ticks_per_unit
from cqga_dist.model.variant import objective_of
from tests.plants import FEATURES, OBJECTIVES, all_values, random_spec

MACHINES = ["Saw", "Lathe", "Mill"]
WEEK = {
    "start": "2026-03-02 06:00",
    "shifts": "Mon-Fri 06:00-14:00",
    "down": "Lathe=2026-03-02 09:00..2026-03-02 11:00",
}
PAUSABLE = ["Saw", "Lathe"]


def lots(seed):
    """Four jobs. Each step has a machine, a quantity and a rate an hour, and none takes a whole shift."""
    draw = random.Random(seed)
    sizes = [draw.randint(100, 400) for _ in range(4)]
    routes = [MACHINES, *(draw.sample(MACHINES, steps) for steps in (3, 2, 2))]
    return [
        [(machine, size, draw.randint(60, 199)) for machine in route] for size, route in zip(sizes, routes, strict=True)
    ]


def end_of(machine, ready, time):
    """In hours from the start, as exact fractions."""
    for day in itertools.count():
        windows = [(0, 3), (5, 8)] if (machine, day) == ("Lathe", 0) else [(24 * day, 24 * day + 8)] * (day % 7 < 5)
        for opening, closing in windows:
            start = max(ready, opening)
            if start + time <= closing:
                return start + time
            if machine in PAUSABLE and start < closing:
                time -= closing - start


def optimum(routes, objective):
    """Over every order in which the operations can be appended."""
    states = {((0,) * len(routes), (0,) * len(routes), (0,) * len(MACHINES))}
    for _ in range(sum(map(len, routes))):
        following = set()
        for done, ends, free_at in states:
            for job in (job for job, route in enumerate(routes) if done[job] < len(route)):
                machine, time = routes[job][done[job]]
                at = MACHINES.index(machine)
                end = end_of(machine, max(ends[job], free_at[at]), time)
                changes = (done, job, done[job] + 1), (ends, job, end), (free_at, at, end)
                following.add(tuple((*old[:index], new, *old[index + 1 :]) for old, index, new in changes))
        states = following
    return min((max if objective == "makespan" else sum)(ends) for _, ends, _ in states)


def lot_time(hours):
    """It is rounded up to the second, unless it has few decimals or is a plain fraction."""
    is_plain = 10**6 % hours.denominator == 0 or 604_800 % hours.denominator == 0
    return hours if is_plain else Fraction(-(-hours * 3600 // 1), 3600)


def written(jobs, form):
    """The table, its exact hours, and how many of its units make an hour."""
    rows = [(f"J{job}", step, *lot) for job, route in enumerate(jobs) for step, lot in enumerate(route, 1)]
    table = pd.DataFrame(rows, columns=["Job", "Step", "Machine", "Quantity", "Rate (units/h)"])
    if form == "rates":
        return table, [lot_time(Fraction(size, rate)) for *_, size, rate in rows], 1
    per_hour, decimals, heading = {
        "minutes": (60, 0, "Time (min)"),
        "hours": (1, 9, "Time (h)"),
        "floats": (1, 14, "Time (h)"),
    }[form]
    texts = [f"{per_hour * size / rate:.{decimals}f}" for *_, size, rate in rows]
    return table.iloc[:, :3].assign(**{heading: texts}), [Fraction(text) / per_hour for text in texts], per_hour


@pytest.mark.parametrize("form", ["minutes", "hours", "floats", "rates"])
@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
@pytest.mark.slow
def test_one_plant_in_any_writing_gets_its_true_optimum_and_its_proof(form, objective, tmp_path):
    """Guards against a false proof, and against refusing times with many decimals."""
    for seed in range(4):
        jobs = lots(f"{objective} {seed}")
        table, hours, per_hour = written(jobs, form)
        times = iter(hours)
        best = optimum([[(machine, next(times)) for machine, *_ in route] for route in jobs], objective)
        shop = read_instance(table, **WEEK, pausable=PAUSABLE)
        solution = solve(shop, objective=objective)
        is_rounded = any("each was rounded" in note for note in solution.instance.notes)
        assert solution.value / per_hour == pytest.approx(float(best), rel=1e-13, abs=5e-6 * is_rounded)
        assert solution.optimal and solution.lower_bound == solution.value and not solution.faults
        solution.save(tmp_path / "plan.csv")
        assert check(shop, tmp_path / "plan.csv").ok


@pytest.mark.parametrize("factor", [10**9 + 7, 10**11 + 3])
@pytest.mark.slow
def test_cp_sat_alone_finds_and_proves_the_optimum_in_fine_ticks(factor):
    """Guards the coarse model with every feature. No search has gone before that could hide a lost solution."""
    asked = 0
    for seed in range(25):
        spec = random_spec(f"{factor} {seed}", FEATURES if seed < 2 else None)
        variant = Variant(OBJECTIVES[seed % 5], spec.rule)
        if not (values := all_values(spec)):
            continue
        shop = prepared(spec.shop(), variant, allows_detours=True)
        shop = with_ticks_per_unit(shop, factor * shop.ticks_per_unit)
        flat, goal = FlatShop(shop, spec.rule), objective_of(variant)
        if flat.depends_on_the_grid:
            continue
        best = min(value[variant.objective] for value in values) * shop.ticks_per_unit
        answer, _ = process.ask(Question(flat, (goal, goal), (best + 3 * shop.ticks_per_unit, None), 20.0, seed))
        assert answer.is_settled and plan_values(shop, variant, answer.plan)[0] == best
        assert not find_violations(shop, spec.rule, answer.plan)
        answer, _ = process.ask(Question(flat, (goal, goal), (best - 1, None), 20.0, seed))
        assert answer.is_settled and answer.plan is None
        asked += 1
    assert asked >= 15


@pytest.mark.parametrize("seed", range(3))
def test_identical_machines_do_not_swamp_a_proof_in_fine_ticks(seed):
    """Guards against proposing one plan again and again with its machines swapped, and against losing it."""
    shop, names = plant("steel-40.csv", 5, seed)
    in_minutes = solve(shop, **names)
    assert in_minutes.optimal
    variant = Variant(**names)
    shop = with_ticks_per_unit(prepared(shop, variant), 10**9 + 7)
    flat, goal = FlatShop(shop, variant.rule), objective_of(variant)
    best = int(in_minutes.value) * shop.ticks_per_unit
    answer, _ = process.ask(Question(flat, (goal, goal), (best + shop.ticks_per_unit, None), 1.0, seed))
    assert answer.is_settled and plan_values(shop, variant, answer.plan)[0] == best


def test_a_proof_that_runs_out_of_effort_keeps_a_true_bound():
    """Guards the bound that comes from the coarse ticks."""
    table, hours, _ = written(jobs := lots("bound"), "hours")
    times = iter(hours)
    shop = prepared(read_instance(table, **WEEK, pausable=PAUSABLE), variant := Variant("flow-time", "buffered"))
    best = (
        optimum([[(machine, next(times)) for machine, *_ in route] for route in jobs], "flow-time")
        * shop.ticks_per_unit
    )
    flat, goal = FlatShop(shop, "buffered"), objective_of(variant)
    questions = (Question(flat, (goal, goal), (int(2 * best), None), effort, 0) for effort in np.geomspace(1e-5, 1, 16))
    answers = [process.ask(question)[0] for question in questions]
    assert all(answer.bound <= best for answer in answers) and answers[-1].is_settled
    assert any(answer.bound > 0 and not answer.is_settled for answer in answers)


@pytest.mark.parametrize("size", [10**9, 10**13])
def test_a_line_s_proof_tells_apart_orders_that_differ_in_the_last_digit(size):
    """Guards HiGHS's side: its floats cannot see these differences, so only our own whole numbers may decide."""
    orders = np.array(list(itertools.permutations(range(8))))
    for seed in range(8):
        draw = np.random.default_rng([seed, size])
        times = size * draw.integers(1, 4, (8, 4)) + draw.integers(0, 50, (8, 4))
        ends = times.cumsum(axis=1)
        delays = (ends[:, None] - (ends - times)[None]).max(axis=2)
        best = (delays[orders[:, :-1], orders[:, 1:]].sum(axis=1) + ends[orders[:, -1], -1]).min()
        solution = solve(times)
        assert solution.optimal and solution.value == best
