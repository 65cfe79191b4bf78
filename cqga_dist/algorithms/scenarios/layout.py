"""`Layout`: from a list of jobs to the plan on paper, and to the order in which the floor's pass takes its operations.

A job's k-th entry in the list stands for its k-th chain.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel
from cqga_dist.algorithms.plants.decoder import clear, place_chain
from cqga_dist.algorithms.plants.model import ANY_MODE, INDEX, PLACED, PlantModel, Tables, Timelines, record
from cqga_dist.algorithms.scenarios.floor import Floor, Links, is_a_line
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER
from cqga_dist.model.variant import Variant

# An operation's chain ends before `chain_stop`. One that `keeps_its_start` does not start sooner than on paper.
_PART = record(latest=np.int64, chain_stop=np.int64, turn=np.int64, keeps_its_start=bool)


class Layout(NamedTuple):
    """`choices` are the modes that are asked for. A line is not decoded. `order` is the result."""

    plant: PlantModel
    lines: Timelines
    placed: np.ndarray
    choices: np.ndarray
    parts: np.ndarray
    first_operations: np.ndarray
    next_operations: np.ndarray
    order: np.ndarray
    depth: int
    decodes: bool
    never_idles: bool

    @property
    def begins_a_chain(self) -> np.ndarray:
        return np.isin(np.arange(len(self.parts)), [0, *self.parts["chain_stop"]])


def layout_of(tables: Tables, variant: Variant, whole_jobs: bool, depth: int) -> Layout:
    flat = tables.flat
    decodes = not is_a_line(flat.shop, variant)
    begins_a_chain = flat.routes.step_of_operation == 0
    if not whole_jobs and not flat.keeps_one_order:
        begins_a_chain |= np.roll(flat.waits, 1) == NEVER
    stops = np.append(np.flatnonzero(begins_a_chain)[1:], flat.operations)
    parts = np.zeros(flat.operations, _PART)
    parts["latest"] = flat.latest
    parts["chain_stop"] = stops[np.cumsum(begins_a_chain) - 1]
    parts["keeps_its_start"] = flat.waits < NEVER
    return Layout(
        plant=tables.model,
        lines=tables.new_timelines(),
        placed=np.zeros(flat.operations, PLACED),
        choices=np.full(flat.operations, ANY_MODE),
        parts=parts,
        first_operations=flat.routes.first_operations.astype(np.int64),
        next_operations=np.zeros(flat.jobs, np.int64),
        order=np.arange(flat.operations, dtype=INDEX),
        depth=0 if flat.keeps_one_order else depth,
        decodes=decodes,
        never_idles=variant.rule == "no-idle",
    )


def laid_out_plan(tables: Tables, layout: Layout) -> Plan:
    """Of a plant, in time order."""
    placed = layout.placed
    return tables.plan_of(layout.order, placed["machine"], placed["start"], placed["end"]).in_time_order()


@kernel
def lay_out(layout: Layout, floor: Floor, links: Links, jobs: np.ndarray, is_like_the_last: bool) -> int:
    """Sets the operations' modes and least starts too. Returns how many start later than a replanning allows."""
    keep_small()
    clear(layout.plant, layout.lines)
    for job in range(len(layout.next_operations)):
        layout.next_operations[job] = layout.first_operations[job]
    turn = 0
    missed = 0
    for job in jobs:
        first = layout.next_operations[job]
        stop = layout.next_operations[job] = layout.parts[uint64(first)].chain_stop
        if layout.decodes:
            place_chain(layout.plant, layout.lines, layout.placed, layout.choices, first, stop, layout.depth)
        for number in range(uint64(first), uint64(stop)):
            part = layout.parts[number]
            part.turn = turn
            if not (layout.depth and is_like_the_last):
                layout.order[uint64(turn)] = number
            turn += 1
            if layout.decodes:
                place = layout.placed[number]
                links.choices[number] = place.mode
                earliest = place.start if part.keeps_its_start else layout.plant.operations[number].release
                floor.operations[number].not_before = earliest
                missed += place.start > part.latest
    if layout.depth:
        _sort_by_time(layout)
    if layout.never_idles:
        _set_first_starts(floor, jobs)
    return missed


@inlined
def _comes_later(layout: Layout, one: Any, other: Any) -> bool:
    place = layout.placed[one]
    other_place = layout.placed[other]
    if place.start != other_place.start:
        return place.start > other_place.start
    if place.end != other_place.end:
        return place.end > other_place.end
    return layout.parts[one].turn > layout.parts[other].turn


@inlined
def _sort_by_time(layout: Layout) -> None:
    """By insertion, as it is nearly sorted."""
    order = layout.order
    for unsorted in range(1, len(order)):
        number = order[unsorted]
        at = unsorted
        while at and _comes_later(layout, order[uint64(at - 1)], number):
            order[uint64(at)] = order[uint64(at - 1)]
            at -= 1
        order[uint64(at)] = number


@inlined
def _set_first_starts(floor: Floor, jobs: np.ndarray) -> None:
    """On paper, each machine of a no-idle line begins just so late that it never runs out of work."""
    machines = len(floor.first_lasts)
    begins = 0
    for machine in range(1, machines):
        ahead = 0
        most_ahead = 0
        for job in jobs:
            number = uint64(int64(job) * machines + machine)
            ahead += floor.modes[number - uint64(1)].time
            most_ahead = max(most_ahead, ahead)
            ahead -= floor.modes[number].time
            floor.operations[number].not_before = 0
        begins += most_ahead
        floor.operations[uint64(int64(jobs[0]) * machines + machine)].not_before = begins
