"""Closing the needless gaps in a plan. CP-SAT leaves an operation anywhere that its objective does not mind."""

import numpy as np

from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan

_MOST_PASSES = 500


def left_shifted(flat: FlatShop, plan: Plan) -> Plan:
    """The earliest times with the same machines and orders. The plan must be in time order, and so is the result."""
    routes = flat.routes
    operations = routes.first_operations[plan.jobs] + plan.steps
    modes = flat.modes_on(operations, plan.machines)
    columns = [operations, plan.jobs, plan.machines, routes.times[modes], routes.setups[modes], plan.steps]
    columns += [flat.earliest[operations], flat.lead_ins[modes]]
    entries = list(zip(*(column.tolist() for column in columns), strict=True))
    waits, least_ends = flat.waits.tolist(), [0] * flat.operations
    for _ in range(_MOST_PASSES):
        starts, ends, is_settled = [0] * flat.operations, [0] * flat.operations, True
        lasts: dict[int, tuple[int, int]] = {}
        for own, job, machine, time, setup, step, earliest, lead_in in entries:
            calendar, ready = flat.calendars[machine], max(earliest, ends[own - 1] if step else 0)
            if not flat.unlimited[machine]:
                before, free_at = lasts.get(machine, (None, 0))
                changeover = lead_in if before is None else flat.changeover(machine, before, job)
                ready = max(ready, calendar.after_work(free_at, setup + changeover))
            starts[own], ends[own] = calendar.earliest(ready, time, flat.pausable[machine], least_ends[own])
            lasts[machine] = job, ends[own]
            if step and starts[own] - ends[own - 1] > waits[own - 1]:
                least_ends[own - 1], is_settled = starts[own] - waits[own - 1], False
        if is_settled:
            return plan._replace(starts=np.array(starts)[operations], ends=np.array(ends)[operations]).in_time_order()
    return plan
