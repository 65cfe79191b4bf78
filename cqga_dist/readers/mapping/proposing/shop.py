"""A mapping for some tables. What is unsure about it is said in its doubts."""

import contextlib
import itertools

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.squares import labelled_square
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.joining.hour_tables import has_hours
from cqga_dist.readers.joining.orders import doubt_closed_orders, judge_orders
from cqga_dist.readers.joining.people import is_about_people
from cqga_dist.readers.joining.progress import holds_only_progress, progress_columns
from cqga_dist.readers.joining.side_tables import changeover_columns, doubt_other_numbers
from cqga_dist.readers.joining.sources import Source
from cqga_dist.readers.joining.step_tables import Joined
from cqga_dist.readers.layouts.columns import TIMES
from cqga_dist.readers.layouts.left_out import doubt_what_is_left_out
from cqga_dist.readers.layouts.lots import doubt_repeats
from cqga_dist.readers.mapping.model import USE_WORDS, ColumnMap, ShopMap, TableMap
from cqga_dist.readers.mapping.proposing import side_tables
from cqga_dist.readers.mapping.proposing.steps import Judged, enter_roles, find_steps, join_of, opened, reference_to
from cqga_dist.readers.mapping.shelf import Shelf
from cqga_dist.readers.tables.keys import key_of, keys_of, share_known
from cqga_dist.readers.tables.roles import Verdict, named_roles, tell_of_columns
from cqga_dist.readers.tables.table import Table
from cqga_dist.readers.terms.naming import name_in_title
from cqga_dist.readers.words import plant_words
from cqga_dist.readers.words import vocabulary as words


def propose(shelf: Shelf, reading: Reading) -> ShopMap:
    """It has the steps even if no table seems to, as a start for the user."""
    return _Proposer(shelf, reading).shop_map()


