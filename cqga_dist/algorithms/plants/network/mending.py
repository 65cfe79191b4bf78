"""An old plan made whole again without a search, and a new plan made more like the old one."""

import heapq
from collections.abc import Callable

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.network.decoder import FEW_PASSES, MANY_PASSES, decode, overrun_of_chains
from cqga_dist.algorithms.plants.network.model import Floor, NetworkModel, free_choices
from cqga_dist.algorithms.plants.network.problem import NetworkProblem
from cqga_dist.model.plan import Plan

# After each fixed chain, so many of those that did not fit before it are tried again.
_MOST_RETRIES = 30
# Chains that may be placed in all, to learn what fits before the fixed ones or can go back to its old place.
_MOST_PLACINGS = 3_000_000
_MOST_TRIALS = 200


class _Mender:
    """At all times, the leading chains that are left can still be placed in their sure way."""

    def __init__(self, problem: NetworkProblem, wished: np.ndarray) -> None:
        self._tables = tables = problem.network_tables
        self._model = tables.model
        self._sure = problem.sure.choices
        self._wished = wished
        self._free = free_choices(tables.network.operations)
        self._leading = problem.sure.leading
        self._floor = tables.new_floor()
        self._decoding = tables.new_decoding(names_holders=True)
        self._decoding.choices[:] = self._sure
        self._placings = 0
        self.order: list[int] = []

    def plan(self) -> Plan:
        order = np.array(self.order, INDEX)
        self._placed(self._tables.new_floor(), order)
        return self._tables.plan_of(self._decoding, order)

    def _placed(self, floor: Floor, chains: np.ndarray) -> bool:
        decode(self._model, floor, self._decoding, chains, 0, len(chains), MANY_PASSES)
        self._placings += len(chains)
        return not overrun_of_chains(self._model, self._decoding.placed, chains)

    def is_leading(self, chain: int) -> bool:
        return chain in self._leading

    def places(self, chain: int) -> bool:
        """On its wished lineups, or any, or its sure ones. Returns whether one of those fits."""
        steps = slice(self._model.chains["first"][chain], self._model.chains["stop"][chain])
        others = self._leading[self._leading != chain]
        is_next = len(self._leading) and self._leading[0] == chain
        if len(others) and self._placings > _MOST_PLACINGS and not is_next:
            return False
        for choices in self._wished, self._free, self._sure:
            floor = self._floor.copy()
            self._decoding.choices[steps] = choices[steps]
            if self._placed(floor, np.array([chain], INDEX)) and (
                not len(others) or self._placed(floor.copy(), others)
            ):
                self._floor = floor
                self._leading = others
                self.order.append(chain)
                return True
        return False

    @property
    def has_leading(self) -> bool:
        return len(self._leading) > 0

    @property
    def next_leading(self) -> int:
        return int(self._leading[0])


def mended(problem: NetworkProblem, wish: Plan, is_new: np.ndarray) -> Plan:
    """As near to the wish's order and lineups as the rules allow. Operations that are new take any lineup."""
    tables = problem.network_tables
    choices = tables.choices_of(wish)
    choices[is_new] = free_choices(1)
    mender = _Mender(problem, choices)
    ranks = np.argsort(tables.order_of(wish)).tolist()
    waits = tables.model.chains["befores"].tolist()
    afters: list[list[int]] = [[] for _ in waits]
    for before, after in tables.arc_pairs.tolist():
        afters[before].append(after)
    ready = [(ranks[chain], chain) for chain, count in enumerate(waits) if not count]
    heapq.heapify(ready)
    deferred: list[tuple[int, int]] = []
    while ready or deferred:
        if ready:
            entry = heapq.heappop(ready)
        else:
            entry = ranks[mender.next_leading], mender.next_leading
            deferred.remove(entry)
        was_leading = mender.is_leading(entry[1])
        if not mender.places(entry[1]):
            deferred.append(entry)
            continue
        for after in afters[entry[1]]:
            waits[after] -= 1
            if not waits[after]:
                heapq.heappush(ready, (ranks[after], after))
        if was_leading:
            count = _MOST_RETRIES if mender.has_leading else len(deferred)
            for waiting in deferred[:count]:
                heapq.heappush(ready, waiting)
            del deferred[:count]
    return mender.plan()


def restored(problem: NetworkProblem, plan: Plan, old: Plan, is_new: np.ndarray, cost: Callable[[Plan], tuple]) -> Plan:
    """With operations back at their old starts and with their old people, wherever that does not raise the cost."""
    tables = problem.network_tables
    order = tables.order_of(plan)
    decoding = tables.new_decoding(names_holders=True)
    decoding.choices[:] = tables.choices_of(plan)
    old_lineups = tables.choices_of(old)["lineup"]
    now, before = plan.taken(plan.by_operation), old.taken(old.by_operation)
    stays = (now.machines == before.machines) & ~is_new
    model: NetworkModel = tables.model._replace(operations=tables.model.operations.copy())
    releases = model.operations["release"]
    lineups = decoding.choices["lineup"]
    wishes = [
        (releases, np.maximum(releases, before.starts), stays & (now.starts <= before.starts)),
        (lineups, old_lineups, stays & (lineups != old_lineups)),
    ]
    least = cost(plan)
    for column, wished, differs in wishes:
        groups = [np.flatnonzero(differs)[np.argsort(before.starts[differs], kind="stable")]]
        for _ in range(min(_MOST_TRIALS, _MOST_PLACINGS // 10 // len(order))):
            if not groups or not len(group := groups.pop(0)):
                break
            kept = column[group].copy()
            column[group] = wished[group]
            decode(model, tables.new_floor(), decoding, order, 0, len(order), FEW_PASSES)
            trial = tables.plan_of(decoding, order)
            if not overrun_of_chains(model, decoding.placed, order) and (found := cost(trial)) <= least:
                plan, least = trial, found
            else:
                column[group] = kept
                groups += np.array_split(group, 2) if len(group) > 1 else []
    return plan
