"""Which machines a user means. A stage's name stands for all its copies, and a work centre's for all its machines."""

import re
from collections.abc import Sequence

from cqga_dist.errors import InputError, unknown
from cqga_dist.model.instance import Instance
from cqga_dist.options import Option
from cqga_dist.readers.cells.numbers import is_number
from cqga_dist.readers.words import vocabulary as words


def _matches(choice: str, shop: Instance) -> list[int]:
    wanted = {words.name_key(choice), words.name_key(words.without_unit(choice))}
    for names in shop.details.stages, shop.machine_names:
        if found := [machine for machine, name in enumerate(names) if words.name_key(name) in wanted]:
            return found
    members = {machine for centre, machine in shop.details.centres if words.name_key(centre) in wanted}
    return [machine for machine, name in enumerate(shop.details.stages or shop.machine_names) if name in members]


def machine_name(given: str) -> str:
    return f"M{given}" if is_number(given) else str(given)


def machines_titled(title: str, shop: Instance) -> list[int]:
    """Those of the one machine or work centre whose name stands in a title."""
    names = {*(shop.details.stages or shop.machine_names), *(centre for centre, _ in shop.details.centres)}
    return _matches(name, shop) if (name := name_in_title(title, names)) else []


def name_in_title(title: str, names: set[str]) -> str | None:
    found = [name for name in names if re.search(rf"(?i)(?<![^\W_]){re.escape(name)}s?(?![^\W_])", title)]
    longest = [name for name in found if not any(name.casefold() in other.casefold() for other in set(found) - {name})]
    return longest[0] if len(longest) == 1 else None


def machines_named(choices: Sequence[str], shop: Instance, flag: Option | str) -> list[int]:
    """By name or, failing that, by number. Numbers count a line's machines from 1, and are a plant's own names."""
    if len(choices) > 1 and (found := _matches(",".join(choices), shop) or _matches(", ".join(choices), shop)):
        return found
    stages = shop.details.stages or shop.machine_names
    found = []
    distinct = list(dict.fromkeys(stages))
    has_routes = any(len(places) > 1 for places in shop.details.places)
    for choice in choices:
        if matches := _matches(choice, shop) or (_matches(f"M{choice}", shop) if has_routes else []):
            found += matches
        elif not choice.isdecimal() or len(choice) > 8 or has_routes:
            raise InputError(f"{flag}: {unknown('machine', choice, dict.fromkeys([*stages, *shop.machine_names]))}")
        elif not 1 <= int(choice) <= len(distinct if shop.details.stages else stages):
            raise InputError(f"{flag}: {unknown('machine', choice, distinct)}")
        else:
            found += _matches(distinct[int(choice) - 1], shop) if shop.details.stages else [int(choice) - 1]
    return sorted(set(found))


def listed_machines(text: str, shop: Instance, flag: Option | str) -> list[int]:
    """From names that commas separate. No text gives none."""
    return _matches(text, shop) or machines_named([name.strip() for name in text.split(",") if text], shop, flag)


def stage_names(machines: Sequence[int], shop: Instance) -> list[str]:
    """All copies of a machine go by its one name."""
    stages = shop.details.stages or shop.machine_names
    chosen = set(machines)
    partial = {stage for machine, stage in enumerate(stages) if machine not in chosen}
    names = (shop.machine_names[machine] if stages[machine] in partial else stages[machine] for machine in machines)
    return list(dict.fromkeys(names))
