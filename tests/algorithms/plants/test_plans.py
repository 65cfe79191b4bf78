"""Larger plants: whatever a search returns can be run, and the checker finds what cannot."""

import copy
import itertools
import pickle
import random

import numpy as np
import pytest

from benchmarks.plant_shops import generate
from cqga_dist import InputError, Plant, Variant, solve
from cqga_dist.algorithms import evaluators
from cqga_dist.algorithms.operators.moves import as_tour
from cqga_dist.algorithms.plants.search.cycles import CycleParameters, PlanSearch
from cqga_dist.algorithms.plants.search.rolling import RollingHorizon, backlog
from cqga_dist.algorithms.problems import problem_for
from cqga_dist.algorithms.registry import BUILT_IN
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER
from tests.plants import FEATURES, OBJECTIVES, judged, random_spec


def problems(label, count, **sizes):
    """Those that have a plan, of which there must be plenty."""
    found = []
    for seed in range(count):
        spec = random_spec(f"{label} {seed}", **sizes)
        variant = Variant(OBJECTIVES[seed % 5], spec.rule)
        try:
            found.append((spec, problem_for(prepared(spec.shop(), variant), variant)))
        except InputError as error:
            assert "longest waits" in str(error)
    assert len(found) > count / 3
    return found


def paint_problem(jobs, seed):
    variant = Variant("weighted-tardiness", "buffered")
    return problem_for(prepared(generate("paint", jobs, seed), variant), variant)


@pytest.mark.slow
def test_the_search_s_plans_keep_every_rule_and_beat_the_plain_orders():
    """Guards the walk's decoders on plants too large for a brute force."""
    for spec, problem in problems("search", 40, jobs=12, operations=48, stages="ABCDE"):
        objective = problem.variant.objective
        solution = solve(spec.shop(), objective=objective, rule=spec.rule, algorithm="cqga-plus", generations=4)
        assert judged(spec, solution)[objective] == solution.value >= solution.lower_bound
        assert solution.value <= min(map(problem.cost, problem.plain_orders()))


def test_every_plan_that_the_walk_passes_can_be_run():
    """Guards what islands send each other, which is the plan in hand and not only the best."""
    for spec, problem in problems("walk", 40, jobs=8, operations=32, stages="ABCD"):
        search = PlanSearch(problem, CycleParameters(temperature=5, cycle=1), 1)
        for _ in range(8):
            search.step()
            assert not find_violations(problem.flat.shop, spec.rule, search.current.in_time_order())
            search.go_to(search.current)
        assert search.annealer.found[0][0][0] == problem.value(search.best)


def test_a_saved_search_goes_on_as_it_would_have():
    """Guards checkpoints against state that pickling loses or splits."""
    _, problem = problems("saved", 3, jobs=10, operations=40, stages="ABCD", rule="buffered", features=["routes"])[0]
    search = PlanSearch(problem, CycleParameters(), 1)
    search.step()
    saved = pickle.loads(pickle.dumps(search, protocol=5))
    for own in (search, saved) * 9:
        own.step()
    assert (saved.current.as_bytes(), saved.evaluations) == (search.current.as_bytes(), search.evaluations)


def test_a_rolling_horizon_s_plans_keep_every_rule_and_it_can_be_saved_halfway():
    """Guards the seam between fixed and open jobs: changeovers, set-ups, closings, copies and second visits."""
    rolled = 0
    for seed in range(60):
        spec = random_spec(
            f"horizon {seed}",
            features=[own for own in FEATURES if own != "waits" and random.Random(f"{own} {seed}").random() < 0.6],
            jobs=12,
            operations=44,
            stages="ABCD",
            rule="buffered",
        )
        variant = Variant("weighted-tardiness", "buffered")
        problem = problem_for(prepared(spec.shop(), variant), variant)
        annealer = PlanSearch(problem, CycleParameters(temperature=2), seed).annealer
        if not annealer.is_split:
            continue
        annealer.work, rolled = 200_000, rolled + 1
        horizon = RollingHorizon(annealer, problem.tables, annealer.best, 2 + seed % 6, by_due_dates=seed % 4 < 2)
        horizon.step(0.4)
        saved = pickle.loads(pickle.dumps(horizon, protocol=5))
        for own in horizon, saved:
            own.step(0.9)
        plan = horizon.finish()
        assert not find_violations(problem.flat.shop, "buffered", plan.in_time_order())
        assert saved.finish().as_bytes() == plan.as_bytes()
    assert rolled > 15


