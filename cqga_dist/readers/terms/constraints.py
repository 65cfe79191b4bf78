"""The last step: job data and the user's choices become the shop's terms.

Due dates and weights are kept for an objective that needs them. Any other constraint counts only if it is asked for.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.amounts import Numbers, as_amounts
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.remarks import Location
from cqga_dist.model.terms import ScoringColumn
from cqga_dist.model.variant import OF_NETWORKS
from cqga_dist.options import Option
from cqga_dist.readers.cells import amounts
from cqga_dist.readers.cells.amounts import Cells, is_blank
from cqga_dist.readers.cells.moments import points_in_time
from cqga_dist.readers.cells.numbers import is_clock, is_number
from cqga_dist.readers.cells.squares import Square, labelled_square
from cqga_dist.readers.context.options import ARGUMENTS
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.tables.roles import IS_THE_PRODUCT, RANKS
from cqga_dist.readers.terms.additions import add_further_hours, add_like_ones
from cqga_dist.readers.terms.changeovers import Assigned, Names, groups_of, tables_of, times_of, without_needless_gaps
from cqga_dist.readers.terms.entries import from_the_file
from cqga_dist.readers.terms.job_data import NOUNS, Column, JobData
from cqga_dist.readers.terms.machines import add_parallel, add_stops, add_usual_shifts
from cqga_dist.readers.terms.naming import machine_name, machines_named, machines_titled
from cqga_dist.readers.terms.networks import NetworkTerms
from cqga_dist.readers.terms.paces import stages_outside
from cqga_dist.readers.terms.setups import machines_of, square_beside
from cqga_dist.readers.terms.step_terms import add_step_setups, add_waits
from cqga_dist.readers.terms.variation import add_ranges, add_variation
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import first_few, printable

_ROLES_OF_USES = {
    "releases": "release",
    "setups": "setup",
    "waits": "wait",
    "ranges": "shortest",
    "needs": "needs",
    "links": "after",
    "overlaps": "transfer",
}


def with_constraints(builder: ShopBuilder, data: JobData, reading: Reading) -> Instance:
    builder.shop = replace(builder.shop, unit=words.unit_named(builder.shop.unit) or builder.shop.unit)
    builder.set_clock(reading.options.unit, reading.options.start)
    return _Constraints(builder, data, reading).finished()


def _as_weights(ranks: Numbers) -> Numbers:
    """The last rank counts 1, and each before it one more."""
    last = max((rank for rank in ranks if rank is not None), default=0)
    return [None if rank is None else last + 1 - rank for rank in ranks]


class _Constraints:
    def __init__(self, builder: ShopBuilder, data: JobData, reading: Reading) -> None:
        self._builder = builder
        self._data = data
        self._reading = reading
        self._unused = list(builder.shop.details.unused)
        self._faults: dict[str, str] = {}
        self._found: set[str] = set()

    @property
    def _shop(self) -> Instance:
        return self._builder.shop

    def finished(self) -> Instance:
        self._gather()
        step_labels = self._labels_of_steps()
        due = self._scoring_column("due", None, partial(points_in_time, is_due=True))
        weights = self._scoring_column("weight", 1, lambda cells, _, reading: amounts.plain_amounts(cells, reading))
        self._name_the_centres()
        self._add_unlimited()
        self._add_releases()
        self._add_setups()
        self._add_steps()
        network = NetworkTerms(self._builder, self._data, self._reading)
        network.add_those_of_steps()
        self._add_copies()
        self._add_changeovers()
        network.add_those_of_machines()
        add_usual_shifts(self._builder, self._reading)
        add_like_ones(self._builder, self._reading)
        add_further_hours(self._builder, self._reading)
        add_stops(self._builder, self._reading)
        NetworkBuilder(self._builder).resume()
        self._found |= network.words_found
        add_variation(self._builder, self._reading)
        self._check_uses()
        rows = self._data.rows
        details = self._shop.details
        families = self._data.of_role("family")
        job_places = tuple((self._data.places[row],) for row in rows) if self._can_be_refused else ()
        self._builder.describe(
            source=self._reading.source or details.source,
            products=tuple(str(self._data.names[row]) for row in rows),
            families=tuple(str(families[0].cells[row]) for row in rows) if families else (),
            quantities=self._quantities or details.quantities,
            step_labels=step_labels or details.step_labels,
            due=due or details.due,
            weights=weights or details.weights,
            unused=tuple(self._unused),
            places=details.places or job_places,
        )
        return self._shop

    @property
    def _quantities(self) -> tuple[str, ...]:
        pieces = self._data.of_role("pieces")
        return tuple(str(pieces[0].cells[row]) for row in self._data.rows) if pieces else ()

    def _labels_of_steps(self) -> tuple[str, ...]:
        """Before copies add modes. Numbers that only count the rows are no labels."""
        columns = [column for column in self._data.step_columns if column.role == "step" and "column" in column.source]
        rows = self._data.row_of_mode[self._builder.routes.first_modes[:-1]] if columns else []
        return tuple(str(columns[0].cells[row]) for row in rows)

    @property
    def _can_be_refused(self) -> bool:
        """For a job's sake, so that its place in the file must be kept."""
        return bool(self._shop.terms.shifts) or not OF_NETWORKS.isdisjoint(self._shop.terms.present)

    def _name_the_centres(self) -> None:
        machines = set(self._shop.machine_names)
        types = [(entry.value, machine_name(entry.machine)) for entry in self._reading.entries if entry.kind == "type"]
        if centres := tuple(dict.fromkeys((str(centre), name) for centre, name in types if name in machines)):
            self._builder.describe(centres=centres)

    def _check_uses(self) -> None:
        if "all" in self._reading.options.use:
            return
        found = self._found | ({"setups"} if self._shop.terms.changeovers else set())
        for word in sorted(self._reading.options.use - found):
            role = _ROLES_OF_USES.get(word)
            remedy = (
                f"Name their column with {Option.COLUMN} HEADING={role}"
                if role
                else f"Name them with {Option.UNLIMITED}"
            )
            if found.isdisjoint(self._reading.options.use):
                raise InputError(f"{Option.USE} {word}: none were recognised. {remedy}")
            self._reading.doubt(
                "nothing-to-use",
                f"{Option.USE} {word}",
                f"{Option.USE} {word}: none were recognised. {remedy}, or leave that word out.",
                {"Name their column": None, "Leave that word out": None},
            )

    def _is_used(self, word: str, named: bool, what: str) -> bool:
        """If it is not, that is said beside the verdict."""
        self._found.add(word)
        if named or word in self._reading.options.use:
            return True
        sentence = f"{what}; {Option.USE} {word} plans with them"
        self._unused.append(sentence)
        self._reading.note(f"Left out: {sentence}.")
        return False

    def _gather(self) -> None:
        data = self._data
        shop = self._shop
        reading = self._reading
        for name, given in reading.options.arguments.items():
            data.columns = [column for column in data.columns if column.role != ARGUMENTS[name]]
            data.step_columns = [column for column in data.step_columns if column.role != ARGUMENTS[name]]
            data.add_argument(ARGUMENTS[name], given, shop, name)
        for extra in reading.extras:
            if extra.role in ("unlimited", "changeovers", "changeover list", "sheet"):
                continue
            what = f"the set-ups or changeovers in {extra.source}"
            if extra.role == "setup" and not self._is_used("setups", False, what):
                continue
            try:
                data.add_extra(extra, shop, reading)
            except InputError as error:
                if extra.role == "setup" or (extra.role == "release" and "releases" in reading.options.use):
                    raise
                self._faults[extra.role] = str(error)
                reading.note(f"Left out: {error}.")

    def _the_column(self, role: str) -> Column:
        """A date and a time of day may have a column each."""
        first, *others = self._data.of_role(role)
        is_time_of_day = len(others) == 1 and all(is_clock(cell) or is_blank(cell) for cell in others[0].cells)
        if is_time_of_day and not any(map(is_number, first.cells)):
            days = (cell.removesuffix(" 00:00:00") for cell in first.cells)
            times = ("" if is_blank(cell) else cell for cell in others[0].cells)
            return first._replace(cells=[f"{day} {time}".strip() for day, time in zip(days, times, strict=True)])
        if others:
            sources = first_few([column.source for column in (first, *others)])
            raise InputError(
                f"{NOUNS[role]}s could be in more than one place ({sources}). Name one, as in "
                + str(Option.COLUMN.given(f"{first.heading or 'HEADING'}={role}"))
            )
        return first

    def _scoring_column(
        self, role: str, blank: int | None, read: Callable[[Cells, Instance, Reading], Numbers]
    ) -> ScoringColumn | None:
        reading = self._reading
        prefix = f"{self._reading.source}: " if self._reading.source else ""
        if not (columns := self._data.of_role(role)):
            return ScoringColumn(None, prefix + self._faults[role]) if role in self._faults else None
        objectives = "tardiness" if role == "due" else "weighted"
        sources = first_few([column.source for column in columns])
        reading.note(f"The {NOUNS[role]}s in {sources} count for the {objectives} objectives alone.")
        of_column = replace(reading, notes=[], doubts=[])
        try:
            column = self._the_column(role)
            numbers = read(column.amounts(), self._shop, of_column)
            numbers = _as_weights(numbers) if column.reason == RANKS else numbers
            if role == "due" and not any(number is not None for number in numbers):
                raise InputError(f"{column.where(0)}: tardiness needs due dates, and the whole column is empty")
            found = as_amounts(numbers, self._data.rows, blank, column.source)
        except InputError as error:
            if columns[0].source in reading.options.arguments:
                raise
            return ScoringColumn(None, prefix + str(error))
        self._remark_on(column, numbers, of_column)
        return ScoringColumn(
            found, "", tuple(note for note in of_column.notes if note not in of_column.doubts), tuple(of_column.doubts)
        )

    def _remark_on(self, column: Column, numbers: Numbers, reading: Reading) -> None:
        if blanks := [name for name, number in zip(self._data.names, numbers, strict=True) if number is None]:
            outcome = "so never late" if column.role == "due" else "so 1"
            reading.note(f"No {NOUNS[column.role]}, {outcome}: {first_few(blanks)}.")
        if column.role != "weight" or not column.heading:
            return
        larger = "smaller" if column.reason == RANKS else "larger"
        reading.note(f"A job with a {larger} number in {column.source} counts for more.")
        if not column.named and plant_words.heads("priority", column.heading) and len(set(numbers)) > 1:
            as_weights = Option.COLUMN.given(f"{column.heading}=weight")
            as_ranks = Option.COLUMN.given(f"{column.heading}=rank")
            reading.doubt(
                "priority",
                Location(column.source, column=column.heading),
                f"Which way does {column.source} run? A larger number was taken to count for more. If so, give "
                f"{as_weights}; if 1 is the most urgent, {as_ranks}.",
                {"A larger number counts for more": as_weights, "1 is the most urgent": as_ranks},
            )
        if not column.named and (measure := words.other_measure(column.heading)):
            settle = Option.COLUMN.given(f"{column.heading}=weight")
            reading.doubt(
                "column-role",
                column.source,
                f"The weights in {column.source} are in {measure}. If they do measure urgency, give {settle}.",
                {"They measure urgency": settle},
            )

    def _add_unlimited(self) -> None:
        shop = self._shop
        choices = list(self._reading.options.unlimited or ())
        for extra in self._reading.extras:
            if extra.role == "unlimited" and self._is_used("unlimited", extra.named, f"the stages in {extra.source}"):
                choices += map(str, extra.value)
        for machines, _ in from_the_file("unlimited", shop, self._reading):
            choices += self._names_of(machines)
        choices += self._names_of(stages_outside(self._builder, self._data))
        if choices:
            self._builder.add_unlimited(machines_named(choices, shop, Option.UNLIMITED))
            names = first_few(self._names_of(self._shop.terms.unlimited))
            self._reading.note(f"Any number of jobs can be in {names} at once.")

    def _names_of(self, machines: Sequence[int]) -> list[str]:
        return [self._shop.machine_names[machine] for machine in machines]

    def _add_releases(self) -> None:
        columns = self._data.of_role("release")
        if columns and not any(any(column.cells) for column in columns):
            self._found.add("releases")
        elif columns and self._is_used("releases", columns[0].named, f"the releases in {columns[0].source}"):
            column = self._the_column("release")
            numbers = points_in_time(column.amounts(), self._shop, self._reading, is_due=False)
            self._builder.set_releases(as_amounts(numbers, self._data.rows, 0, column.source))
            self._reading.note(f"No job starts before its release in {column.source}.")

    def _add_setups(self) -> None:
        data = self._data
        shop = self._shop
        reading = self._reading
        columns = self._asked_for([column for column in data.columns if column.role == "setup"], "setups")
        if square := square_beside(columns, data):
            data.changeovers.append(([], square))
            columns = [column for column in columns if column.heading not in data.names]
        if not columns:
            return
        numbers: Numbers = [None]
        codes = np.zeros((len(data.names), shop.machines), np.int64)
        for column, machines in zip(columns, machines_of(columns, shop, reading), strict=True):
            if codes[:, machines].any():
                raise InputError(f"{column.source} is a second set-up for {self._names_of(machines)[0]}. Leave one out")
            if unlimited := [machine for machine in machines if machine in shop.terms.unlimited and len(machines) == 1]:
                reading.note(f"Left out: the set-ups of {self._names_of(unlimited)[0]}, an unlimited stage.")
            codes[:, machines] = len(numbers) + np.arange(len(data.names))[:, None]
            numbers += amounts.durations(column.amounts(), shop, reading)
        codes[:, list(shop.terms.unlimited)] = 0
        self._builder.set_setups(as_amounts(numbers, codes[data.rows], 0, columns[0].source))
        reading.note(f"Set-ups are from {first_few(list(dict.fromkeys(column.source for column in columns)))}.")

    def _asked_for(self, columns: list[Column], word: str) -> list[Column]:
        if columns and not any(any(column.cells) for column in columns):
            self._found.add(word)
            return []
        unnamed = list(dict.fromkeys(column.source for column in columns if not column.named))
        nouns = " and ".join(dict.fromkeys(f"{NOUNS[column.role]}s" for column in columns))
        if columns and not self._is_used(word, not unnamed, f"the {nouns} in {first_few(unnamed)}"):
            return [column for column in columns if column.named]
        return columns

    def _add_steps(self) -> None:
        data = self._data
        setups = self._asked_for([column for column in data.step_columns if column.role == "setup"], "setups")
        add_step_setups(self._builder, setups, data, self._reading)
        waits = [column for column in (*data.columns, *data.step_columns) if column.role == "wait"]
        add_waits(self._builder, self._asked_for(waits, "waits"), data, self._reading)
        edges = [column for column in (*data.columns, *data.step_columns) if column.role in ("shortest", "longest")]
        add_ranges(self._builder, self._asked_for(edges, "ranges"), data, self._reading)

    def _add_copies(self) -> None:
        """The tables that came with the file name its machines by their places, which then change."""
        before = self._shop
        add_parallel(self._builder, self._reading)
        if self._shop.machines > before.machines:
            self._data.changeovers = [
                (
                    machines_named([before.machine_names[machine] for machine in machines], self._shop, square.source),
                    square,
                )
                for machines, square in self._data.changeovers
            ]

    def _rows_that_use(self, machines: Sequence[int]) -> np.ndarray:
        if not (routes := self._shop.terms.routes):
            return np.ones(len(self._data.names), bool)
        return np.isin(
            range(len(self._data.names)), self._data.rows[routes.job_of_mode[np.isin(routes.machines, machines)]]
        )

    def _add_changeovers(self) -> None:
        tables = self._changeover_tables()
        if not (tables or self._reading.options.batch) and (families := self._data.of_role("family")):
            self._reading.note(f"The families in {families[0].source} count only with {Option.CHANGEOVERS}.")
        # A table that names no machine serves those that are left, so it comes last.
        for named, square in sorted(tables, key=lambda table: not table[0]):
            if machines := self._machines_for(square, named):
                self._add_changeover_table(square, machines)
        for source in dict.fromkeys(square.source for _, square in tables):
            named = [machine for machines, square in tables if square.source == source for machine in machines]
            on = first_few(self._names_of(named)) or ("the other machines" if len(tables) > 1 else "every machine")
            self._reading.note(f"Changeovers on {on} are from {printable(source)}, from the row's job to the column's.")

    def _changeover_tables(self) -> list[Assigned]:
        """Those of the file itself that are to be used, and then the user's."""
        reading = self._reading
        tables = list(self._data.changeovers)
        for extra in reading.extras:
            what = f"the changeovers in {extra.source}"
            if extra.role == "changeovers":
                names, rows = extra.value
                machines = machines_named(names, self._shop, extra.source)
                tables.append((machines, labelled_square(rows, extra.source, reading.line_word)))
            elif extra.role == "changeover list" and self._is_used("setups", extra.named, what):
                for name, square in extra.value:
                    entries = [*reading.entries, Entry("changeovers", name, "", extra.source)]
                    for machines, _ in from_the_file("changeovers", self._shop, replace(reading, entries=entries)):
                        tables.append((machines, square))
            elif extra.role == "sheet" and (machines := self._machines_of_a_sheet(extra.value[0])):
                self._found.add("setups")
                tables.append((machines, labelled_square(extra.value[1], extra.source, "row")))
            elif extra.role == "sheet":
                remedy = Option.CHANGEOVERS.given(f"{reading.source}:{extra.value[0]}")
                if machines_titled(extra.value[0], self._shop) and reading.options.changeovers is None:
                    remedy = Option.USE.given(",".join(sorted({*reading.options.use, "setups"})))
                self._unused.append(f"{what}; {remedy} plans with them")
        if reading.options.changeovers is not None:
            tables += tables_of(reading.options.changeovers, self._shop, reading)
        return tables

    def _machines_of_a_sheet(self, title: str) -> list[int]:
        """A square sheet such as "Cleaning Kettle" is used along with the set-ups, unless the user gives tables."""
        options = self._reading.options
        return machines_titled(title, self._shop) if "setups" in options.use and options.changeovers is None else []

    def _machines_for(self, square: Square, named: list[int]) -> list[int]:
        """Empty for a table that is left out."""
        shop = self._shop
        limited = shop.terms.limited(shop.machines)
        if unlimited := set(named) - set(limited):
            name = shop.machine_names[min(unlimited)]
            if not any(of_the_file is square for _, of_the_file in self._data.changeovers):
                raise InputError(f"{square.source}: {name} is unlimited, so it can have no changeovers")
            self._reading.note(f"Left out: the changeovers of {printable(name)}, an unlimited stage.")
            return []
        taken = {machine for changeovers in shop.terms.changeovers for machine in changeovers.machines}
        machines = named or sorted(set(limited) - taken)
        if not machines or taken.intersection(machines):
            name = shop.machine_names[min(taken.intersection(named or limited))]
            raise InputError(f"{square.source} is a second changeover table for {name}. A machine takes one")
        return machines

    def _add_changeover_table(self, square: Square, machines: list[int]) -> None:
        data = self._data
        candidates = [Names("job", data.names, data.places, "the jobs' names")]
        labels = set(map(words.name_key, square.labels or ()))
        families = data.of_role("family")
        # Orders have their products as families only for want of better.
        if all(
            column.reason == IS_THE_PRODUCT and labels.isdisjoint(map(words.name_key, column.cells))
            for column in families
        ):
            families = [*families, *data.of_role("ignore")]
        for column in families:
            places = list(map(column.where, range(len(data.names))))
            candidates.append(Names("family", column.cells, places, column.source))
        is_needed = self._rows_that_use(machines)
        groups = groups_of(square.labels, len(square.cells), square.source, candidates, self._reading, is_needed)
        square = without_needless_gaps(square, groups[data.rows][is_needed[data.rows]])
        self._builder.add_changeovers(machines, groups[data.rows], times_of(square, self._shop, self._reading))
