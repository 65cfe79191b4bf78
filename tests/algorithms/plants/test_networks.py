"""Networks against a brute force: the search, the proof, the bounds, the job orders and the checker."""

import random
from functools import cache

import pandas as pd
import pytest

from benchmarks import network_shops
from cqga_dist import InputError, Variant, check, read_instance, solve
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.algorithms.plants.network.search import cycles
from cqga_dist.algorithms.plants.network.search.annealer import NetworkAnnealer
from cqga_dist.algorithms.plants.network.search.cycles import NetworkParameters, NetworkSearch
from cqga_dist.algorithms.plants.network.search.justifying import Justifier, can_be_justified
from cqga_dist.algorithms.plants.network.search.operator_beam import OperatorBeam, suits_the_beam
from cqga_dist.algorithms.plants.proof.prover import Prover
from cqga_dist.algorithms.plants.search.annealer import with_tie_break
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import require_valid
from cqga_dist.model.checks.networks import require_plannable
from cqga_dist.model.flat.network import network_of
from cqga_dist.model.variant import objective_of, value_in_units
from cqga_dist.planning.solutions.as_json import as_object
from cqga_dist.results.timetable import timetable_of_plan
from tests.networks import FEATURES, OBJECTIVES, all_values, count_of_cases, frame_of, judged, random_spec, rows_of

SEEDS = range(72)


@cache
def small_case(seed):
    """A spec with the best value of each objective, or with none if it has no plan."""
    specs = (
        random_spec(f"{seed} {attempt}", sizes=[(2, 1, 1), (2, 2), (3, 1), (2, 2, 1)][seed % 4])
        for attempt in range(99)
    )
    spec = next(spec for spec in specs if count_of_cases(spec) <= (16 if seed % 4 == 3 else 64))
    values = all_values(spec)
    return spec, {objective: min(found[objective] for found in values) for objective in OBJECTIVES if values}


def problem_of(spec, objective):
    variant = Variant(objective, spec.rule)
    shop = prepared(spec.shop(), variant, Variant("late-jobs", spec.rule))
    require_plannable(network_of(shop, spec.rule))
    return NetworkProblem(shop, variant)


def values_of(spec, problem, plan):
    shop = problem.flat.shop
    require_valid(shop, spec.rule, plan)
    values = judged(spec, rows_of(timetable_of_plan(shop, problem.variant, plan.in_time_order()).to_frame()))
    assert values
    return values


def is_refused_rightly(spec, best):
    """Only a shop without any plan, or one whose links tie chains into a knot, may be refused."""
    try:
        problem_of(spec, "makespan")
    except InputError as error:
        assert not best or "planned as one" in str(error) or "no way was found for it to keep" in str(error)
        return True
    assert best
    return False


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_the_proof_alone_finds_the_best_plan_and_none_better(seed):
    """A model that is too strict would call a worse plan optimal, and one that is too loose would break a rule."""
    spec, best = small_case(seed)
    if is_refused_rightly(spec, best):
        return
    for objective in OBJECTIVES[seed % 2 :: 2]:
        problem = problem_of(spec, objective)
        goal = objective_of(problem.variant)
        assert value_in_units(problem.flat.shop, problem.variant, problem.bound(goal)) <= best[objective]
        given = problem.value(problem.plain_plan())
        answer = Prover(problem.flat, 0, must_replay=True).ask(with_tie_break(goal), (given, None), 20.0)
        assert answer.is_settled
        assert values_of(spec, problem, answer.plan)[objective] == best[objective]


