"""A baseline's kernels give way once the time is up. The meter is set by hand, so no test waits for a clock."""

import numpy as np
import pytest

from cqga_dist import Problem, read_instance
from cqga_dist.algorithms import registry
from cqga_dist.algorithms.operators.meter import new_meter
from cqga_dist.algorithms.operators.moves import neh
from cqga_dist.engines.configurations import make_setups
from cqga_dist.engines.single import SingleRun
from cqga_dist.islands.spec import StopRule
from cqga_dist.model.variant import Variant
from cqga_dist.problems.shops import ShopCase
from tests.helpers import wait_until

SHOP = read_instance("ta081")
PROBLEM = Problem.from_times(SHOP.ticks)


@pytest.mark.parametrize("name", ["ga", "gasa", "vns", "hpso", "tmiig", "ig"])
def test_a_generation_does_not_search_on_and_leaves_a_whole_order(name):
    """Guards each baseline's long loop: cut short, it cannot reach what it reaches otherwise."""
    algorithm, values = registry.find(name), []
    for is_late in 0, 1:
        search = algorithm.factory(PROBLEM, algorithm.parameters({}, 100), 1)
        search.meter[1] = is_late
        for _ in range(10):
            search.step()
        assert sorted(search.best) == list(range(100))
        values.append(PROBLEM.cost(search.best))
    assert values[0] < values[1]


def test_the_timer_sets_the_meter_and_neh_then_appends_its_jobs():
    """Guards the first order, which alone can pass a short limit."""
    meter = new_meter(PROBLEM, 0.001)
    wait_until(meter.any)
    assert neh(PROBLEM, meter)[1:-1].tolist() == np.argsort(-PROBLEM.times.sum(axis=1), kind="stable").tolist()


@pytest.mark.parametrize("name", ["vns", "neh"])
def test_only_a_limit_by_the_wall_clock_reaches_the_meter(name, monkeypatch):
    """Guards solve's limit getting through, and a sweep's runs staying whole so that they replay."""
    limits = []
    (setup,) = make_setups([ShopCase(SHOP, Variant())], [name], {}, 1)
    SingleRun(setup, StopRule(generations=0)).run()
    monkeypatch.setattr(
        "cqga_dist.algorithms.baselines.base.new_meter", lambda _, limit: limits.append(limit) or np.zeros(2, np.int64)
    )
    for stop in StopRule(wall_seconds=0.01), StopRule(cpu_seconds=0.01):
        SingleRun(setup, stop).run()
    assert limits == [0.01, None]
