"""*Namesakes* are jobs of one name. A timetable tells them apart by a label such as "#2 / family plain / weight 9"."""

from collections import defaultdict
from fractions import Fraction

from cqga_dist.model.instance import Instance
from cqga_dist.model.terms import NEVER
from cqga_dist.text import printable

_BETWEEN = " / "


def namesake_labels(shop: Instance) -> list[str] | None:
    """For each job, and empty for one whose name is its own. None if all names are.

    The number counts the jobs of that name. The traits in which they differ still tell them apart once one has gone.
    """
    by_name = defaultdict(list)
    for job, name in enumerate(shop.job_names):
        by_name[name].append(job)
    if len(by_name) == shop.jobs:
        return None
    labels = [""] * shop.jobs
    for jobs in (jobs for jobs in by_name.values() if len(jobs) > 1):
        traits = [traits_of(shop, job) for job in jobs]
        shared = set.intersection(*traits)
        for number, job in enumerate(jobs, 1):
            labels[job] = _BETWEEN.join([f"#{number}", *sorted(traits[number - 1] - shared)])
    return labels


def parse_label(label: str) -> tuple[int | None, set[str]]:
    """Its number, and its traits."""
    number, *traits = label.removeprefix("#").split(_BETWEEN)
    return int(number) if number.isdecimal() and len(number) < 9 else None, set(traits)


def traits_of(shop: Instance, job: int) -> set[str]:
    """They do not depend on the objective, nor on the size of a tick."""
    details = shop.details
    traits = set()
    if details.families and details.families[job]:
        traits.add(f"family {printable(details.families[job]).replace(_BETWEEN, '/')}")
    for noun, column in ("due", details.due), ("weight", details.weights):
        if column and column.amounts and (numerator := int(column.amounts.numerators[job])) != NEVER:
            traits.add(f"{noun} {float(Fraction(numerator, column.amounts.denominator)):.9g}")
    if shop.terms.releases is not None:
        traits.add(f"release {shop.in_units(shop.terms.releases[job]):.9g}")
    return traits
