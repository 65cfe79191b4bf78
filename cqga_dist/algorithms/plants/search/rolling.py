"""`RollingHorizon`: a new plan, made from front to back by annealing a few jobs at a time.

In a whole plan, a change on Monday upsets a tightly packed Tuesday, and is refused for that. Here Tuesday is not
packed until Monday is fixed. The jobs in hand are *open*, and are annealed as a small plant of their own.
"""

import numpy as np

from cqga_dist.algorithms.plants.model import Tables
from cqga_dist.algorithms.plants.search.annealer import PlanAnnealer, Scope
from cqga_dist.algorithms.plants.search.archive import new_archive
from cqga_dist.algorithms.plants.search.state import new_state_of, placed_plan
from cqga_dist.model.objectives import Charges
from cqga_dist.model.plan import Plan

# A turn first moves whole jobs. What that has found must not melt again.
_JOBS_FIRST = 0.4
_AFTER_JOBS = 0.5
# The length of a turn that opens no late job, beside that of any other.
_EASY_TURN = 0.3
# A turn is cooled at so many temperatures, even if that splits steps.
_TEMPERATURES = 20
_MOST_PARTS = 8


class RollingHorizon:
    """For tardiness, on a plant that `is_split`. It opens `width` jobs, and each of its `turns` fixes half as many.

    Jobs are opened `by_due_dates`, and then those of one date together. Otherwise they are opened in the order in which
    they end in the `guide`, and only the late ones by their due dates.
    """

    def __init__(self, annealer: PlanAnnealer, tables: Tables, guide: Plan, width: int, by_due_dates: bool) -> None:
        self._annealer = annealer
        self._tables = tables
        self._guide = guide.in_time_order()
        self._stride = width // 2
        flat = tables.flat
        ends = guide.completions
        due = annealer.due_dates
        queue = np.lexsort((ends, due if by_due_dates else np.minimum(ends, due)))
        stops = np.arange(width, flat.jobs, self._stride)
        if by_due_dates:
            firsts_of_their_dates = np.searchsorted(due[queue], due[queue[stops]])
            stops = np.where(stops - firsts_of_their_dates < self._stride, firsts_of_their_dates, stops)
        self._newcomers = np.split(queue, stops)
        self.turns = len(self._newcomers)
        self._turn = 0
        lengths = [1.0 if (ends[jobs] > due[jobs]).any() else _EASY_TURN for jobs in self._newcomers]
        self._edges = np.cumsum([0.0, *lengths])
        self._place = 0.0
        self._fixed: list[Plan] = []
        self._is_fixed = np.zeros(flat.operations, bool)
        self._ready = np.zeros(flat.jobs, np.int64)
        self._lines = tables.new_timelines()
        self._open(guide.taken(np.arange(0)))

    def step(self, cooled: float) -> None:
        """`cooled` runs from 0 to 1 over all turns."""
        before = self._place
        self._place = cooled * self._edges[-1]
        parts = min(_MOST_PARTS, 1 + int((self._place - before) * _TEMPERATURES))
        for part in range(parts):
            self._cool(before + (self._place - before) * (part + 0.5) / parts, self._annealer.work // parts)

    def _cool(self, place: float, work: int) -> None:
        while self._turn < self.turns - 1 and place >= self._edges[self._turn + 1]:
            self._roll()
        low, high = self._edges[self._turn : self._turn + 2].tolist()
        cooled = min(1.0, (place - low) / (high - low))
        if cooled < _JOBS_FIRST:
            self._annealer.walk(self._scope, cooled / _JOBS_FIRST, 1.0, work, softens=True)
            return
        if self._moves_jobs:
            self._enter(placed_plan(self._scope.model, self._scope.state).in_time_order(), whole_jobs=False)
        self._annealer.walk(self._scope, (cooled - _JOBS_FIRST) / (1 - _JOBS_FIRST), _AFTER_JOBS, work, softens=True)

    def finish(self) -> Plan:
        while self._turn < self.turns - 1:
            self._roll()
        return _joined(*self._fixed, self._best())

    def _best(self) -> Plan:
        plan = Plan(*self._archive.plans[0])
        return plan._replace(jobs=self._jobs[plan.jobs]).in_time_order()

    def _roll(self) -> None:
        """Fix all that begins up to the last step of the first jobs to end, and open as many new ones."""
        plan = self._best()
        tables = self._tables
        flat = self._tables.flat
        operations = self._operations[np.argsort(plan.by_operation)]
        count = 1 + np.flatnonzero(operations + 1 == flat.routes.first_operations[plan.jobs + 1])[self._stride - 1]
        fixed = plan.taken(np.arange(count))
        operations = operations[:count]
        self._fixed.append(fixed)
        self._is_fixed[operations] = True
        np.maximum.at(self._ready, fixed.jobs, fixed.ends)
        rows = tables.model.modes["row"][tables.mode_numbers[flat.modes_on(operations, fixed.machines)]]
        for machine, end, row in zip(fixed.machines.tolist(), fixed.ends.tolist(), rows.tolist(), strict=True):
            if not flat.unlimited[machine]:
                first_slot = self._lines.slots[self._lines.lasts[machine]]
                first_slot["end"], first_slot["row"] = end, row
        self._turn += 1
        self._open(plan.taken(np.arange(count, len(plan.jobs))))

    def _open(self, rest: Plan) -> None:
        """The archive begins with these entries and the guide's, so a turn loses nothing of what they were worth."""
        flat = self._tables.flat
        model = self._tables.model
        whole = self._annealer.archive
        new = self._newcomers[self._turn]
        plan = _joined(rest, self._guide.taken(np.flatnonzero(np.isin(self._guide.jobs, new)))).in_time_order()
        self._jobs = np.unique(plan.jobs)
        self._operations = np.flatnonzero(np.isin(flat.routes.job_of_operation, self._jobs) & ~self._is_fixed)
        operations = model.operations[self._operations]
        operations["is_first"] = np.diff(operations["job"].astype(np.int64), prepend=-1) > 0
        operations["release"] = np.maximum(operations["release"], self._ready[operations["job"]])
        self._model = model._replace(operations=operations)
        charges = [Charges(origins[self._jobs], weights[self._jobs]) for origins, weights in whole.charges]
        self._archive = new_archive(charges, whole.is_makespan, len(operations), room=1, counts_changes=False)
        self._enter(plan, whole_jobs=False)
        self._annealer.settle(self._scope)
        self._enter(plan, whole_jobs=True)

    def _enter(self, plan: Plan, whole_jobs: bool) -> None:
        tables = self._tables
        is_first = self._model.operations["is_first"]
        entries = plan.by_operation
        state = new_state_of(is_first, is_first | (not whole_jobs), self._lines, self._annealer.depth * whole_jobs)
        listed = np.argsort(entries)
        state.order[:] = (np.cumsum(is_first) - 1)[listed[is_first[listed]]] if whole_jobs else listed
        state.choices[:] = tables.mode_numbers[tables.flat.modes_on(self._operations, plan.machines[entries])]
        self._scope = Scope(self._model, state, self._archive, self._jobs)
        self._moves_jobs = whole_jobs


def backlog(plan: Plan, due: np.ndarray) -> int:
    """The most jobs that are overdue at one time."""
    ends = plan.completions
    due, ends = np.sort(due[ends > due]), np.sort(ends[ends > due])
    return int((np.arange(1, len(due) + 1) - np.searchsorted(ends, due, "right")).max(initial=0))


def _joined(*plans: Plan) -> Plan:
    return Plan(*np.concatenate([plan.table for plan in plans], axis=1))
