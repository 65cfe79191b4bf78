"""Closing the needless gaps in a plan. CP-SAT leaves an operation anywhere that its objective does not mind."""

import numpy as np

from cqga_dist.algorithms.plants.model import Tables
from cqga_dist.algorithms.plants.timelines import MachineTimelines, Place
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan

_MOST_PASSES = 500


def left_shifted(flat: FlatShop, plan: Plan) -> Plan:
    """The earliest times with the same machines and orders. The plan must be in time order, and so is the result."""
    operations = flat.routes.first_operations[plan.jobs] + plan.steps
    entries = list(zip(operations.tolist(), plan.machines.tolist(), plan.steps.tolist(), strict=True))
    empty = MachineTimelines(Tables(flat, places_chains=False))
    earliest = flat.earliest.tolist()
    waits = flat.waits.tolist()
    least_ends = [0] * flat.operations
    for _ in range(_MOST_PASSES):
        timelines = empty.copy()
        places: dict[int, Place] = {}
        is_settled = True
        for operation, machine, step in entries:
            arrival = places[operation - 1].end if step else 0
            ready = max(earliest[operation], arrival)
            place, turn = timelines.earliest(operation, machine, ready, least_ends[operation], appends=True)
            timelines.enter(operation, place, turn)
            places[operation] = place
            if step and place.start - arrival > waits[operation - 1]:
                least_ends[operation - 1] = place.start - waits[operation - 1]
                is_settled = False
        if is_settled:
            return Plan(plan.jobs, *np.array(list(places.values())).T).in_time_order()
    return plan
