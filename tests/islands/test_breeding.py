"""The coordinator's pools of plans."""

import numpy as np
import pytest

from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters, GenePool, GenePoolParameters
from cqga_dist.algorithms.shared.interface import Arrivals, Member, Report
from cqga_dist.algorithms.shared.lifetime import is_known, measured_lifetime
from cqga_dist.islands.breeding import Breeding
from cqga_dist.model.plan import Plan


def member(value, start):
    """Two of these lie as far apart as their starts."""
    return Member(value, b"", Plan(*np.array([[0], [0], [start], [start + 1]])).as_bytes())


def values_drawn(draw):
    return {parent.value for _ in range(60) for parent in draw()}


@pytest.mark.parametrize(("distance", "kept"), [(0.5, {10, 20, 30}), (0, {10, 11, 20})])
def test_a_near_copy_of_a_better_plan_gives_way_to_a_worse_one_far_off(distance, kept):
    """Guards the managed diversity, and that without it the worst goes."""
    pool = GenePool(GenePoolParameters(members=3, distance=distance), seed=0)
    for value, start in (10, 0), (20, 100), (30, 200), (11, 1), (5, 0):
        pool.add(member(value, start))
    assert values_drawn(pool.parents) == kept


def test_a_new_cycle_keeps_only_the_best_and_asks_for_random_plans():
    """Guards the restart, without which a pool that has converged stays there."""
    pool = GenePool(GenePoolParameters(members=2, broods=2, growth=2), seed=0)
    for value in 40, 10, 30, 20, 50:
        pool.add(member(value, value))
    assert [pool.parents() for _ in range(4)] == [()] * 4 and values_drawn(pool.parents) == {10, 50}


@pytest.mark.parametrize(
    ("settings", "heard"),
    [({}, {0, 1, 2, 3}), ({"topology": "none"}, {0, 1}), ({"exchange": "migration"}, {0, 99})],
)
def test_parents_come_only_from_the_spaces_that_are_heard(settings, heard):
    """Guards the three sides of the ablation, which would otherwise measure one thing three times."""
    breeding = Breeding(ExchangeParameters(broods=1000, distance=0, **settings), spaces=4, seed=0)
    reports = [Report(own, own, 0, is_done=True) for own in (member(space, 10 * space) for space in range(4))]
    arrivals = [Arrivals(reports[0].best, visitor=member(99, 990))] * 4
    assert values_drawn(lambda: breeding.with_parents(reports, arrivals)[0].parents) == heard


@pytest.mark.parametrize(("generation", "spent"), [(1, 0.3), (1, 0.0451), (7, 0.046), (7, 0.6), (900, 0.0451)])
def test_a_measured_lifetime_becomes_known_in_the_generation_that_measured_it(generation, spent):
    """Guards replays, which are given that lifetime from the start."""
    lifetime = measured_lifetime(generation, spent)
    assert is_known(generation, lifetime) and not is_known(generation - 1, lifetime)
    assert measured_lifetime(generation, 0.04) is None