def test_a_backlog_counts_the_jobs_that_are_overdue_together():
    """Guards the choice of a rolling horizon: neither earlier days' late jobs count, nor those without a due date."""
    ends = np.array([15, 16, 25, 5, 40])
    assert backlog(Plan(np.arange(5), 0 * ends, ends - 1, ends), np.array([10, 10, 20, 10, NEVER])) == 2


def test_soft_closings_never_reach_a_plan():
    """Guards the plan in hand and the best: while closings are soft, the walk pauses steps that cannot pause."""
    problem = paint_problem(20, 1)
    annealer = PlanSearch(problem, CycleParameters(), 0).annealer
    annealer.work = 1_000_000
    for cooled in 0.0, 0.3, 0.6, 0.8:
        annealer.step(cooled, softens=True)
        for plan in annealer.current, annealer.best:
            assert not find_violations(problem.flat.shop, "buffered", plan.in_time_order())
    assert annealer._energy.nights.tolist() == [8 * 60] * 20


@pytest.mark.slow
def test_a_rolling_horizon_beats_annealing_the_whole_plan_where_days_are_tightly_packed():
    """Guards its reason to exist, with the same work for both."""
    problem = paint_problem(200, 3)
    values = []
    for own in CycleParameters(), CycleParameters(rolling_width=0):
        search = PlanSearch(problem, own, 0)
        for _ in range(150):
            search.step()
        values.append(problem.value(search.best))
    assert values[0] < 0.8 * values[1]


def test_a_beam_search_packs_the_ovens_and_can_be_saved_halfway():
    """Guards its guide: from a plan's machines alone, it must come far below that plan."""
    variant = Variant("makespan", "no-wait")
    problem = problem_for(generate("bakery", 30, 11), variant)
    annealer = PlanSearch(problem, CycleParameters(), 0).annealer
    before, beam = problem.value(annealer.best), annealer.beam_search(6, 3e7)
    while not beam.is_done:
        beam.step()
        beam = pickle.loads(pickle.dumps(beam, protocol=5))
    annealer.work = 1
    annealer.go_to(beam.reordered)
    annealer.step(1.0)
    assert problem.value(annealer.current) < 0.95 * before


def test_the_evaluator_s_moves_cost_what_their_orders_cost():
    """Guards the baselines, which know a plant only through these."""
    for _, problem in problems("moves", 6, jobs=6, operations=18):
        model, order = evaluators.model_of(problem), random.Random(1).sample(range(6), 6)
        tour, value = as_tour(np.array(order)), problem.cost(order)
        evaluators.track(model, tour)
        for low, high in itertools.combinations(range(6), 2):
            before, between, after = order[:low], order[low : high + 1], order[high + 1 :]
            costs = (
                evaluators.move_cost(model, tour, low + 1, low + 1, high + 1),
                evaluators.move_cost(model, tour, high + 1, high + 1, low),
                evaluators.swap_cost(model, tour, low + 1, high + 1),
                evaluators.reverse_cost(model, tour, low + 1, high + 1),
            )
            changed = between[1:] + between[:1], between[-1:] + between[:-1], between[-1:] + between[1:-1] + between[:1]
            assert list(costs) == [problem.cost(before + own + after) - value for own in (*changed, between[::-1])]
        partial = np.delete(tour, 6)
        evaluators.track(model, partial)
        assert [evaluators.insertion_cost(model, partial, order[5], at) for at in range(6)] == [
            problem.cost(order[:at] + order[5:] + order[at:5]) - problem.cost(order[:5]) for at in range(6)
        ]


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", BUILT_IN)
def test_every_algorithm_plans_a_plant(algorithm):
    """Guards the way from a job order to a checked plan."""
    spec = random_spec(4, set(FEATURES) - {"waits"}, jobs=6, operations=18, rule="buffered")
    solution = solve(spec.shop(), objective="weighted-tardiness", algorithm=algorithm, generations=2)
    assert judged(spec, solution)["weighted-tardiness"] == solution.value <= solution.input_order_value


