"""Giving work back to its old machine or person, where a like one has it for no gain. No time changes.

Two holders can exchange all that they do between two moments at which neither is busy. Such a stretch is a *spell*.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from cqga_dist.model.checks.checker import find_violations
from cqga_dist.model.flat.performed import performed
from cqga_dist.model.plan import NO_HOLDERS, NOBODY, Holders, Plan
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.model.variant import Variant
from cqga_dist.planning.replanning.past import Past
from cqga_dist.results.duties import setup_starts
from cqga_dist.results.timetable import timetable_of_plan

# Each trial checks the whole plan. So many operations are checked in all, in no more than so many trials.
_MOST_CHECKED = 40_000
_MOST_TRIALS = 60


class _Holding(NamedTuple):
    """One machine, person or tool of an operation. `cell` is its place among all of the plan's holders.

    If it `keeps_its_start`, its machine alone decides whether the operation has moved.
    """

    begin: int
    end: int
    cell: int
    operation: int
    old_holders: tuple[int, ...]
    keeps_its_start: bool = False


class _Spell(NamedTuple):
    pair: tuple[int, int]
    cells: list[int]


class _Exchanger:
    def __init__(
        self,
        past: Past,
        variant: Variant,
        plan: Plan,
        operations: list[int],
        old_holders: dict[int, Holders],
        held: Collection[int],
    ) -> None:
        self._past = past
        self._flat = flat = past.flat
        self._plan = plan
        self._held = held
        self._steps = flat.given_routes.step_of_operation[operations]
        self._cells = np.append(plan.machines, () if plan.resources is None else plan.resources).astype(np.int64)
        self._holdings = sorted(self._all_holdings(variant, operations, old_holders))
        self._trials = min(_MOST_TRIALS, _MOST_CHECKED // len(operations))
        self._faults: tuple[set[tuple], np.ndarray] | None = None
        routes = flat.given_routes
        modes = zip(routes.operation_of_mode.tolist(), routes.machines.tolist(), strict=True)
        self._times = dict(zip(modes, routes.times.tolist(), strict=True))

    def _all_holdings(
        self, variant: Variant, operations: list[int], old_holders: dict[int, Holders]
    ) -> Iterator[_Holding]:
        plan = self._plan
        shop = self._flat.shop
        rows = timetable_of_plan(shop, variant, plan, self._steps.tolist()).operations
        begins = setup_starts(shop, rows)[np.argsort(rows.entries)].tolist()
        starts = plan.starts.tolist()
        ends = plan.ends.tolist()
        for entry, operation in enumerate(operations):
            old = self._past.old.get(operation)
            old_place = ((old.machine,), old.start == starts[entry]) if old else ((), False)
            yield _Holding(begins[entry], ends[entry], entry, operation, *old_place)
        if plan.resources is None:
            return
        for index in np.flatnonzero(plan.resources != NOBODY).tolist():
            entry, is_setup, _ = map(int, np.unravel_index(index, plan.resources.shape))
            span = (begins[entry], starts[entry]) if is_setup else (starts[entry], ends[entry])
            old_team = old_holders.get(operations[entry], NO_HOLDERS)[is_setup]
            yield _Holding(*span, len(operations) + index, operations[entry], old_team)

    def plan_of(self, cells: np.ndarray) -> Plan:
        plan = self._plan
        machines, resources = np.split(cells, [len(plan.jobs)])
        if plan.resources is None:
            return plan._replace(machines=machines)
        return plan._replace(machines=machines, resources=resources.reshape(plan.resources.shape))

    def exchanged(self) -> Plan:
        tried: set[tuple[int, int]] = set()
        while self._trials and (pairs := self._pairs_without(tried)):
            tried.update(pairs)
            of_holder: dict[int, list[_Holding]] = {holder: [] for pair in pairs for holder in pair}
            for holding in self._holdings:
                of_holder.get(self._cells[holding.cell], []).append(holding)
            spells = [spell for pair in pairs for spell in self._gainful(pair, of_holder[pair[0]] + of_holder[pair[1]])]
            # With three like holders, one exchange can make way for another.
            changed = {holder for spell in self._exchange(spells) for holder in spell.pair}
            tried = {pair for pair in tried if pair in pairs or changed.isdisjoint(pair)}
        return self.plan_of(self._cells)

    def _pairs_without(self, tried: set[tuple[int, int]]) -> list[tuple[int, int]]:
        """No two share a holder. Those between which most work has moved come first."""
        cells = self._cells.tolist()
        moves = Counter(
            (min(holder, old), max(holder, old))
            for holding in self._holdings
            if (holder := cells[holding.cell]) not in holding.old_holders
            for old in holding.old_holders
        )
        pairs: list[tuple[int, int]] = []
        taken: set[int] = set()
        for pair, _ in moves.most_common():
            if pair not in tried and taken.isdisjoint(pair) and self._may_be_alike(*pair):
                pairs.append(pair)
                taken.update(pair)
        return pairs

    def _may_be_alike(self, one: int, other: int) -> bool:
        flat = self._flat
        if one in flat.terms.resources:
            return bool(flat.pools[one] == flat.pools[other])
        # The checker cannot know the changeover after a job that has left the shop.
        has_a_gap = any(gone.machine in (one, other) for gone in self._past.strangers)
        return not (has_a_gap and (flat.changeovers[one] or flat.changeovers[other]))

    def _gainful(self, pair: tuple[int, int], holdings: list[_Holding]) -> Iterator[_Spell]:
        spells: list[list[_Holding]] = []
        end = -1
        for holding in sorted(holdings):
            if holding.begin >= end:
                spells.append([])
            spells[-1].append(holding)
            end = max(end, holding.end)
        for spell in spells:
            holders = self._cells[[holding.cell for holding in spell]].tolist()
            gains = [
                (sum(pair) - holder in holding.old_holders) - (holder in holding.old_holders)
                for holder, holding in zip(holders, spell, strict=True)
            ]
            fewer_moves = sum(gain for gain, holding in zip(gains, spell, strict=True) if holding.keeps_its_start)
            if (fewer_moves, sum(gains)) > (0, 0) and self._suits_both(pair, spell):
                yield _Spell(pair, [holding.cell for holding in spell])

    def _suits_both(self, pair: tuple[int, int], spell: list[_Holding]) -> bool:
        begin = spell[0].begin
        end = max(holding.end for holding in spell)
        if begin < self._past.now or any(holding.operation in self._held for holding in spell):
            return False
        one, other = (self._flat.calendars[holder].open_between(begin, end) for holder in pair)
        times = ({self._times.get((holding.operation, holder)) for holder in pair} for holding in spell)
        return list(one) == list(other) and all(len(of_both) == 1 for of_both in times)

    def _exchange(self, spells: list[_Spell]) -> list[_Spell]:
        """All at once, or else each half alone. Returns those that were sound."""
        if not spells or not self._trials:
            return []
        self._trials -= 1
        cells = self._cells.copy()
        for spell in spells:
            cells[spell.cells] = sum(spell.pair) - cells[spell.cells]
        old_violations, old_setups = self._faults = self._faults or self._faults_of(self._cells)
        violations, setups = faults = self._faults_of(cells)
        if violations <= old_violations and (setups <= old_setups).all():
            self._cells = cells
            self._faults = faults
            return spells
        half = len(spells) // 2
        return self._exchange(spells[:half]) + self._exchange(spells[half:]) if half else []

    def _faults_of(self, cells: np.ndarray) -> tuple[set[tuple], np.ndarray]:
        """The broken rules, and each entry's set-up."""
        flat = self._flat
        plan = self.plan_of(cells)
        violations = find_violations(flat.shop, flat.rule, plan, self._steps.tolist(), rounding_slack(flat.shop))
        setups = performed(flat, plan, self._steps).setups
        return {(violation.code, *violation.entries) for violation in violations}, setups


def with_old_holders(
    past: Past,
    variant: Variant,
    plan: Plan,
    operations: list[int],
    old_holders: dict[int, Holders],
    held: Collection[int],
) -> Plan:
    """The plan is in time order, and `operations` has each entry's. What is `held` stays as it is."""
    has_changed = any(
        operation in past.old and (past.old[operation].machine, old_holders[operation]) != now
        for operation, now in zip(operations, zip(plan.machines.tolist(), plan.holders(), strict=True), strict=True)
    )
    return _Exchanger(past, variant, plan, operations, old_holders, held).exchanged() if has_changed else plan