@pytest.mark.slow
def test_the_search_alone_finds_nearly_every_best_plan():
    """Its lists cannot give every plan, as a chain is placed as one. Its values must be those of its plans."""
    misses = []
    for seed in SEEDS:
        spec, best = small_case(seed)
        if not is_refused_rightly(spec, best):
            problem = problem_of(spec, objective := OBJECTIVES[seed % len(OBJECTIVES)])
            search = NetworkSearch(problem, NetworkParameters(), seed)
            for _ in range(30):
                search.step()
                values_of(spec, problem, search.current)
            value = values_of(spec, problem, search.best)[objective]
            assert value >= best[objective]
            misses += [seed] * (value > best[objective])
    assert len(misses) <= len(SEEDS) // 12


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_any_order_of_jobs_gives_a_sound_plan_with_its_cost(seed):
    """The baselines and users' searches rely on that. These plants are too large for a brute force."""
    spec = random_spec(f"large {seed}", set(FEATURES) - {"zeros"} if seed % 2 else None, sizes=(3, 3, 2, 2, 2, 1))
    try:
        problem = problem_of(spec, objective := OBJECTIVES[seed // 3 % len(OBJECTIVES)])
    except InputError as error:
        assert any(cause in str(error) for cause in ("planned as one", "no way was found", "never meet"))
        return
    for _ in range(5):
        order = random.Random(seed).sample(range(problem.jobs), problem.jobs)
        cost = value_in_units(problem.flat.shop, problem.variant, problem.cost(order))
        assert values_of(spec, problem, problem.plan_of(order))[objective] == cost


# In the last two, a step of no time is moved to the plan's start, when its machine is down.
@pytest.mark.parametrize("seed", [*SEEDS[::2], 2094, 2490])
def test_check_agrees_with_the_judge_on_changed_timetables(seed):
    """It must find each broken rule, and none in a timetable that can be run."""
    spec, best = small_case(seed)
    if is_refused_rightly(spec, best):
        return
    problem = problem_of(spec, "makespan")
    sound = rows_of(
        timetable_of_plan(problem.flat.shop, problem.variant, problem.plain_plan().in_time_order()).to_frame()
    )
    shop = spec.shop()
    draw = random.Random(seed)
    people = [name for name in ("P", "Q", "R #1", "R #2") if name[0] in spec.resources]
    for _ in range(12):
        operation = draw.choice(list(sound))
        row = sound[operation]
        shift = max(-row.start, draw.choice([-3, -2, -1, 1, 2, 3]))
        team = tuple(draw.sample(people, min(len(people), draw.randint(0, 1))))
        changes = [row._replace(start=row.start + shift, end=row.end + shift)] * 3
        changes += [row._replace(team=team)] * bool(row.team) + [row._replace(setters=team)] * bool(row.setters)
        rows = sound | {operation: draw.choice(changes)}
        found = check(shop, frame_of(rows), rule=spec.rule, objective="changeovers")
        values = judged(spec, rows)
        assert found.ok == bool(values), found.violations
        assert not values or found.value >= values["changeovers"]


@pytest.mark.parametrize("seed", SEEDS[::6])
def test_solve_proves_both_objectives(seed):
    """The second may only choose among the best plans of the first."""
    spec, best = small_case(seed)
    if is_refused_rightly(spec, best):
        return
    first, second = random.Random(seed).sample(OBJECTIVES, 2)
    solution = solve(spec.shop(), objective=first, then=second, rule=spec.rule, time_limit=30)
    values = judged(spec, rows_of(solution.to_frame()))
    assert solution.optimal and solution.then.optimal and not solution.faults
    assert (solution.value, solution.then.value) == min((found[first], found[second]) for found in all_values(spec))
    assert (values[first], values[second]) == (solution.value, solution.then.value)


# In the last three, a breakdown stops the second next step of a no-wait job that has begun.
@pytest.mark.parametrize("seed", [*SEEDS[::2], 1056, 1858, 1876])
def test_replanning_keeps_the_past_the_pins_and_every_rule(seed):
    """After a breakdown or an absence from now on, only a wait that has begun may be broken."""
    spec = random_spec(f"replan {seed}", sizes=(3, 2, 2, 1))
    objective = OBJECTIVES[seed // 2 % len(OBJECTIVES)]
    choices = {"objective": objective, "rule": spec.rule, "algorithm": "cqga-plus", "generations": 3}
    try:
        problem_of(spec, objective)
    except InputError:
        return
    old = rows_of(solve(spec.shop(), **choices).to_frame())
    draw = random.Random(seed)
    now = draw.choice([row.start for row in old.values()]) + draw.randint(0, 1)
    later = [operation for operation, row in old.items() if row.start >= now]
    pins = draw.sample(later, min(len(later), draw.randint(0, 2)))
    frame = frame_of(old).assign(pinned=["x" * (operation in pins) for operation in old])
    calm = solve(spec.shop(), **choices, from_=frame, now=now, freeze=draw.choice([0, 3]))
    rows = rows_of(calm.to_frame())
    assert not calm.faults and not calm.changes.broken
    assert judged(spec, rows)[objective] == calm.value <= judged(spec, old)[objective]
    assert all(rows[operation][:2] == old[operation][:2] for operation in pins)
    assert calm.value < calm.changes.old_value or not calm.changes.moved

    last_end = max([now, *(row.end for row in old.values() if row.start < now)])
    spec.down = [*spec.down, (draw.choice([*spec.resources, spec.modes[0].stage]), last_end, last_end + 3)]
    spec._hours.clear()
    new = solve(spec.shop(), **choices, from_=frame_of(old), now=now, freeze=draw.choice([0, 5]))
    rows = rows_of(new.to_frame())
    assert not new.faults
    assert all(
        rows[operation] == row if row.start < now else rows[operation].start >= now for operation, row in old.items()
    )
    assert {violation.code for violation in new.changes.broken} <= {"wait"}
    assert new.changes.broken or judged(spec, rows)[objective] == new.value


def test_changeovers_that_a_setter_cannot_fit_into_a_wait_are_named():
    """Where only the given order fails, it gives no saving. Where every order does, it is no bug of ours."""
    spec = random_spec("x143", {"setters", "changeovers", "waits"}, sizes=(2, 2, 1))
    found = solve(spec.shop(), rule=spec.rule, time_limit=3)
    assert judged(spec, rows_of(found.to_frame())) and "in the given order, the setters" in str(found)
    assert {violation.code for violation in found.input_order_timetable.violations} == {"wait"}
    assert as_object(found, with_operations=False)["input_order_value"] is None
    spec, best = small_case(1706)
    with pytest.raises(InputError, match="Allow longer waits, or add a setter"):
        solve(spec.shop(), rule=spec.rule, time_limit=1)
    assert not best


@pytest.mark.parametrize("seed", range(3))
def test_the_operators_beam_gives_sound_plans_that_keep_their_beginning(seed):
    """A wide one must also beat the plain order, or its ranking is broken."""
    shop = network_shops.with_operators(network_shops.job_shop(6, 5, seed), 3)
    problem = NetworkProblem(shop, Variant(rule="buffered"))
    annealer = NetworkAnnealer(problem, with_tie_break(objective_of(problem.variant)), NetworkParameters(), 0)
    assert suits_the_beam(problem.network_tables)
    beam = OperatorBeam(problem.network_tables, 1e7, first_jobs := [seed, 4, seed], 1.1, 0.8)
    while not beam.is_done:
        beam.step()
    plan = annealer.plan_of_list(beam.order())
    require_valid(shop, "buffered", plan)
    assert plan.jobs[:3].tolist() == first_jobs and problem.value(plan) < problem.value(problem.plain_plan())


@pytest.mark.parametrize("seed", range(3))
def test_justifying_gives_the_makespan_of_a_plan_that_can_be_run(seed):
    """Guards the rows of bits, across their words: the decoder must match each list, and no list beat the proof."""
    shop = network_shops.with_operators(network_shops.job_shop(5, 4, seed), 2 + seed % 2)
    problem = NetworkProblem(shop, Variant(rule="buffered"))
    annealer = NetworkAnnealer(problem, with_tie_break(objective_of(problem.variant)), NetworkParameters(), 0)
    assert can_be_justified(problem.network_tables)
    justifier = Justifier(problem.network_tables, seed)
    for _ in range(100):
        justifier.step(0.2, 100_000)
        plan = annealer.plan_of_list(justifier.lists.current)
        require_valid(shop, "buffered", plan)
        assert problem.value(plan) <= justifier.lists.makespans[0]
    best = solve(shop, time_limit=5)
    assert best.lower_bound <= justifier.lists.makespans[1] <= 1.02 * best.value


def test_times_too_fine_for_the_bits_still_give_a_sound_plan():
    """Guards the rounding, which must steer the search and never reach the timetable."""
    draw = random.Random(0)
    rows = [
        (f"J{job}", step, f"M{machine}", draw.randrange(10**6, 10**8), "Operator")
        for job in range(6)
        for step, machine in enumerate(draw.sample(range(4), 4))
    ]
    table = pd.DataFrame(rows, columns=["Job", "Step", "Machine", "Time", "Needs"])
    shop = read_instance(table, use="needs", parallel={"Operator": 3})
    assert can_be_justified(NetworkProblem(shop, Variant(rule="buffered")).network_tables)
    found = solve(shop, rule="buffered", algorithm="cqga-plus", params={"justify": True}, generations=5)
    assert check(shop, found, rule="buffered").ok and found.value < found.input_order_value


@pytest.mark.parametrize("algorithm", ["exact", "cqga-plus"])
def test_a_solve_by_the_clock_justifies_and_one_that_repeats_does_not(algorithm, monkeypatch):
    """Guards the better search for operators, which is not the default of its parameters."""
    made = []
    monkeypatch.setattr(cycles, "Justifier", lambda *arguments: made.append(1) or Justifier(*arguments))
    shop = network_shops.with_operators(network_shops.job_shop(10, 6, 1), 4)
    solve(shop, algorithm=algorithm, generations=2)
    assert not made
    solve(shop, algorithm=algorithm, time_limit=0.3)
    assert made
