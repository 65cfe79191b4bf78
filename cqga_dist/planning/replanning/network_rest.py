"""`NetworkRest`: what is still to be planned of a network, as a shop of its own."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cqga_dist.algorithms.plants.timelines import Place
from cqga_dist.model.flat.network import Network
from cqga_dist.model.flat.performed import NO_MODE, performed
from cqga_dist.model.instance import Instance
from cqga_dist.model.network_terms import Need, Needs
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import NO_HOLDERS, Holders, Plan
from cqga_dist.model.resumption import NO_PLACE, Resumption
from cqga_dist.model.terms import NEVER, Downtime, Terms
from cqga_dist.planning.replanning.network_past import Staffed
from cqga_dist.planning.replanning.past import Past, Places, in_time_order, steps_of
from cqga_dist.planning.replanning.rest import Rest


class NetworkRest(Rest):
    """What is `held` keeps its machine and its start, and what is `frozen` its people too.

    The steps that are `overdue` are not held to the longest wait after a step that has begun.
    """

    def __init__(
        self,
        past: Past,
        holders: dict[int, Holders],
        held: Places,
        frozen: set[int],
        overdue: set[int],
        objective: Objective,
    ) -> None:
        super().__init__(past, held, {}, objective)
        assert isinstance(past.flat, Network)
        self._network = network = past.flat
        self._holders = holders
        self._with_their_people = frozen
        self._overdue = overdue
        self.releases = np.maximum(past.now, network.releases)[self.jobs]
        self._past_modes: dict[int, int] = {}
        self._past_setups = 0
        if past.fixed:
            done = performed(
                network, Staffed(past.fixed, holders).plan(network), np.array(steps_of(network, past.fixed))
            )
            self._past_modes = dict(zip(in_time_order(past.fixed), done.modes.tolist(), strict=True))
            self._past_setups = int(done.setups.sum())

    def whole_value(self, value: int, origins: np.ndarray | None = None) -> int:
        return super().whole_value(value, origins) + self._past_setups * self._objective.adds_setups

    def shop_from(self, first_plan: Plan | None = None, counts_changes: bool = False) -> Instance:
        network = self._network
        terms = network.terms
        operations = self.operations
        modes = self._modes()
        routes = network.routes.with_modes(modes)
        routes = routes._replace(first_operations=np.unique(routes.first_operations))
        waits = np.full((len(self.jobs), routes.steps.max()), NEVER)
        waits[routes.job_of_operation, routes.step_of_operation] = network.waits[operations]
        earliest, latest, arrivals = self._limits()
        old = [self.past.old[at][:2] if at in self.past.old else (NO_PLACE, NO_PLACE) for at in operations.tolist()]
        resumption = Resumption(
            earliest=earliest,
            latest=latest,
            lead_ins=self._lead_ins(modes),
            keeps_one_order=network.keeps_one_order,
            first_plan=first_plan.as_bytes() if first_plan else b"",
            old=np.array(old, np.int64).T if counts_changes else None,
            arrivals=arrivals,
        )
        by_job = {name: getattr(terms, name) for name in ("due", "weights", "earliest_ends")}
        batching = terms.batching and terms.batching._replace(
            sizes=network.sizes[operations], families=network.families[self.jobs]
        )
        rest = replace(
            Terms(**{name: values[self.jobs] for name, values in by_job.items() if values is not None}),
            weight_scale=terms.weight_scale,
            releases=self.releases,
            routes=routes,
            waits=waits,
            changeovers=tuple(table._replace(groups=table.groups[self.jobs]) for table in terms.changeovers),
            unlimited=terms.unlimited,
            shifts=terms.shifts,
            downtime=(*terms.downtime, *self._closings()),
            pausable=terms.pausable,
            links=self._links(),
            least_waits=network.least_waits[operations],
            resources=terms.resources,
            needs=terms.needs and self._needs(modes),
            overlaps=terms.overlaps and network.overlaps.of_modes(modes),
            batching=batching,
            resumption=resumption,
        )
        return self.named(routes.by_machine(network.machines), rest)

    def _modes(self) -> np.ndarray:
        """Of the network's. A frozen operation keeps the one that its people fit."""
        network = self._network
        routes = network.routes
        wanted = np.full(network.operations, NO_PLACE)
        wanted[list(self._frozen)] = [place.machine for place in self._frozen.values()]
        held_on = wanted[routes.operation_of_mode]
        is_kept = np.isin(routes.operation_of_mode, self.operations) & (
            (held_on == NO_PLACE) | (held_on == routes.machines)
        )
        frozen = {operation: self._frozen[operation] for operation in self._with_their_people}
        if frozen:
            plan = Staffed(frozen, self._holders).plan(network)
            given = performed(network, plan, np.array(steps_of(network, frozen))).modes
            is_kept &= ~np.isin(routes.operation_of_mode, list(frozen)) | np.isin(
                np.flatnonzero(network.mode_fits), given
            )
        return np.flatnonzero(is_kept)

    def _needs(self, modes: np.ndarray) -> Needs:
        needs = self._network.needs.of_modes(modes)
        kinds = {kind: number for number, kind in enumerate(needs.kinds)}
        for mode, operation in enumerate(self._network.routes.operation_of_mode[modes].tolist()):
            teams = self._holders[operation] if operation in self._with_their_people else NO_HOLDERS
            for of_modes, team in zip(needs[1:], teams, strict=True):
                if team:
                    of_modes[mode] = kinds.setdefault(tuple(Need(1, (one,)) for one in team), len(kinds))
        return needs._replace(kinds=tuple(kinds))

    def _lead_ins(self, modes: np.ndarray) -> np.ndarray:
        """A set-up that needs a setter has begun only for an operation that is frozen."""
        network = self._network
        routes = network.routes
        past = self.past
        columns = routes.operation_of_mode, routes.machines, routes.setups, network.needs.of_setups
        lead_ins = []
        for operation, machine, setup, needs in zip(*(column[modes].tolist() for column in columns), strict=True):
            whole = past.whole_setup(operation, machine, setup)
            left = whole if needs else past.first_setup(operation, machine, setup)
            if needs and operation in self._with_their_people and past.nexts.get(machine) == operation:
                hours = network.hours_with(machine, self._holders[operation].setup)
                left = (
                    min(whole, hours.open_time(past.opens[machine], self._frozen[operation].start)) if hours else whole
                )
            lead_ins.append(0 if network.unlimited[machine] else left - setup)
        return np.array(lead_ins, np.int64)

    def _closings(self) -> list[Downtime]:
        """No machine, person or tool is there for the rest before it has ended what it has begun."""
        network = self._network
        opens = list(self.past.opens)
        for operation, place in self.past.fixed.items():
            for resource in self._holders[operation].work:
                opens[resource] = max(opens[resource], place.end)
        closed_until = defaultdict(list)
        for holder in (*network.terms.limited(network.machines), *network.terms.resources):
            closed_until[opens[holder]].append(holder)
        return [Downtime(tuple(holders), np.array([[0, until]])) for until, holders in closed_until.items() if until]

    def _limits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each operation's earliest and latest start, and when its last pieces come from a step that has begun."""
        network = self._network
        fixed = self.past.fixed
        earliest = network.earliest.copy()
        latest = network.latest.copy()
        arrivals = np.zeros(network.operations, np.int64)
        for operation in self.operations.tolist():
            ends = [fixed[source].end for source in network.linked_before[operation] if source in fixed]
            if network.follows[operation] and (before := operation - 1) in fixed:
                ends.append(self._passes_on(before) + network.least_waits[before])
                arrivals[operation] = fixed[before].end + network.least_waits[before]
                if network.waits[before] < NEVER and operation not in self._overdue:
                    latest[operation] = fixed[before].end + network.waits[before]
            if latest[operation] < self.past.now and operation in self._overdue:
                latest[operation] = NEVER
            earliest[operation] = max([earliest[operation], *ends])
            if operation in self._frozen:
                start = self._frozen[operation].start
                earliest[operation] = max(earliest[operation], start)
                latest[operation] = min(latest[operation], start)
        return earliest[self.operations], latest[self.operations], arrivals[self.operations]

    def _passes_on(self, operation: int) -> int:
        network = self._network
        machine, start, end = self.past.fixed[operation]
        overlaps = network.terms.overlaps
        mode = self._past_modes[operation]
        hours = network.hours_with(machine, self._holders[operation].work)
        if not (overlaps and hours) or mode == NO_MODE or overlaps.first_parts[mode] == NEVER:
            return end
        return hours.after_work(start, int(overlaps.first_parts[mode]))

    def _links(self) -> np.ndarray:
        """Among the rest. On a line, the jobs that have begun also stay ahead, in their order."""
        network = self._network
        links = network.links.tolist()
        if network.keeps_one_order:
            limited = network.terms.limited(network.machines)
            firsts = network.given_routes.first_operations[self.jobs] + limited[0]
            begun = sorted(
                (first for first in firsts.tolist() if first in self.past.fixed), key=lambda at: self.past.fixed[at][1:]
            )
            others = [first for first in firsts.tolist() if first not in self.past.fixed]
            pairs = [*pairwise(begun), *((last, other) for last in begun[-1:] for other in others)]
            links += [[one + limited[-1] - limited[0], other + limited[-1] - limited[0]] for one, other in pairs]
        pairs_left = [link for link in links if self.past.fixed.keys().isdisjoint(link)]
        return np.searchsorted(self.operations, np.array(pairs_left, np.int64).reshape(-1, 2))

    def wish(self) -> tuple[Plan, np.ndarray]:
        """The old plan of the rest, and which operations are new. A new one goes behind its job's last, or all."""
        old = self.past.old | self._frozen
        places: Places = {}
        for operation in self.operations.tolist():
            follows_the_last = self._network.follows[operation] and operation - 1 in places
            start = places[operation - 1].start if follows_the_last else NEVER
            place = old.get(operation, Place(0, start, start))
            start = place.start if start == NEVER else max(start, place.start)
            places[operation] = place._replace(start=start, end=start + place.end - place.start)
        jobs = np.searchsorted(self.jobs, self._network.routes.job_of_operation[self.operations])
        plan = Plan(jobs, *np.array(list(places.values()), np.int64).T)
        if self._network.terms.resources:
            plan = plan.with_holders([self._holders.get(operation, NO_HOLDERS) for operation in places])
        return plan.taken(np.argsort(plan.starts, kind="stable")), ~np.isin(self.operations, list(old))

    def staffed_of(self, plan: Plan) -> Staffed:
        """With the past."""
        operations = np.zeros(len(plan.jobs), np.int64)
        operations[plan.by_operation] = self.operations
        holders = self._holders | dict(zip(operations.tolist(), plan.holders(), strict=True))
        # A set-up that is over has no setters in the rest.
        for operation in self._with_their_people.intersection(self.past.nexts.values()):
            if not holders[operation].setup:
                holders[operation] = self._holders[operation]
        return Staffed(self.places_of(plan), holders)
