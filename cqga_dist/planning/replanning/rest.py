"""`Rest`: the operations that are still to be planned, as a shop of their own that any search can take."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from cqga_dist.algorithms.plants.timelines import Place
from cqga_dist.model.instance import Instance
from cqga_dist.model.objectives import Objective
from cqga_dist.model.plan import Plan
from cqga_dist.model.resumption import NO_PLACE, Resumption
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import NEVER, Details, Downtime, Terms
from cqga_dist.planning.replanning.past import Past, Places, in_time_order


class Rest:
    """`jobs` and `operations` lead from its numbers to the whole shop's. `releases` say when its jobs can go on."""

    def __init__(self, past: Past, frozen: Places, deadlines: dict[int, int], objective: Objective) -> None:
        flat = past.flat
        given = past.flat.routes
        self.past = past
        self._objective = objective
        self._frozen = frozen
        self._deadlines = deadlines
        is_left = np.ones(flat.operations, bool)
        is_left[list(past.fixed)] = False
        self.operations = np.flatnonzero(is_left)
        self.jobs = np.unique(given.job_of_operation[is_left])
        self._ends = np.zeros(flat.jobs, np.int64)
        np.maximum.at(
            self._ends, given.job_of_operation[list(past.fixed)], [place.end for place in past.fixed.values()]
        )
        self.releases = np.maximum(past.now, np.maximum(flat.releases, self._ends))[self.jobs]

    @property
    def has_frozen(self) -> bool:
        return not self._frozen.keys() <= self.past.fixed.keys()

    def whole_value(self, value: int, origins: np.ndarray | None = None) -> int:
        """From a value of the rest, whose flow times count from its own releases or from these `origins`."""
        flat = self.past.flat
        objective = self._objective
        if not objective.sums_over_jobs:
            return max(value, int(self._ends.max()))
        charges = objective.charges(flat.terms, flat.jobs)
        done = np.setdiff1d(np.arange(flat.jobs), self.jobs)
        value += objective.value(self._ends[done], done, charges)
        so_far = self.releases if origins is None else origins
        return value + (0 if objective.needs_due_dates else objective.value(so_far, self.jobs, charges))

    def terms_by_job(self) -> Terms:
        """The whole shop's terms for these jobs, with their first releases."""
        terms = self.past.flat.terms
        jobs = self.jobs
        arrays = {name: term[jobs] for name, term in terms.present.items() if isinstance(term, np.ndarray)}
        changeovers = tuple(changeovers._replace(groups=changeovers.groups[jobs]) for changeovers in terms.changeovers)
        return replace(terms, changeovers=changeovers, **arrays)

    def named(self, ticks: np.ndarray, terms: Terms) -> Instance:
        shop = self.past.flat.shop
        names = tuple(shop.job_names[job] for job in self.jobs)
        details = Details(source=shop.details.source)
        return replace(shop, ticks=ticks, job_names=names, terms=terms, details=details)

    def shop(self, first: Places, counts_changes: bool = False) -> Instance:
        """Searches start from the plan `first`."""
        past = self.past
        flat = self.past.flat
        operations = self.operations.tolist()
        routes = self._routes()
        waits = np.full((len(self.jobs), routes.steps.max()), NEVER)
        waits[routes.job_of_operation, routes.step_of_operation] = flat.waits[self.operations]
        modes = zip(
            *(
                column.tolist()
                for column in (self.operations[routes.operation_of_mode], routes.machines, routes.setups)
            ),
            strict=True,
        )
        lead_ins = np.array([past.first_setup(*mode) for mode in modes], np.int64) - routes.setups
        closed_until = defaultdict(list)
        for machine in flat.terms.limited(flat.machines):
            opens = past.opens[machine]
            is_there = routes.machines == machine
            # A step of no time may stand at the end of an open tick, so the last tick is kept, and is a lead-in.
            if opens and not routes.times[is_there].all():
                lead_ins[is_there] += flat.calendars[machine].open_time(opens - 1, opens)
                opens -= 1
            closed_until[opens].append(machine)
        downtime = [
            Downtime(tuple(machines), np.array([[0, opens]])) for opens, machines in closed_until.items() if opens
        ]
        earliest = [self._frozen[operation].start if operation in self._frozen else 0 for operation in operations]
        latest = [
            self._frozen[operation].start if operation in self._frozen else self._deadlines.get(operation, NEVER)
            for operation in operations
        ]
        old = [past.old[operation][:2] if operation in past.old else (NO_PLACE, NO_PLACE) for operation in operations]
        resumption = Resumption(
            earliest=np.array(earliest, np.int64),
            latest=np.array(latest, np.int64),
            lead_ins=lead_ins,
            keeps_one_order=flat.keeps_one_order,
            first_plan=self.plan_of(first).as_bytes(),
            old=np.array(old, np.int64).T if counts_changes else None,
        )
        terms = replace(
            self.terms_by_job(),
            releases=self.releases,
            setups=None,
            routes=routes,
            waits=waits,
            downtime=(*flat.terms.downtime, *downtime),
            resumption=resumption,
        )
        return self.named(routes.by_machine(flat.machines), terms)

    def _routes(self) -> Routes:
        """A frozen operation keeps only its own machine."""
        flat = self.past.flat
        given = self.past.flat.routes
        wanted = np.full(flat.operations, NO_PLACE)
        wanted[list(self._frozen)] = [place.machine for place in self._frozen.values()]
        held_on = wanted[given.operation_of_mode]
        is_kept = np.isin(given.operation_of_mode, self.operations) & (
            (held_on == NO_PLACE) | (held_on == given.machines)
        )
        routes = given.with_modes(np.flatnonzero(is_kept))
        return routes._replace(first_operations=np.unique(routes.first_operations))

    def plan_of(self, places: Places) -> Plan:
        listed = [operation for operation in in_time_order(places) if operation not in self.past.fixed]
        jobs = np.searchsorted(self.jobs, self.past.flat.routes.job_of_operation[listed])
        return Plan(jobs, *np.array([places[operation] for operation in listed], np.int64).T)

    def places_of(self, plan: Plan) -> Places:
        """With the past."""
        operations = np.zeros(len(plan.jobs), np.int64)
        operations[plan.by_operation] = self.operations
        places = map(Place, *plan.table[1:].tolist())
        return self.past.fixed | dict(zip(operations.tolist(), places, strict=True))
