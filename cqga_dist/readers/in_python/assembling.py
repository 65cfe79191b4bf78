"""From what a `Plant` has been told, through the `ShopBuilder`, to its instance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers, as_amounts
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import Amounts, ScoringColumn
from cqga_dist.readers.cells.grid import as_cell
from cqga_dist.readers.cells.squares import check_side
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.in_python import values
from cqga_dist.readers.in_python.network_assembling import NetworkAssembly
from cqga_dist.readers.in_python.told import Closing, JobTerms, MachineTerms
from cqga_dist.readers.in_python.values import Given, is_plain_number
from cqga_dist.readers.layouts.plants import with_fractions_recovered
from cqga_dist.readers.layouts.steps import machines_in_order
from cqga_dist.readers.terms.changeovers import Names, groups_of, tables_of, times_of, without_needless_gaps
from cqga_dist.readers.terms.machines import OTHERS, add_shifts, require_shifts
from cqga_dist.readers.terms.naming import machine_name
from cqga_dist.readers.terms.variation import Edge, edge_of, set_ranges


class Assembly:
    """Machines and jobs go by name. A machine that no step can use is left out."""

    def __init__(
        self,
        machines: Mapping[str, MachineTerms],
        resources: Mapping[str, MachineTerms],
        jobs: Mapping[str, JobTerms],
        reading: Reading,
    ) -> None:
        self._jobs = jobs
        self._reading = reading
        self._job_places = [f"job {name!r}" for name in jobs]
        routes = [[step.machines for step in job.steps] for job in jobs.values()]
        order = machines_in_order((name for route in routes for step in route for name in step), routes)
        self._numbers = {name: number for number, name in enumerate(order)}
        self._machines = {name: terms for name, terms in machines.items() if name in self._numbers}
        self._steps = [step for job in jobs.values() for step in job.steps]
        places = [
            [f"job {name!r}, step {number}" for number in range(1, len(job.steps) + 1)] for name, job in jobs.items()
        ]
        self._step_places = [place for of_a_job in places for place in of_a_job]
        self._modes = [sorted(step.modes, key=lambda mode: self._numbers[mode.machine]) for step in self._steps]
        self._resources = resources
        self._builder = self._with_routes(routes)
        self._builder.set_clock(reading.options.unit, reading.options.start)
        self._builder.describe(places=tuple(map(tuple, places)), products=tuple(jobs))

    def instance(self, shifts: str | None, closings: Sequence[Closing]) -> Instance:
        builder = self._builder
        builder.add_unlimited(self._numbers[name] for name, terms in self._machines.items() if terms.is_unlimited)
        self._add_job_terms()
        self._add_step_terms()
        network = NetworkAssembly(builder, self._jobs, self._modes, self._step_places, self._reading)
        network.add_times(self._machines)
        network.add_lags()
        used = network.add_needs(list(self._resources))
        self._machines |= {name: self._resources[name] for name in used}
        self._numbers |= used
        copies = self._add_copies()
        for name, terms in self._machines.items():
            if terms.changeovers is not None:
                self._add_changeovers(name, terms, copies[name])
        network.add_loads(self._machines, copies)
        network.put_on_machines(self._machines, copies)
        self._add_shifts(shifts, copies)
        self._add_downtime(closings, copies)
        builder.add_pausable(at for name, terms in self._machines.items() if terms.is_pausable for at in copies[name])
        NetworkBuilder(builder).resume()
        return self._reading.finished(builder.shop)

    def _with_routes(self, routes: list[list[list[str]]]) -> ShopBuilder:
        numbers = self._numbers
        modes = [
            (mode.time, place) for modes, place in zip(self._modes, self._step_places, strict=True) for mode in modes
        ]
        times = values.processing_times(Given("time", *zip(*modes, strict=True)), self._reading)
        return ShopBuilder.of_plant(
            self._reading.name,
            list(self._jobs),
            list(map(machine_name, numbers)),
            [[sorted(map(numbers.__getitem__, step)) for step in route] for route in routes],
            with_fractions_recovered(times, self._reading),
        )

    def _of_jobs(self, noun: str, field_name: str) -> Given:
        return Given(noun, [getattr(job, field_name) for job in self._jobs.values()], self._job_places)

    def _add_job_terms(self) -> None:
        builder = self._builder
        shop = builder.shop
        families = tuple(str(as_cell(job.family)) for job in self._jobs.values())
        due = self._of_jobs("due date", "due")
        weights = self._of_jobs("weight", "weight")
        builder.describe(
            due=self._scoring_column(lambda reading: values.moments(due, shop, reading, is_due=True), None),
            weights=self._scoring_column(lambda reading: values.plain_amounts(weights, reading), 1),
            families=families if any(families) else (),
        )
        releases = values.moments(self._of_jobs("release", "release"), shop, self._reading, is_due=False)
        builder.set_releases(as_amounts(releases, np.arange(shop.jobs), 0, "the releases"))

    def _scoring_column(self, read: Callable[[Reading], Numbers], blank: int | None) -> ScoringColumn | None:
        """What is wrong in it counts only once an objective needs it."""
        reading = replace(self._reading, notes=[], doubts=[])
        try:
            numbers = read(reading)
            amounts = as_amounts(numbers, np.arange(len(numbers)), blank, self._reading.name)
        except InputError as error:
            return ScoringColumn(None, str(error))
        if all(number is None for number in numbers):
            return None
        return ScoringColumn(amounts, doubts=tuple(reading.doubts))

    def _add_step_terms(self) -> None:
        builder = self._builder
        setups = Given("set-up", [step.setup or None for step in self._steps], self._step_places)
        numbers = values.durations(setups, builder.shop, self._reading)
        builder.set_step_setups(as_amounts(numbers, builder.routes.operation_of_mode, 0, "the set-ups"))
        waits = Given("longest wait", [step.max_wait for step in self._steps], self._step_places)
        numbers = values.durations(waits, builder.shop, self._reading)
        builder.set_waits(as_amounts(numbers, np.arange(len(numbers)), None, "the longest waits"))
        if any((step.shortest, step.longest) != (None, None) for step in self._steps):
            set_ranges(builder, self._edge_of_ranges("shortest"), self._edge_of_ranges("longest"))

    def _edge_of_ranges(self, name: str) -> Edge:
        given = Given(f"{name} time", [getattr(step, name) for step in self._steps], self._step_places)
        numbers = values.durations(given, self._builder.shop, self._reading)
        return edge_of(numbers, self._builder.routes.operation_of_mode, self._step_places.__getitem__)

    def _add_copies(self) -> dict[str, range]:
        """Returns each machine's new numbers."""
        copies = {}
        first = 0
        for name in self._numbers:
            terms = self._machines[name]
            if terms.is_unlimited and terms.copies > 1:
                raise InputError(f"{name!r} is unlimited, so it has no count. Give it one or the other")
            copies[name] = range(first, first + terms.copies)
            first += terms.copies
        self._builder.add_copies({self._numbers[name]: len(numbers) for name, numbers in copies.items()})
        return copies

    def _add_changeovers(self, name: str, terms: MachineTerms, machines: range) -> None:
        shop = self._builder.shop
        source = f"changeovers of {name}"
        if terms.is_unlimited:
            raise InputError(f"{source}: {name} is unlimited, so it can have no changeovers")
        names = [Names("job", list(self._jobs), self._job_places, "the jobs' names")]
        if shop.details.families:
            names.append(Names("family", shop.details.families, self._job_places, "the families"))
        comes = np.array([any(name in step.machines for step in job.steps) for job in self._jobs.values()])
        if rows := _rows_of_numbers(terms.changeovers, source):
            groups = groups_of(list(rows), len(rows), source, names, self._reading, comes)
            table = self._changeover_times(rows, set(groups[comes].tolist()), source)
        else:
            ((_, square), *others) = tables_of(terms.changeovers, shop, self._reading, source)
            if others:
                raise InputError(f"{source}: a machine takes one changeover table")
            groups = groups_of(square.labels, len(square.cells), square.source, names, self._reading, comes)
            table = times_of(without_needless_gaps(square, groups[comes]), shop, self._reading)
        self._builder.add_changeovers(machines, groups, table)

    def _changeover_times(self, rows: dict[str, dict[str, Any]], needed: set[int], source: str) -> Amounts:
        """One may be missing on the diagonal, or if one of its two sides does not come to the machine."""
        pairs = [(before, after) for before in rows for after in rows]
        places = [f"{source}, from {before!r} to {after!r}" for before, after in pairs]
        given = Given("changeover", [rows[before].get(after) for before, after in pairs], places)
        numbers = values.durations(given, self._builder.shop, self._reading)
        for at, number in enumerate(numbers):
            before, after = divmod(at, len(rows))
            if number is None and before != after and {before, after} <= needed:
                raise InputError(f"{places[at]}: the changeover is missing. Write 0 if there is none")
        return as_amounts(numbers, np.arange(len(numbers)).reshape(len(rows), -1), 0, source)

    def _add_shifts(self, of_the_plant: str | None, copies: dict[str, range]) -> None:
        texts: dict[int, list[str]] = {}
        weeks = [("", [OTHERS], of_the_plant)]
        weeks += [(name, list(copies[name]), terms.shifts) for name, terms in self._machines.items()]
        for name, machines, given in weeks:
            for text in given if isinstance(given, list | tuple) else filter(None, [given]):
                require_shifts(text, name, self._builder.shop)
                for machine in machines:
                    texts.setdefault(machine, []).append(text.strip())
        add_shifts(self._builder, texts, self._reading)

    def _add_downtime(self, closings: Sequence[Closing], copies: dict[str, range]) -> None:
        periods = []
        for name, copy, start, end in closings:
            if name is not None and name not in copies:
                continue
            machines = range(0) if name is None else copies[name]
            try:
                period = values.period(start, end, self._builder.shop)
            except InputError as error:
                raise InputError(f"the downtime of {name or 'the plant'} from {start}: {error}") from error
            periods.append((machines[copy - 1 : copy] if copy else machines, period))
        self._builder.add_downtime(periods)


def _rows_of_numbers(table: Any, source: str) -> dict[str, dict[str, Any]] | None:
    """{before: {after: time}} from such a mapping or a DataFrame. Any other table is left to the readers."""
    if hasattr(table, "itertuples") and table.index.is_unique and set(table.index) == set(table.columns):
        table = table.loc[table.columns].to_dict("index") if table.columns.is_unique else None
    if not isinstance(table, Mapping) or not all(isinstance(row, Mapping) for row in table.values()):
        return None
    check_side(len(table), source)
    are_named = all(isinstance(label, str) and label and label == label.strip() for label in table)
    is_square = all(row.keys() <= table.keys() for row in table.values())
    are_numbers = all(time is None or is_plain_number(time) for row in table.values() for time in row.values())
    return dict(table) if are_named and is_square and are_numbers else None
