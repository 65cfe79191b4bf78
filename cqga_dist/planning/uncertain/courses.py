"""From a timetable to what the floor is told: each machine's order, and what has begun."""

from collections.abc import Collection

import numpy as np

from cqga_dist.algorithms.scenarios.floor import is_a_line
from cqga_dist.algorithms.scenarios.simulator import Underway
from cqga_dist.model.checks.route_checker import Broken
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan
from cqga_dist.results.timetable import Timetable, jobs_of, numbers_of

# Under these rules a line cannot be run if one job overtakes another.
RULES_OF_ONE_ORDER = ("no-wait", "blocking")


def floor_plan(timetable: Timetable) -> Plan:
    """Its entries go by their starts, except that no step comes before its job's earlier ones. A line's go by job."""
    operations = timetable.operations
    shop = timetable.instance
    plan = Plan(jobs_of(timetable), operations.machines, operations.starts, operations.ends)
    if not timetable.is_plan:
        return plan
    overtakes = any(violation.code == Broken.ORDER for violation in timetable.violations)
    if is_a_line(shop, timetable.variant) and (timetable.variant.rule in RULES_OF_ONE_ORDER or not overtakes):
        limited = shop.terms.limited(shop.machines)
        starts, ends = (times.reshape(shop.jobs, -1)[:, limited].T for times in (plan.starts, plan.ends))
        turns = np.argsort(np.lexsort([*ends[::-1], *starts[::-1]]))
        return plan.taken(np.argsort(turns[operations.positions], kind="stable"))
    apart = operations.positions * len(plan.jobs)
    turns = np.maximum.accumulate(np.argsort(operations.in_time_order) + apart) - apart
    return plan.taken(np.argsort(turns, kind="stable"))


def underway_at(timetable: Timetable, now: int, begun: Collection[int], frozen: Collection[int] = ()) -> Underway:
    """Nothing else starts before now, nor a frozen operation before its time. These go by their numbers."""
    operations = timetable.operations
    flat = FlatShop(timetable.instance, timetable.variant.rule)
    numbers = numbers_of(timetable)
    has_begun = np.isin(np.arange(flat.operations), list(begun))
    not_before = np.where(has_begun, 0, now)
    is_frozen = np.isin(numbers, list(frozen))
    not_before[numbers[is_frozen]] = operations.starts[is_frozen]
    free_at = dict.fromkeys(flat.terms.limited(flat.machines), now)
    for row in operations.in_time_order.tolist():
        machine = int(operations.machines[row])
        if machine in free_at and has_begun[numbers[row]]:
            free_at[machine] = max(free_at[machine], int(operations.ends[row]))
        elif machine in free_at:
            # The next set-up has begun only so far as the timetable needs it to have.
            set_up = flat.calendars[machine].after_work(free_at.pop(machine), int(operations.setups[row]))
            not_before[numbers[row]] = max(not_before[numbers[row]], min(set_up, operations.starts[row]))
    return Underway(has_begun, not_before)


def underway_by(timetable: Timetable, now: int) -> Underway:
    """What starts before now has begun, and so have the steps before it."""
    operations = timetable.operations
    last_begun = np.maximum.reduceat(np.where(operations.starts < now, operations.steps, -1), operations.firsts[:-1])
    return underway_at(timetable, now, numbers_of(timetable)[operations.steps <= last_begun[operations.positions]])
