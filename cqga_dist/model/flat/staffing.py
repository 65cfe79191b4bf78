"""Which people and tools can meet a step's needs."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from cqga_dist.errors import InputError
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.network_terms import Need
from cqga_dist.text import printable

MOST_STAFFINGS = 5_000
# So many resources of each pool. A pool goes by its first resource.
Demands = tuple[tuple[int, int], ...]


def resource_pools(flat: FlatShop) -> dict[int, list[int]]:
    """Resources that have the same hours, and meet the same needs. Any of a pool will do."""
    kinds = flat.terms.needs.kinds if flat.terms.needs else ()
    groups = list(dict.fromkeys(frozenset(need.resources) for kind in kinds for need in kind))
    alike: dict[tuple, list[int]] = {}
    for resource in flat.terms.resources:
        key = flat.calendars[resource], *(resource in group for group in groups)
        alike.setdefault(key, []).append(resource)
    return {resources[0]: resources for resources in alike.values()}


def staffings_of(needs: Sequence[Need], pools: dict[int, list[int]]) -> list[Demands]:
    """Every way to meet the needs. There is none if they ask for more than there are."""
    found: list[Demands] = [()]
    for need in needs:
        eligible = [pool for pool in pools if pool in need.resources]
        grown = (more for demands in found for more in _with_more(Counter(dict(demands)), need.amount, eligible, pools))
        found = list(dict.fromkeys(itertools.islice(grown, 20 * MOST_STAFFINGS)))
        if len(found) > MOST_STAFFINGS:
            raise InputError(f"its needs can be met in more than {MOST_STAFFINGS:,} ways, which is past the limit")
    return found


def _with_more(taken: Counter[int], amount: int, eligible: list[int], pools: dict[int, list[int]]) -> Iterator[Demands]:
    if not amount:
        yield tuple(sorted(taken.items()))
    elif amount <= sum(len(pools[pool]) - taken[pool] for pool in eligible):
        pool, *others = eligible
        for count in range(min(amount, len(pools[pool]) - taken[pool]), -1, -1):
            yield from _with_more(taken + Counter({pool: count}), amount - count, others, pools)


def are_met(needs: Sequence[Need], resources: Collection[int]) -> bool:
    """By these resources, of which none can meet two."""
    wanted = [need.resources for need in needs for _ in range(need.amount)]
    serving: dict[int, int] = {}

    def find_one_for(place: int, asked: set[int]) -> bool:
        for resource in resources:
            if resource in wanted[place] and resource not in asked:
                asked.add(resource)
                if resource not in serving or find_one_for(serving[resource], asked):
                    serving[resource] = place
                    return True
        return False

    return all(find_one_for(place, set()) for place in range(len(wanted)))


def needs_in_words(shop: Instance, needs: Sequence[Need]) -> str:
    """As a file would have them: "2*Fitter + Ada | Bo"."""
    names = shop.details.stages or shop.machine_names
    parts = [
        (f"{need.amount}*" if need.amount > 1 else "") + " | ".join(dict.fromkeys(names[at] for at in need.resources))
        for need in needs
    ]
    return printable(" + ".join(parts)) or "nobody"
