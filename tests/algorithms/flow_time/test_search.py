"""cqga-plus for flow time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cqga_dist import Problem, Variant, solve
from cqga_dist.algorithms.flow_time.search.iterated_local_search import AnnealingParameters, IteratedLocalSearch
from cqga_dist.algorithms.flow_time.search.space import FlowTimeSpace
from cqga_dist.algorithms.flow_time.search.successor_counts import SuccessorCounts
from cqga_dist.algorithms.kernels.rng import exponential, new_state
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.interface import JOB, Arrivals
from cqga_dist.catalogue.generate import KINDS, generate
from tests.oracles import shops, simulate


def problem_of(times):
    return Problem.from_times(np.array(times), Variant("flow-time"))


def two_spaces(**settings):
    """After a few generations apart, the one whose walk is worse and the other."""
    problem = problem_of(generate("uniform", 100, 10, 1).ticks)
    spaces = [FlowTimeSpace(problem, FlowTimeSpace.Parameters(**settings), seed) for seed in (1, 2)]
    for space in spaces:
        space.evolve(space.explore(Arrivals(space.report().best)))
    return sorted(spaces, key=lambda space: space.report().worst, reverse=True)


@given(shops(14, 4), st.sampled_from([(1.0, 0.0), (0.0, 1.0), (0.0, 0.0)]), st.integers(1, 12))
def test_each_kind_of_kick_keeps_the_tour_and_the_best_true(times, shares, successors):
    problem = problem_of(times)
    parameters = AnnealingParameters(successors, shuffles=shares[0], insertions=shares[1], temperature=3.0)
    annealer = IteratedLocalSearch(
        problem, parameters, 1, Assignment.from_idle_times(problem).solved(), np.arange(len(times))
    )
    record = simulate(times, annealer.best, "flow-time")
    for _ in range(5):
        annealer.step()
        tour, best = annealer._tour, simulate(times, annealer.best, "flow-time")
        assert sorted(annealer.current) == sorted(annealer.best) == list(range(len(times)))
        assert tour.starts[1:-1].sum() + problem.times.sum() == simulate(times, annealer.current, "flow-time") >= best
        assert tour.jobs[tour.cuts + 1].tolist() == list(range(len(times) + 1))
        assert best <= record
        record = best


@pytest.mark.parametrize("kind", KINDS)
def test_it_reaches_the_optimum_of_every_kind_of_shop(kind):
    shop = generate(kind, 30, 8, 2)
    optimum = solve(shop, objective="flow-time")
    assert optimum.optimal
    assert solve(shop, objective="flow-time", algorithm="cqga-plus", generations=100).value == optimum.value


@pytest.mark.parametrize("competition", [True, False])
def test_the_loser_of_a_contest_takes_over_its_rivals_order(competition, monkeypatch):
    loser, winner = two_spaces(competition=competition, contests=1000)
    monkeypatch.setattr(IteratedLocalSearch, "step", lambda self: None)
    before = {space: space.report() for space in (loser, winner)}
    standings = [
        space.explore(Arrivals(None, before[rival][:2])) for space, rival in ((loser, winner), (winner, loser))
    ]
    assert winner.evolve(standings[0]).worst == before[winner].worst
    assert loser.evolve(standings[1]).worst == before[winner if competition else loser].worst


def test_a_better_migrant_or_visitor_becomes_the_best():
    for as_visitor in False, True:
        worse, better = sorted(two_spaces(), key=lambda space: space.report().best, reverse=True)
        best = better.report().best
        worse.explore(Arrivals(best, visitor=best) if as_visitor else Arrivals(best, (best, best)))
        assert worse.report().best == best


def test_a_tally_chooses_the_arcs_that_it_has_seen_and_fills_up_with_cheap_ones():
    first = two_spaces()[0]._annealer.arcs
    counts, orders = SuccessorCounts(first, 3), [np.arange(100, dtype=JOB), np.arange(100, dtype=JOB)[::-1]]
    counts.note([order.tobytes() for order in orders])
    assert counts.choice_after(19) is None
    arcs = counts.choice_after(1)
    for job, near in enumerate(arcs.near.tolist()):
        seen = {(job + 1) % 101, (job - 1) % 101}
        assert set(near) == seen | {next(other for other in first.near[job] if other not in seen)}
        reduced = [first.delays[job, other] - first.leave[job] - first.enter[other] for other in near]
        assert arcs.near_costs[job].tolist() == reduced == sorted(reduced)


@pytest.mark.parametrize("learnt", [0, 5])
def test_a_space_learns_from_others_only_on_request(learnt):
    space, shared_order = two_spaces(learnt=learnt)[0], np.arange(100, dtype=JOB)
    for _ in range(20):
        space.explore(Arrivals(space.report().best, shared_orders=(shared_order.tobytes(),)))
    assert (space._annealer.arcs.near[:100] == shared_order[:, None] + 1).any(axis=1).all() == bool(learnt)
    assert space.report().shared_orders == ((space.report().worst.sequence,) if learnt else ())


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("jobs", [1, 2, 30])
def test_learning_pairs_reach_the_optimum(kind, jobs):
    shop, settings = generate(kind, jobs, 8, 2), {"pairs": 2, "params": {"learnt": 7}, "generations": 50}
    found = solve(shop, objective="flow-time", algorithm="cqga-plus", **settings)
    assert found.value == solve(shop, objective="flow-time").value


def test_the_acceptance_limit_is_about_exponential():
    rng = new_state(1)
    draws = np.array([exponential(rng) for _ in range(20_000)])
    for limit in 0.5, 1, 3:
        assert (draws > limit).mean() == pytest.approx(np.exp(-limit), rel=0.1)
