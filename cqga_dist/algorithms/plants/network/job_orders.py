"""A job order is a plan too. Of the chains that can start soonest, that of the job which comes first goes next."""

from typing import NamedTuple

import numpy as np
from numba import int64
from numpy import uint64

from cqga_dist.algorithms.kernels.jit import inlined, keep_small, kernel, subroutine
from cqga_dist.algorithms.plants.model import INDEX, TIME, record
from cqga_dist.algorithms.plants.network import decoder
from cqga_dist.algorithms.plants.network.decoder import FEW_PASSES, MANY_PASSES, arrival_of, overrun_of_chains, span_of
from cqga_dist.algorithms.plants.network.floor import copy_floor
from cqga_dist.algorithms.plants.network.goals import Goal, goal_of, value_of
from cqga_dist.algorithms.plants.network.model import JOINS_WITHOUT_DELAY, NONE, Decoding, Floor, NetworkModel
from cqga_dist.algorithms.plants.network.sure_ways import SureWays
from cqga_dist.algorithms.plants.network.tables import NetworkTables
from cqga_dist.algorithms.shared.interface import JOB
from cqga_dist.model.objectives import Objective
from cqga_dist.model.time.calendars import FOREVER

INLINE = False
# Released: they decide what an order means. Only so many jobs compete at a time, or a long queue would cost its square.
_OPEN_JOBS = 24
_OPEN_JOBS_A_HOLDER = 2
_THRIFT = 0.5
_ABSENT = -1
_DONE = -2
# A chain `waits` for so many others, or is absent or done. It cannot start before the time `soonest`.
_QUEUED = record(soonest=TIME, waits=TIME, rank=TIME)


class NetworkOrders(NamedTuple):
    """`listed` gets the chains as they are placed. `trial` and `tracked` are the evaluator's."""

    network: NetworkModel
    sure: SureWays
    empty: Floor
    floor: Floor
    before: Floor
    decoding: Decoding
    goal: Goal
    first_chains: np.ndarray
    queue: np.ndarray
    candidates: np.ndarray
    listed: np.ndarray
    open_jobs: int
    trial: np.ndarray
    tracked: np.ndarray


def network_orders(tables: NetworkTables, sure: SureWays, objective: Objective) -> NetworkOrders:
    network = tables.network
    chains = tables.model.chains
    decoding = tables.new_decoding(names_holders=True)
    decoding.taste["thrift"] = _THRIFT
    return NetworkOrders(
        network=tables.model,
        sure=sure,
        empty=tables.new_floor(),
        floor=tables.new_floor(),
        before=tables.new_floor(),
        decoding=decoding,
        goal=goal_of(network, objective),
        first_chains=np.searchsorted(chains["job"], np.arange(network.jobs + 1)),
        queue=np.zeros(len(chains), _QUEUED),
        candidates=np.zeros(len(chains), np.int64),
        listed=np.zeros(len(chains), INDEX),
        open_jobs=1 if network.keeps_one_order else max(_OPEN_JOBS, _OPEN_JOBS_A_HOLDER * network.machines),
        trial=np.zeros(network.jobs + 2, JOB),
        tracked=np.zeros(1, np.int64),
    )


@subroutine
def _place(model: NetworkOrders, position: int, number: int, is_leading: bool) -> None:
    """On the lineups that end first or, if those break a wait, on its sure ones."""
    keep_small()
    chain = model.network.chains[uint64(number)]
    decoding = model.decoding
    model.listed[uint64(position)] = number
    if chain.stop > chain.first + 1:
        copy_floor(model.floor, model.before, decoding.placed)
    is_sure = is_leading
    while True:
        for operation in range(uint64(chain.first), uint64(chain.stop)):
            decoding.choices[operation].lineup = model.sure.choices[operation].lineup if is_sure else NONE
            decoding.choices[operation].joins = model.sure.choices[operation].joins if is_sure else JOINS_WITHOUT_DELAY
        passes = MANY_PASSES if is_sure else FEW_PASSES
        decoder.decode(model.network, model.floor, decoding, model.listed, position, position + 1, passes)
        listed = model.listed[position : position + 1]
        if is_sure or chain.stop == chain.first + 1 or not overrun_of_chains(model.network, decoding.placed, listed):
            break
        copy_floor(model.before, model.floor, decoding.placed)
        is_sure = True
    model.queue[uint64(number)].waits = _DONE


