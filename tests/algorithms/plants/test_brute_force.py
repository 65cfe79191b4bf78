"""Tiny plants with every mixture of features, against a brute force."""

import itertools

import pytest

from cqga_dist import InputError, Variant, solve
from cqga_dist.model.bounds.lines import simple_bound
from tests.plants import FEATURES, OBJECTIVES, all_values, judged, random_spec

PAIRS = list(itertools.combinations(FEATURES, 2))


def check(spec, objective):
    values = all_values(spec)
    if not values:
        with pytest.raises(InputError, match=r"job 'J\d'"):
            solve(spec.shop(), objective=objective, rule=spec.rule)
        return
    solution = solve(spec.shop(), objective=objective, rule=spec.rule)
    own, best = judged(spec, solution), min((own[objective], own["makespan"]) for own in values)
    assert (solution.value, solution.makespan) == (own[objective], own["makespan"]) == best
    assert solution.optimal and solution.lower_bound == best[0]
    assert simple_bound(solution.instance, Variant(objective, spec.rule)) <= best[0]


@pytest.mark.parametrize("rule", ["no-wait", "buffered"])
def test_every_pair_of_features_is_solved_to_its_optimum(rule):
    """Guards the proof, the ties and the bound wherever two features meet."""
    for seed, pair in enumerate(PAIRS):
        check(random_spec(seed, pair, rule=rule), OBJECTIVES[(seed + len(rule)) % 5])


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_random_mixtures_are_solved_to_their_optima(objective):
    """Guards against a wrong answer called optimal, and against refusing a plant that has a plan."""
    for seed in range(12):
        check(random_spec(f"{objective} {seed}", FEATURES if seed < 2 else None), objective)


def test_a_plan_s_value_is_that_of_its_own_times():
    """Guards the archive: here a job falls later when it is placed again, and a stale value once hid the optimum."""
    check(random_spec(283), "tardiness")


@pytest.mark.parametrize("objectives", [("makespan", "weighted-tardiness"), ("tardiness", "flow-time")], ids="+".join)
def test_fronts_are_whole_and_each_plan_has_its_values(objectives):
    """Guards the corners that CP-SAT searches, also where a job has no due date to bound it."""
    for seed in range(10):
        spec = random_spec(f"{objectives} {seed}")
        if not (pairs := {tuple(own[name] for name in objectives) for own in all_values(spec)}):
            continue
        front = sorted(
            own for own in pairs if not any(other != own and min(map(int.__sub__, own, other)) >= 0 for other in pairs)
        )
        solution = solve(spec.shop(), objective=objectives, rule=spec.rule)
        assert solution.front.values == front and solution.front.whole
        for number, values in enumerate(front, 1):
            own = judged(spec, solution.pick(number))
            assert tuple(own[name] for name in objectives) == values