class _Proposer:
    def __init__(self, shelf: Shelf, reading: Reading) -> None:
        self._shelf = shelf
        self._reading = Reading(reading.name, reading.options, source=reading.source, spans_tables=True)
        left_out = {name.casefold() for name in reading.options.without} | reading.changeover_sheets()
        sources = [source for source in shelf.sources if source.title.casefold() not in left_out or source.is_given]
        if sheet := reading.options.sheet:
            chosen = shelf.source_of(TableMap("steps", sheet=sheet), None)
            sources = [source for source in sources if source is chosen or source.file != chosen.file]
        self._squares = [source for source in sources if source.is_square and len(sources) > 1]
        self._free = {source: table for source in sources if source not in self._squares and (table := source.table)}
        if not self._free:
            raise InputError("it holds no table: it needs a row of headings, and at least one row below")
        self._map = ShopMap()

    def shop_map(self) -> ShopMap:
        reading = self._reading
        reading.has_loads = any("load" in side_tables.machine_columns(t, reading).values() for t in self._free.values())
        plain = {source: table for source, table in self._free.items() if not self._is_beside(source, table)}
        steps = find_steps(plain or self._free, self._shelf, reading)
        self._take(steps.found.entry)
        steps = self._with_data_of_steps(steps)
        orders = self._orders(steps)
        machines = steps.keys("machine") | {
            key_of(words.without_unit(steps.found.table.header[index]))
            for index, verdict in steps.verdicts.items()
            if verdict.role in ("stages", "choices")
        }
        self._add_side_tables(steps, (orders or steps).keys("job"), machines)
        for judged in filter(None, (steps, orders)):
            self._finish(judged, steps, orders)
        used = [self._shelf.source_of(part, None) for part in self._map.parts()]
        self._map.unused = [self._shelf.name_of(source) for source in self._shelf.sources if source not in used]
        for source in self._free:
            if source.is_given or source.has_figures:
                reading.doubt("table-not-used", source.label, f"It is not known what {source.label} is for.", {})
        roles = {role for table in self._map.tables for role in table.roles}
        asked_by = {USE_WORDS[role] for role in roles & USE_WORDS.keys()}
        asked_by |= {"setups" for table in self._map.of_role("changeovers") if not (table.square and table.file)}
        named = {USE_WORDS[role] for role in USE_WORDS if role.replace("-", "") in reading.options.column.values()}
        self._map.only_with_use = sorted(asked_by - reading.options.use - named)
        self._map.unsure = [doubt for doubt in reading.doubts if doubt.code != "not-used"]
        return self._map

    def _is_beside(self, source: Source, table: Table) -> bool:
        """Whether it surely has no steps."""
        progress = progress_columns(source, table, self._reading)
        is_progress = bool(progress) and holds_only_progress(table, progress)
        return bool(changeover_columns(table)) or is_about_people(source, table) or has_hours(table) or is_progress

    def _take(self, entry: TableMap) -> None:
        self._map.tables.append(entry)
        for part in entry.parts:
            self._free.pop(self._shelf.source_of(part, None), None)

    def _with_data_of_steps(self, steps: Judged) -> Judged:
        """A table may add waits or set-ups to some of the steps."""
        entry = steps.found.entry
        for source, table in list(self._free.items()):
            roles = {at: role for at, heading in enumerate(table.header) if (role := words.meaning(heading))}
            roles |= {at: verdict.role for at, verdict in named_roles(table, self._reading).items()}
            roles = {at: role for at, role in roles.items() if role in ("wait", "setup", "minwait", "transfer")}
            join = join_of(steps.found.table, table, self._shelf.entry_for(source, "steps"))
            if roles and join and not join.several and not changeover_columns(table):
                join.missing = "empty"
                entry.joins.append(join)
                width = len(steps.found.table.header)
                added = {width + at: Verdict(roles.get(at, "ignore"), "its heading") for at in range(len(table.header))}
                steps = Judged(opened(entry, self._shelf, self._reading), steps.verdicts | added)
                del self._free[source]
        return steps

    def _orders(self, steps: Judged) -> Judged | None:
        joined = Joined(steps.found.table, steps.verdicts, self._reading)
        for source, table in self._free.items():
            naming = side_tables.naming_like(table, steps.keys("job"), steps.heading("job"))
            of_machines = side_tables.naming_like(table, steps.keys("machine"), steps.heading("machine"))
            is_about_machines = any(words.meaning(table.header[index]) == "machine" for index in of_machines)
            if not naming or self._is_beside(source, table) or is_about_machines:
                continue
            found = opened(self._shelf.entry_for(source, "orders"), self._shelf, self._reading)
            verdicts = judge_orders(joined, found.table, naming[0])
            roles = {verdict.role for verdict in verdicts.values()}
            verdicts[naming[0]] = Verdict("product" if roles & {"job", "quantity"} else "job", "the steps have it too")
            if roles - {"ignore"}:
                doubt_closed_orders(found.table, verdicts, source, self._reading)
                self._take(found.entry)
                if progress_columns(source, table, self._reading):
                    self._free[source] = table
                return Judged(found, verdicts)
        return None

    def _add_side_tables(self, steps: Judged, jobs: set[str], machines: set[str]) -> None:
        """The table of machines comes first, as the others may name its machines and types."""
        names: dict[str, str] = {key: key for key in machines}
        groups = {name for table in self._free.values() for name in side_tables.names_beside_changeovers(table)}
        for source, table in list(self._free.items()):
            if not self._is_beside(source, table) and not side_tables.of_downtime(source, table, machines):
                roles = side_tables.of_machines(table, steps, machines, groups, self._reading) or {}
                self._add("machines", source, roles)
                for index in (*roles.get("machine", ()), *roles.get("type", ())):
                    names |= {key_of(cell): cell for cell in table.columns[index]}
        known = set(names)
        for source, table in list(self._free.items()):
            kinds = {
                "changeovers": side_tables.of_changeovers(table, known),
                "under-way": side_tables.of_work_under_way(source, table, jobs, self._reading),
                "people": side_tables.of_people(source, table, known),
                "calendar": side_tables.of_calendar(source, table, known),
                "downtime": side_tables.of_downtime(source, table, known),
            }
            for role, roles_found in itertools.islice(((role, at) for role, at in kinds.items() if at), 1):
                self._add(role, source, roles_found)
        for source in self._squares:
            entry = self._shelf.entry_for(source, "changeovers")
            entry.square = True
            if name := name_in_title(source.title, set(names.values())):
                entry.columns["machine"] = ColumnMap(value=name)
            self._map.tables += [entry] * bool(name or source.is_given)

    def _add(self, role: str, source: Source, roles: side_tables.Roles) -> None:
        if not roles:
            return
        table = self._free[source]
        entry = self._shelf.entry_for(source, role)
        for name, columns in roles.items():
            if columns:
                entry.columns[name] = ColumnMap(tuple(reference_to(table.header, index) for index in columns))
        used = [index for columns in roles.values() for index in columns]
        rest = [index for index in range(len(table.header)) if index not in used]
        entry.ignore = [reference_to(table.header, index) for index in rest]
        telling = [index for index in rest if not side_tables.says_nothing(table, index, self._reading)]
        if role != "under-way":
            doubt_other_numbers(
                table, [at for at in range(len(table.header)) if at not in telling], source, self._reading
            )
        for index in (index for index in telling if plant_words.heads_days(table.header[index])):
            ignore = table.role_option(index, "ignore")
            text = f"Left out: {source.label}, {table.column_places[index]}, which seems to hold working days."
            ways = {"Plan without it": ignore}
            self._reading.doubt(
                "not-modelled", table.at_column(index), f"{text} To plan without it, give {ignore}.", ways
            )
        self._take(entry)

    def _finish(self, judged: Judged, steps: Judged, orders: Judged | None) -> None:
        reading = self._reading
        table = judged.found.table
        verdicts = judged.verdicts
        if judged.at("family") is None and (family := self._family_column(judged)) is not None:
            verdicts[family] = Verdict("family", "the changeovers name its values")
        has_quantities = any(other.at("quantity") is not None for other in filter(None, (steps, orders)))
        if (piece := judged.at("piecetime")) is not None and not has_quantities and judged.at("time") is None:
            verdicts[piece] = Verdict("time", "no job has a quantity")
        for index in judged.found.ignored & verdicts.keys():
            verdicts[index] = verdicts[index]._replace(otherwise=None)
        wide = {at: v._replace(role="machine") for at, v in verdicts.items() if v.role in ("stages", "choices")}
        told = {
            at: verdict for at, verdict in (verdicts | wide).items() if verdict.role not in ("product", "alternative")
        }
        tell_of_columns(table, told, reading)
        if judged is steps and not wide and None not in (judged.at("job"), judged.at("machine")):
            doubt_what_is_left_out(table, verdicts, reading)
            if judged.at("time") is not None and not any(map(judged.keys, TIMES[1:])) and not reading.has_lots:
                with contextlib.suppress(InputError):
                    doubt_repeats(table, verdicts, reading)
            if judged.at("step") is None and (listed := self._as_listed(judged, has_orders=bool(orders))):
                _judge_the_rows_of_a_product(judged.found.entry, *listed, reading)
        enter_roles(judged, reading)
        for join, label in judged.found.with_spare_rows:
            if not all("machine" in words.senses(heading) for heading in join.on) and join.missing == "refuse":
                text = f"{label} has rows that {judged.found.source.label} lacks, and they were left out."
                reading.doubt(
                    "spare-rows", label, f"{text} Add them there, or delete them.", {"Add or delete them": None}
                )

    def _family_column(self, judged: Judged) -> int | None:
        labels: set[str] = set()
        for entry in self._map.of_role("changeovers"):
            source = self._shelf.source_of(entry, None)
            with contextlib.suppress(InputError):
                if entry.square:
                    labels |= keys_of(labelled_square(source.grid.rows, "", "").labels or ())
                elif source.table:
                    labels |= keys_of(
                        source.table.columns[source.table.columns_named(entry.columns["from"].headings[0])[0]]
                    )
        columns = judged.found.table.columns
        free = [at for at, verdict in judged.verdicts.items() if verdict.role == "ignore" and not verdict.named]
        return next((at for at in free if labels and share_known(columns[at], labels) > 0.5), None)

    def _as_listed(self, steps: Judged, has_orders: bool) -> tuple[Table, int, int] | None:
        """The table that lists each product's machines, with those two columns. None if there are no products."""
        machine = steps.at("machine") or 0
        part = steps.found.origins[machine]
        if not part.several:
            return (steps.found.table, steps.at("job") or 0, machine) if has_orders else None
        table = self._shelf.source_of(part, None).table
        if not table or len(part.on) > 1:
            return None
        (key,) = part.on.values()
        return table, table.columns_named(key)[0], sum(origin is part for origin in steps.found.origins[:machine])


def _judge_the_rows_of_a_product(steps: TableMap, table: Table, product: int, machine: int, reading: Reading) -> None:
    """Without a column of steps, they are its route, or else the machines that can make it in one step."""
    pairs = list(zip(table.columns[product], table.columns[machine], strict=True))
    products = keys_of(table.columns[product])
    machines = keys_of(table.columns[machine])
    if len(set(pairs)) < len(pairs) or len(pairs) == len(products):
        return
    is_full = len(pairs) == len(products) * len(machines)
    goes_by_machine = len(list(itertools.groupby(table.columns[machine]))) == len(machines)
    routes = [[name for _, name in rows] for _, rows in itertools.groupby(pairs, key=lambda pair: pair[0])]
    are_numbered = all(any(map(str.isdigit, name)) for name in machines)
    are_sorted = are_numbered and all(route == sorted(route, key=words.natural_key) for route in routes)
    if not (goes_by_machine or are_sorted):
        return
    steps.alternatives = not is_full or machine < product
    if is_full or not goes_by_machine:
        meaning = "the machines that can make it in one step" if steps.alternatives else "its route"
        reading.doubt_the_rows_of_a_job(table.at_column(machine), meaning)
