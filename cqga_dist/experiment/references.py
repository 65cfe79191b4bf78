"""What each instance of a sweep is scored against."""

import logging
from collections.abc import Collection, Mapping

from cqga_dist.catalogue.references import Reference, shipped_reference
from cqga_dist.engines.configurations import make_setups
from cqga_dist.engines.single import SingleRun
from cqga_dist.errors import InputError
from cqga_dist.experiment.folder import Folder
from cqga_dist.islands.spec import StopRule
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import value_in_units
from cqga_dist.options import Option
from cqga_dist.problems.case import Case
from cqga_dist.problems.shops import ShopCase, TradeOffCase
from cqga_dist.problems.users_case import UsersCase
from cqga_dist.readers.best_values import BestValue
from cqga_dist.text import first_few, number, printable

log = logging.getLogger(__name__)


def needs_solving(case: Case, folder: Folder | None) -> bool:
    if case.is_black_box or case.is_noisy or not case.shop:
        return False
    saved = folder and folder.saved_instance(case.name)
    return not (saved and saved[0].digest == case.digest) and not shipped_reference(case.shop, case.variant)


def reference_for(case: Case, folder: Folder, time_limit: float, given: Reference | None) -> Reference | None:
    """The user's value, the shipped one, or else `exact`'s. The folder keeps it, so that all its rows agree."""
    if isinstance(case, UsersCase):
        reference = given or stored_reference(folder, case.name)
        folder.save_source(case.source, reference)
        return reference
    assert case.shop
    if case.is_black_box or case.is_noisy:
        saved = folder.saved_instance(case.name)
        reference = given or (saved[1] if saved and saved[0].digest == case.digest else None)
        folder.save_instance(case.shop, reference)
        return reference
    return _reference_of_a_shop(case.shop, folder, time_limit, given)


def stored_reference(folder: Folder, name: str) -> Reference | None:
    stored = folder.saved_source(name) or folder.instance(name)
    return stored[1] if stored else None


def _reference_of_a_shop(
    instance: Instance, folder: Folder, time_limit: float, given: Reference | None
) -> Reference | None:
    saved = folder.saved_instance(instance.name)
    variant = folder.stamp.variant
    if given:
        folder.save_instance(instance, given)
        return given
    if saved and saved[0].digest == instance.digest:
        return saved[1]
    reference = shipped_reference(instance, variant)
    if reference and reference.proven:
        # No later release can better this one, so it needs no keeping.
        return reference
    if not reference and time_limit > 0:
        setup = make_setups([ShopCase(instance, variant)], ["exact"], {}, 1)[0]
        result = SingleRun(setup, StopRule(wall_seconds=time_limit)).run()
        reference = Reference(result.value, proven=result.lower_bound == result.value)
        status = "proven optimal" if reference.proven else "not proven, so it stops no run"
        value = number(value_in_units(instance, variant, result.value))
        log.info("Reference for %s: %s, %s.", instance.name, value, status)
    folder.save_instance(instance, reference)
    return reference


def given_references(
    values: Mapping[str, BestValue], cases: Collection[Case], folder: Folder | None
) -> dict[str, Reference]:
    """The user's own, in the search's units. One that meets its bound counts as an optimum, at which runs stop."""
    names = [case.name for case in cases]
    if len(set(names)) < len(names) or any(isinstance(case, TradeOffCase) for case in cases):
        raise InputError(
            f"{Option.REFERENCES} has one value for an instance, so it takes one objective, and no grid in "
            f"{Option.PROBLEM_SET}"
        )
    references = {}
    for case in cases:
        if not (best := values.get(case.name.lower())):
            continue
        if best.best < 0 and not case.users_class:
            raise InputError(f"{best.place}: the value of {printable(case.name)} is negative")
        value = (
            float(best.best) if case.users_class or case.is_noisy else round(best.best * round(1 / case.in_units(1)))
        )
        references[case.name] = reference = Reference(value, best.bound == best.best)
        has_rows = folder and any(
            (cell.instance, cell.digest) == (case.name, case.digest) for cell in folder.cells.values()
        )
        if folder and has_rows and stored_reference(folder, case.name) != reference:
            raise InputError(
                f"{best.place}: {folder.path} scores {printable(case.name)} against another value, and all its rows "
                f"must agree. Give another {Option.OUTPUT}"
            )
    lacking = [name for name in names if name not in references]
    if not references:
        raise InputError(
            f"{Option.REFERENCES} names none of the instances ({first_few(lacking)}), but {first_few(list(values))}"
        )
    if lacking:
        log.warning(f"{Option.REFERENCES} has no value for %s, which are scored as without it.", first_few(lacking))
    return references
