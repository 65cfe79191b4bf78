"""A plan as a row stores it: its operations in the order of their starts, in the shop's names and unit."""

import math
from typing import Any

import numpy as np

from cqga_dist.algorithms.shared.interface import Member
from cqga_dist.model.instance import MAX_TOTAL_TICKS, Instance
from cqga_dist.model.plan import Holders, Plan
from cqga_dist.model.variant import Variant

Stored = list[dict[str, Any]]


def plan_in(member: Member, shop: Instance, variant: Variant) -> Plan:
    """In time order. A search over job orders sends none, so its order is decoded."""
    from cqga_dist.algorithms.plants.network.problem import plant_problem

    plan = Plan.from_bytes(member.plan) if member.plan else plant_problem(shop, variant).plan_of(member.jobs())
    return plan.in_time_order()


def as_stored(shop: Instance, plan: Plan) -> Stored:
    """Behind an operation's entry comes one for each person or tool that it holds. A setter's ends at its start."""
    names = shop.machine_names
    stored = []
    columns = (column.tolist() for column in (*plan.table, plan.steps))
    for job, machine, start, end, step, holders in zip(*columns, plan.holders(), strict=True):
        held = [(machine, end), *((one, end) for one in holders.work), *((one, start) for one in holders.setup)]
        stored += [
            {
                "job": job,
                "step": step,
                "machine": names[holder],
                "start": shop.in_units(start),
                "end": shop.in_units(until),
            }
            for holder, until in held
        ]
    return stored


def from_stored(shop: Instance, stored: Stored | None) -> Plan:
    """Raises a ValueError that goes on from "its plan"."""
    if not stored or any(not entry or None in entry.values() for entry in stored):
        raise ValueError("is missing, in whole or in part")
    numbers = {name: machine for machine, name in enumerate(shop.machine_names)}
    entries = []
    steps = []
    holders: list[tuple[list[int], list[int]]] = []
    for entry in stored:
        if entry["machine"] not in numbers:
            raise ValueError(f"names the machine {entry['machine']!r}, which the shop does not have")
        if holders and numbers[entry["machine"]] in shop.terms.resources:
            holders[-1][entry["start"] == entry["end"]].append(numbers[entry["machine"]])
            continue
        # Two machines of a line may share a name, and there the step tells them apart.
        is_its_own = not shop.terms.routes and shop.machine_names[entry["step"] % shop.machines] == entry["machine"]
        machine = entry["step"] % shop.machines if is_its_own else numbers[entry["machine"]]
        entries.append((entry["job"], machine, _ticks(shop, entry["start"]), _ticks(shop, entry["end"])))
        steps.append(entry["step"])
        holders.append(([], []))
    plan = Plan(*np.array(entries, np.int64).T)
    if plan.steps.tolist() != steps:
        raise ValueError("does not list each job's steps in their order")
    return plan.with_holders([Holders(*map(tuple, held)) for held in holders]) if shop.terms.resources else plan


def _ticks(shop: Instance, time: float) -> int:
    if math.isfinite(time) and abs(time) * shop.ticks_per_unit < MAX_TOTAL_TICKS:
        nearest = round(time * shop.ticks_per_unit)
        for ticks in nearest, nearest - 1, nearest + 1:
            if shop.in_units(ticks) == time:
                return ticks
    raise ValueError(f"has the time {time}, which is no whole number of the shop's smallest steps of time")
