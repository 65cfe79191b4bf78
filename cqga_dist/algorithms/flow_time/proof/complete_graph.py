"""The first relaxation: any job may follow any other, but not itself, and never as in i → j → i."""

from collections.abc import Generator

import numpy as np

from cqga_dist.algorithms.flow_time.proof.costs import PASS_WORK, UNREACHED, Costs
from cqga_dist.algorithms.flow_time.proof.network import Layer, Network, most_arcs, share
from cqga_dist.algorithms.kernels.jit import kernel
from cqga_dist.algorithms.shared.proof import Work


@kernel
def _backward(delays_to: np.ndarray, counts: np.ndarray, multipliers: np.ndarray, rest: np.ndarray) -> None:
    """Fill `rest[position]`: each job's cheapest way to the end, the next cheapest, and the first one's next job."""
    jobs = len(rest)
    recipes = len(counts)
    for position in range(jobs - 1, -1, -1):
        best = rest[position, 0]
        second = rest[position, 1]
        towards = rest[position, 2]
        weight = jobs - 1 - position
        for tail in range(recipes):
            best[tail] = UNREACHED if weight else 0
            second[tail], towards[tail] = UNREACHED, -1
        for head in range(recipes if weight else 0):
            onward = rest[position + 1, 0, head]
            detour = rest[position + 1, 1, head]
            back = rest[position + 1, 2, head]
            itself = head if counts[head] == 1 else -1
            delays = delays_to[head]
            for tail in range(recipes):
                cost = weight * delays[tail] + (detour if tail == back else onward)
                cost = UNREACHED if tail == itself else cost
                cheapest = best[tail]
                runner_up = second[tail]
                chosen = towards[tail]
                second[tail] = min(runner_up, max(cheapest, cost))
                towards[tail] = chosen + (head - chosen) * (cost < cheapest)
                best[tail] = min(cheapest, cost)
        for tail in range(recipes):
            best[tail] -= multipliers[tail]
            second[tail] -= multipliers[tail]
            if counts[towards[tail]] > 1:
                towards[tail] = -1


@kernel
def _follow(delays: np.ndarray, counts: np.ndarray, rest: np.ndarray, path: np.ndarray) -> None:
    jobs = len(rest)
    before = -1
    last = -1
    for position in range(jobs):
        cheapest = 2 * UNREACHED
        for head in range(len(counts)):
            if counts[head] > 1 or (head != before and head != last):
                cost = rest[position, 0, head]
                if position:
                    cost = (jobs - position) * delays[last, head] + rest[
                        position, int(rest[position, 2, head] == last), head
                    ]
                if cost < cheapest:
                    cheapest, path[position] = cost, head
        before = last
        last = path[position]


class CompleteGraph:
    def __init__(self, costs: Costs) -> None:
        self._costs = costs
        self._delays_to = costs.delays.T.copy()
        self._rest = np.empty((costs.jobs, 3, costs.recipes), np.int64)
        self.work = PASS_WORK + costs.jobs * costs.recipes**2 // 3

    def cheapest_path(self, multipliers: np.ndarray) -> tuple[int, np.ndarray]:
        costs = self._costs
        path = np.empty(self._costs.jobs, np.int64)
        _backward(self._delays_to, costs.counts, multipliers, self._rest)
        _follow(costs.delays, costs.counts, self._rest, path)
        return int(multipliers @ costs.counts + self._rest[0, 0].min()), path

    def network(self, multipliers: np.ndarray, cutoff: int, max_bytes: int) -> Generator[Work, None, Network]:
        """The arcs that an order below `cutoff` may use. If they would not fit `max_bytes`, the cutoff falls."""
        costs = self._costs
        layers = []
        arcs_left = most_arcs(self._costs, max_bytes)
        _backward(self._delays_to, costs.counts, multipliers, self._rest)
        everyone = np.arange(costs.recipes)
        single = costs.counts == 1
        # As in `rest`, but for the way from the start: the cheapest, the next cheapest, and the first one's last job.
        recipes = np.array([costs.recipes])
        came_from = np.array([-1])
        reached = second_reached = np.array([multipliers @ costs.counts])
        for position, (onward, detour, towards) in enumerate(self._rest):
            arc_costs = costs.delays[recipes] * (costs.jobs - position) if position else 0 * everyone[None]
            returns = (came_from[:, None] == everyone) & single
            arrivals = np.where(returns, second_reached[:, None], reached[:, None]) + arc_costs
            estimates = arrivals + np.where(towards == recipes[:, None], detour, onward)
            estimates[(recipes[:, None] == everyone) & single] = UNREACHED
            width = share(arcs_left, costs.jobs - position)
            if np.count_nonzero(estimates < cutoff) > width:
                cutoff = int(np.partition(estimates, width, axis=None)[width])
            allowed = estimates < cutoff
            tails, heads = np.nonzero(allowed)
            following, nodes = np.unique(heads, return_inverse=True)
            layers.append(Layer(following, tails.astype(np.uint32), nodes.astype(np.uint32), arc_costs[tails, heads]))
            arcs_left -= len(tails)
            arrivals = np.where(allowed, arrivals - multipliers, UNREACHED)[:, following]
            if len(following):
                cheapest = arrivals.argmin(axis=0), np.arange(len(following))
                reached = arrivals[cheapest]
                came_from = recipes[cheapest[0]]
                arrivals[cheapest] = UNREACHED
                second_reached = arrivals.min(axis=0)
            else:
                reached = second_reached = came_from = following
            recipes = following
            yield 5 * PASS_WORK + 30 * estimates.size
        return Network.of_layers(costs, layers, cutoff)
