"""`NetworkTables`: what is worked out once for a network, and the ways between its arrays and a `Plan`."""

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.network.model import (
    CHAIN,
    DEMAND,
    HOLDER,
    HOURS,
    JOINS,
    LINEUP,
    LOAD,
    NONE,
    OPERATION,
    PLACED,
    STAYS_OUT,
    TASTE,
    Decoding,
    Floor,
    NetworkModel,
    free_choices,
)
from cqga_dist.model.flat.network import Network
from cqga_dist.model.flat.staffing import Demands
from cqga_dist.model.plan import NOBODY, Plan
from cqga_dist.model.routes import firsts, owners
from cqga_dist.model.terms import NEVER
from cqga_dist.model.time.calendars import FOREVER, Calendar


class NetworkTables:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._holder_of_slot = np.argsort(network.pools, kind="stable")
        self._slots = np.argsort(self._holder_of_slot)
        self._copies = np.bincount(network.pools, minlength=network.machines)
        self._bits = np.uint64(1) << (np.unique(network.pools, return_inverse=True)[1] % 64).astype(np.uint64)
        self._hours: dict[tuple[Calendar, bool], int] = {}
        self.chain_of_operation = np.cumsum(network.begins_a_chain) - 1
        self.operation_of_lineup = owners(network.lineups.firsts)
        staffings = network.lineups.staffings
        self._width = max(1, *(_amount(demands) for staffing in staffings for demands in staffing[:2]))
        operations, links = self._operations()
        lineups, demands, changeovers = self._lineups()
        chains, arcs = self._chains(lineups)
        capacities = network.capacities[network.capacities > 0].astype(np.int64)
        self.model = NetworkModel(
            operations, lineups, demands, links, chains, arcs, *self._hours_and_windows(), changeovers, capacities
        )

    def _operations(self) -> tuple[np.ndarray, np.ndarray]:
        network = self.network
        routes = network.routes
        operations = np.zeros(network.operations, OPERATION)
        operations["release"] = network.earliest
        operations["latest"] = np.minimum(network.latest, FOREVER)
        # A step before a fixed one is placed on its own, so it is told how late it must end.
        next_start = np.roll(np.where(network.earliest == network.latest, network.earliest, 0), -1)
        operations["least_end"] = np.maximum(network.least_ends, next_start - network.waits)
        operations["arrival"] = network.arrivals
        operations["least_wait"] = np.roll(network.least_waits, 1)
        operations["wait"] = np.roll(np.minimum(network.waits, FOREVER), 1)
        operations["size"] = network.sizes
        operations["family"] = network.families[routes.job_of_operation]
        operations["job"] = routes.job_of_operation
        operations["first_lineup"] = network.lineups.firsts[:-1]
        operations["lineups"] = np.diff(network.lineups.firsts)
        operations["follows"] = network.follows
        operations["ends_job"] = ~np.roll(network.follows, -1)
        links, *counts = _neighbours(network.links, network.operations)
        operations["first_link"], operations["sources"], operations["targets"] = counts
        return operations, links

    def _lineups(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        network = self.network
        routes = network.routes
        _, modes, numbers, staffings = network.lineups
        machines = routes.machines[modes]
        lineups = np.zeros(len(modes), LINEUP)
        lineups["time"] = routes.times[modes]
        lineups["setup"] = routes.setups[modes]
        lineups["lead_in"] = network.lead_ins[modes]
        for name, parts in zip(("first_part", "last_part"), network.overlaps, strict=True):
            lineups[name] = np.where(parts[modes] < NEVER, parts[modes], NONE)
        lineups["slot"] = self._slots[machines]
        lineups["copies"] = self._copies[machines] * ~network.unlimited[machines]
        lineups["oven"] = np.where(network.capacities > 0, np.cumsum(network.capacities > 0) - 1, NONE)[machines]
        changeovers, lineups["row"], lineups["column"] = _changeovers(network, machines, routes.job_of_mode[modes])
        demands = [(*staffing.work, *staffing.setup) for staffing in staffings]
        lineups["first_demand"] = firsts(list(map(len, demands)))[numbers]
        lineups["demands"] = np.array([len(staffing.work) for staffing in staffings])[numbers]
        lineups["setters"] = np.array([len(staffing.setup) for staffing in staffings])[numbers]
        bits = [np.bitwise_or.reduce(self._bits[[pool for pool, _ in of_one]], dtype=np.uint64) for of_one in demands]
        lineups["bits"] = np.array(bits, np.uint64)[numbers] | self._bits[machines] * ~network.unlimited[machines]
        pausable = np.zeros(len(staffings), bool)
        pausable[numbers] = network.pausable[machines]
        of_work = [self._number(staffing.hours, pauses) for staffing, pauses in zip(staffings, pausable, strict=True)]
        lineups["hours"] = np.array(of_work)[numbers]
        lineups["setup_hours"] = np.array([self._number(staffing.setup_hours, True) for staffing in staffings])[numbers]
        is_open = np.array([staffing.hours.is_always_open for staffing in staffings])[numbers]
        has_changeovers = np.array([table is not None for table in network.changeovers])[machines]
        sets_up = (lineups["setup"] > 0) | (lineups["lead_in"] != 0) | has_changeovers
        overlaps = (lineups["first_part"] != NONE) | (lineups["last_part"] != NONE)
        lineups["is_rigid"] = (is_open | ~pausable[numbers]) & (lineups["oven"] == NONE)
        lineups["is_plain"] = is_open & lineups["is_rigid"] & ~sets_up & ~overlaps
        listed = [(self._slots[pool], self._copies[pool], amount) for of_one in demands for pool, amount in of_one]
        return lineups, np.array(listed, DEMAND), changeovers

    def _number(self, calendar: Calendar, pausable: bool) -> int:
        return self._hours.setdefault((calendar, bool(pausable)), len(self._hours))

    def _hours_and_windows(self) -> tuple[np.ndarray, np.ndarray]:
        hours = []
        windows: list[tuple[int, int]] = []
        for calendar, pausable in self._hours:
            spans = calendar.repeats_at, calendar.week, calendar.longest_window
            hours.append((*spans, len(windows), len(calendar.windows), pausable, calendar.is_always_open))
            windows += calendar.windows
        return np.array(hours, HOURS), np.array(windows, np.int64)

    def _chains(self, lineups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        network = self.network
        heads = np.flatnonzero(network.begins_a_chain)
        chains = np.zeros(len(heads), CHAIN)
        chains["first"] = heads
        chains["stop"] = np.append(heads[1:], network.operations)
        chains["job"] = network.routes.job_of_operation[heads]
        chains["product"] = network.products[chains["job"]]
        machine_bits = self._bits[self._holder_of_slot[lineups["slot"]]]
        chains["can_use"] = np.bitwise_or.reduceat(machine_bits, network.lineups.firsts[heads])
        followers = np.flatnonzero(network.follows[heads])
        pairs = np.vstack([np.column_stack([followers - 1, followers]), self.chain_of_operation[network.links]])
        arcs, chains["first_arc"], chains["befores"], chains["afters"] = _neighbours(pairs, len(chains))
        return chains, arcs

    @property
    def slot_bits(self) -> np.ndarray:
        return self._bits[self._holder_of_slot]

    def new_floor(self) -> Floor:
        holders = np.zeros(self.network.machines, HOLDER)
        holders["row"] = NONE
        holders["number"] = self._holder_of_slot
        loads = np.zeros(len(self.model.capacities), LOAD)
        loads["family"] = NONE
        return Floor(holders, loads)

    def new_decoding(self, names_holders: bool) -> Decoding:
        operations = self.network.operations
        held = np.full((operations * names_holders, 2, self._width), NOBODY, np.int64)
        limits = np.zeros(self.network.machines, np.int64)
        placed = np.zeros(operations, PLACED)
        placed["oven"] = NONE
        return Decoding(placed, free_choices(operations), limits, np.zeros(1, TASTE), held, self.new_floor())

    def plan_of(self, decoding: Decoding, order: np.ndarray) -> Plan:
        """Its entries go by the order in which the chains were placed."""
        listed = np.argsort(np.argsort(order)[self.chain_of_operation], kind="stable")
        placed = decoding.placed
        columns = self.model.operations["job"], placed["machine"], placed["start"], placed["end"]
        jobs, machines, starts, ends = (column[listed].astype(np.int64) for column in columns)
        return Plan(jobs, machines, starts, ends, decoding.held[listed] if self.network.terms.resources else None)

    def choices_of(self, plan: Plan) -> np.ndarray:
        """Each operation gets the lineup that is most like its place in the plan."""
        network = self.network
        entries = plan.by_operation[self.operation_of_lineup]
        _, modes, numbers, staffings = network.lineups
        likeness = 8 * (network.routes.machines[modes] == network.pools[plan.machines[entries]])
        likeness += 2 * (network.routes.times[modes] == (plan.ends - plan.starts)[entries])
        if plan.resources is not None:
            # A sum of these numbers tells which pools are held. The last stands for NOBODY.
            marks = np.append(np.random.default_rng(0).integers(2**40, size=network.machines)[network.pools], 0)
            of_sides = [staffing.work for staffing in staffings], [staffing.setup for staffing in staffings]
            for side, weight in enumerate((4, 1)):
                held = np.array([sum(marks[pool] * amount for pool, amount in demands) for demands in of_sides[side]])
                likeness += weight * (held[numbers] == marks[plan.resources[:, side]].sum(axis=1)[entries])
        choices = free_choices(network.operations)
        choices["lineup"] = np.lexsort((-likeness, self.operation_of_lineup))[network.lineups.firsts[:-1]]
        joins = np.full(network.operations, JOINS)
        joins[np.unique(np.column_stack([plan.machines, plan.starts]), axis=0, return_index=True)[1]] = STAYS_OUT
        choices["joins"] = joins[plan.by_operation]
        return choices

    def order_of(self, plan: Plan) -> np.ndarray:
        """The chains by their first entries. One that would stand before another that it waits for goes behind it."""
        chains = self.model.chains
        keys = plan.by_operation[chains["first"]].astype(np.int64)
        pairs = self.arc_pairs
        while (is_wrong := keys[pairs[:, 0]] >= keys[pairs[:, 1]]).any():
            np.maximum.at(keys, pairs[is_wrong, 1], keys[pairs[is_wrong, 0]] + 1)
        return np.argsort(keys, kind="stable").astype(INDEX)

    @property
    def arc_pairs(self) -> np.ndarray:
        """Rows of two chains, of which the second waits for the first."""
        chains = self.model.chains
        later = np.repeat(np.arange(len(chains)), chains["befores"])
        places = chains["first_arc"][later] + np.arange(len(later)) - firsts(chains["befores"])[later]
        return np.column_stack([self.model.arcs[places], later]).astype(np.int64)


def _amount(demands: Demands) -> int:
    return sum(amount for _, amount in demands)


def _neighbours(pairs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """One list with the sources and then the targets of each item. Where each item's begin, and how many they are."""
    pairs = np.unique(pairs, axis=0)
    items = np.concatenate([pairs[:, 1], pairs[:, 0]])
    listed = np.concatenate([pairs[:, 0], pairs[:, 1]])[np.argsort(items, kind="stable")]
    sources = np.bincount(pairs[:, 1], minlength=count)
    targets = np.bincount(pairs[:, 0], minlength=count)
    return listed.astype(INDEX), firsts(sources + targets)[:-1], sources, targets


def _changeovers(network: Network, machines: np.ndarray, jobs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """All tables in one array behind a zero, and each lineup's row and column in it."""
    parts = [np.zeros(1, np.int64)]
    rows, columns = np.zeros((2, len(machines)), np.int64)
    for changeovers in network.terms.changeovers:
        is_there = np.isin(machines, changeovers.machines) & ~network.unlimited[machines]
        columns[is_there] = changeovers.groups[jobs[is_there]]
        rows[is_there] = sum(map(len, parts)) + columns[is_there] * len(changeovers.table)
        parts.append(changeovers.table.ravel())
    return np.concatenate(parts), rows, columns
