"""`Duties`: when each person and tool is held, for work or for a set-up."""

from typing import NamedTuple

import numpy as np

from cqga_dist.model.instance import Instance
from cqga_dist.model.time.calendars import calendars_of, common_hours
from cqga_dist.results.operations import Operations


class Duties(NamedTuple):
    """An entry for each time that a resource is held, in time order. `rows` count among the operations."""

    rows: np.ndarray
    resources: np.ndarray
    is_setup: np.ndarray
    starts: np.ndarray
    ends: np.ndarray


def setup_starts(shop: Instance, operations: Operations) -> np.ndarray:
    """By row. A set-up is made as late as it can be, in the hours that its setters share with the machine."""
    calendars = calendars_of(shop.terms, shop.machines)
    starts = operations.starts - operations.setups
    if all(calendar.is_always_open for calendar in calendars):
        return starts
    holders = operations.holders
    for row in np.flatnonzero(operations.setups > 0).tolist():
        machine = operations.machines[row]
        hours = common_hours(frozenset(calendars[at] for at in (machine, *holders[row].setup))) or calendars[machine]
        if not hours.is_always_open:
            starts[row] = hours.before_work(int(operations.starts[row]), int(operations.setups[row]))
    return starts


def duties_of(shop: Instance, operations: Operations) -> Duties:
    if operations.resources is None:
        nothing = np.zeros(0, np.int64)
        return Duties(nothing, nothing, nothing.astype(bool), nothing, nothing)
    rows, sides, places = np.nonzero(operations.resources >= 0)
    is_setup = sides == 1
    starts = np.where(is_setup, setup_starts(shop, operations)[rows], operations.starts[rows])
    ends = np.where(is_setup, operations.starts[rows], operations.ends[rows])
    duties = Duties(rows, operations.resources[rows, sides, places], is_setup, starts, ends)
    in_time_order = np.lexsort((ends, starts))
    return Duties(*(column[in_time_order] for column in duties))