@inlined
def _soonest(model: NetworkOrders, number: int) -> int:
    network = model.network
    first = int64(network.chains[uint64(number)].first)
    operation = network.operations[uint64(first)]
    ready, arrival = arrival_of(network, model.floor, model.decoding.placed, first)
    times = ready, arrival, operation.least_end
    soonest = FOREVER
    for lineup in network.lineups[operation.first_lineup : operation.first_lineup + operation.lineups]:
        soonest = min(soonest, span_of(network, model.floor, operation, lineup, times, JOINS_WITHOUT_DELAY)[0])
    return soonest


@subroutine
def _next_of(model: NetworkOrders, count: int) -> int:
    """The place of the next chain among the candidates, which go by rank. Their `soonest` may be out of date."""
    keep_small()
    least = FOREVER
    for at in range(count):
        least = min(least, model.queue[uint64(model.candidates[at])].soonest)
    while count > 1:
        now = least
        least = FOREVER
        for at in range(count):
            queued = model.queue[uint64(model.candidates[at])]
            if queued.soonest <= now:
                queued.soonest = _soonest(model, model.candidates[at])
                if queued.soonest <= now:
                    return at
            least = min(least, queued.soonest)
    return 0


@inlined
def _add_candidate(model: NetworkOrders, count: int, number: int, soonest: int) -> None:
    at = count
    while at > 0 and model.queue[uint64(model.candidates[at - 1])].rank > model.queue[uint64(number)].rank:
        model.candidates[at] = model.candidates[at - 1]
        at -= 1
    model.candidates[at] = number
    model.queue[uint64(number)].soonest = soonest


@subroutine
def _begin(model: NetworkOrders, sequence: np.ndarray) -> None:
    keep_small()
    network = model.network
    for place in model.decoding.placed:
        place.end = 0
        place.passes_on = 0
        place.setup = 0
        place.oven = NONE
    copy_floor(model.empty, model.floor, model.decoding.placed)
    for queued in model.queue:
        queued.waits = _ABSENT
    for rank in range(len(sequence)):
        for number in range(model.first_chains[sequence[rank]], model.first_chains[uint64(sequence[rank] + 1)]):
            model.queue[number].waits = 0
            model.queue[number].rank = rank
    for position in range(len(model.sure.leading)):
        _place(model, position, int64(model.sure.leading[position]), True)
    for number in range(len(model.queue)):
        chain = network.chains[number]
        for before in network.arcs[chain.first_arc : chain.first_arc + chain.befores]:
            model.queue[number].waits += model.queue[number].waits >= 0 and model.queue[before].waits >= 0


@kernel
def decode(model: NetworkOrders, sequence: np.ndarray) -> int:
    """The value of these jobs in this order. Links to other jobs do not count."""
    keep_small()
    network = model.network
    _begin(model, sequence)
    position = len(model.sure.leading)
    admitted = 0
    count = 0
    while count > 0 or admitted < len(sequence):
        if count < model.open_jobs and admitted < len(sequence):
            job = uint64(sequence[admitted])
            admitted += 1
            for number in range(model.first_chains[job], model.first_chains[job + uint64(1)]):
                if model.queue[number].waits == 0:
                    _add_candidate(model, count, number, 0)
                    count += 1
            continue
        at = _next_of(model, count)
        number = model.candidates[at]
        count -= 1
        for later in range(at, count):
            model.candidates[later] = model.candidates[later + 1]
        _place(model, position, number, False)
        position += 1
        chain = network.chains[uint64(number)]
        for after in network.arcs[chain.first_arc + chain.befores : chain.first_arc + chain.befores + chain.afters]:
            queued = model.queue[after]
            queued.waits -= queued.waits > 0
            if queued.waits == 0 and queued.rank < admitted:
                _add_candidate(model, count, int64(after), model.decoding.placed[uint64(chain.stop - 1)].passes_on)
                count += 1
    return value_of(model.goal, model.decoding.placed)
