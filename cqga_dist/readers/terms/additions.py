"""What a planner adds to a shop to see what it would bring: machines, people, tools and hours."""

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.copies import with_one_like
from cqga_dist.options import Option
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.hours import weekly_shifts
from cqga_dist.readers.terms.machines import as_flag, assignments_in, machines_in_words, require_shifts
from cqga_dist.readers.terms.naming import listed_machines
from cqga_dist.readers.words import vocabulary as words


def add_like_ones(builder: ShopBuilder, reading: Reading) -> None:
    for name, like in assignments_in(reading.options.add):
        shop = builder.shop
        flag = as_flag(Option.ADD, name, like)
        if not name or not like:
            raise InputError(f'{flag}: give a new name and the one that it is like, as in "Lathe 3=Lathe 1"')
        if words.name_key(name) in map(words.name_key, shop.machine_names):
            raise InputError(f"{flag}: the shop has a {name!r} already")
        machine = listed_machines(like, shop, Option.ADD)[-1]
        if machine in shop.terms.unlimited:
            raise InputError(f"{flag}: {like} holds any number of jobs already")
        builder.shop = with_one_like(shop, machine, name)
        reading.note(f"Added: {name}, like {shop.machine_names[machine]}.")


def add_further_hours(builder: ShopBuilder, reading: Reading) -> None:
    for names, text in assignments_in(reading.options.also_shifts):
        shop = builder.shop
        require_shifts(text, names, shop)
        with_shifts = {machine for shifts in shop.terms.shifts for machine in shifts.machines}
        named = listed_machines(names, shop, Option.ALSO_SHIFTS)
        machines = sorted(with_shifts.intersection(named) if named else with_shifts.difference(shop.terms.unlimited))
        if not machines:
            flag = as_flag(Option.ALSO_SHIFTS, names, text)
            raise InputError(f"{flag}: {names or 'the shop'} has no shifts, so it is always open already")
        builder.widen_shifts(machines, weekly_shifts(text))
        reading.note(f"Further hours of {machines_in_words(machines, shop)}, in every week: {text!r}.")