def test_a_user_s_search_costs_orders_and_cannot_crash_the_kernel():
    """Guards `Problem` as users' searches get it: copied, with delays, and with orders that nobody has checked."""
    problem = copy.deepcopy(problems("user", 3, features=["routes", "copies"], rule="buffered")[0][1])
    assert problem.delays.shape == (4, 4) and problem.cost([]) == 0 and problem.makespan([2, 0, 1]) > 0
    for order in [0, 0], [3], [-1]:
        with pytest.raises(ValueError, match="each at most once"):
            problem.cost(order)


def test_the_checker_agrees_with_the_tests_own_judge_on_changed_plans():
    """Guards against a checker that passes everything: each plan gets one change, which mostly breaks a rule."""
    draw, broken = random.Random(0), []
    for spec, problem in problems("checker", 30, jobs=4, operations=12):
        shop = problem.flat.shop
        solution = solve(shop, rule=spec.rule, algorithm="cqga-plus", generations=0)
        for _ in range(25 if solution._plan else 0):
            plan, entry = Plan(*Plan.from_bytes(solution._plan).table.copy()), draw.randrange(12)
            shift = draw.choice([-3, -1, 1, 2, 24])
            plan.starts[entry] += shift * (draw.random() < 0.9)
            plan.ends[entry] += shift * (draw.random() < 0.9)
            if (
                plan.starts.min() < 0
                or plan.in_time_order().steps.tolist() != plan.steps[np.lexsort((plan.ends, plan.starts))].tolist()
            ):
                continue
            plan, changed = plan.in_time_order(), copy.copy(solution)
            vars(changed).pop("_operations", None)
            vars(changed).update(_plan=plan.as_bytes(), sequence=plan.sequence)
            found = find_violations(shop, spec.rule, plan)
            if found:
                broken += found
                with pytest.raises(AssertionError):
                    judged(spec, changed)
            else:
                judged(spec, changed)
    for words in [
        "overlaps",
        "before it may",
        "before its last step",
        "has waited",
        "to set up",
        "is closed",
        "lasts",
        "open time",
    ]:
        assert any(words in sentence for sentence in broken), words


def test_the_checker_names_a_missing_step_a_wrong_machine_and_overtaking():
    """Guards the faults that no shift in time can make."""
    spec = random_spec(1, ["down"], jobs=2, operations=4, rule="buffered")
    shop, times = (
        spec.shop(),
        [[step.times[stage] for step, stage in zip(job.steps, "AB", strict=True)] for job in spec.jobs],
    )

    def found(*entries):
        rows = [(job, machine, start, start + times[job][machine]) for job, machine, start in entries]
        return " ".join(find_violations(shop, "buffered", Plan(*np.array(rows).T)))

    assert not found((0, 0, 20), (1, 0, 30), (0, 1, 40), (1, 1, 50))
    assert "overtakes J0" in found((0, 0, 20), (1, 0, 30), (1, 1, 40), (0, 1, 50))
    assert "J1 has 2 steps, and the plan lacks step 2" in found((0, 0, 20), (1, 0, 30), (0, 1, 40))
    assert "cannot use that machine" in found((0, 0, 20), (1, 0, 30), (0, 1, 40), (1, 0, 50))


def test_a_job_that_only_one_choice_of_machines_can_run_is_planned():
    """Guards the decoder's way out: the machine on which a step ends first leads nowhere here."""
    plant = Plant(unit="h", start="2026-03-02 00:00")
    early, late = plant.add_machine("Early", shifts="00:00-08:00"), plant.add_machine("Late", shifts="Sat 10:00-20:00")
    quick, slow = plant.add_machine("Quick"), plant.add_machine("Slow")
    for _ in range(30):
        plant.add_job().add_step(early, 2).add_step({quick: 1, slow: 4}).add_step(late, 3)
    solution = solve(plant, rule="no-wait", algorithm="cqga-plus", generations=2)
    assert set(solution.to_frame().machine) == {"Early", "Slow", "Late"}
