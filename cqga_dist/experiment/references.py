"""What each instance of a sweep is scored against."""

import logging
from collections.abc import Collection, Mapping

from cqga_dist.catalogue.references import Reference, shipped_reference
from cqga_dist.engines.setups import make_setups
from cqga_dist.engines.single import SingleRun
from cqga_dist.errors import InputError
from cqga_dist.experiment.folder import Folder
from cqga_dist.islands.spec import StopRule
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, value_in_units
from cqga_dist.options import Option
from cqga_dist.readers.best_values import BestValue
from cqga_dist.text import first_few, number, printable

log = logging.getLogger(__name__)


def needs_solving(instance: Instance, variant: Variant, folder: Folder | None) -> bool:
    saved = folder and folder.saved_instance(instance.name)
    return not (saved and saved[0].digest == instance.digest) and not shipped_reference(instance, variant)


def reference_for(instance: Instance, folder: Folder, time_limit: float, given: Reference | None) -> Reference | None:
    """The user's value, the shipped one, or else `exact`'s. The folder keeps it, so that all its rows agree."""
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
        setup = make_setups([instance], variant, ["exact"], {}, 1)[0]
        result = SingleRun(setup, StopRule(wall_seconds=time_limit)).run()
        reference = Reference(result.value, proven=result.lower_bound == result.value)
        status = "proven optimal" if reference.proven else "not proven, so it stops no run"
        value = number(value_in_units(instance, variant, result.value))
        log.info("Reference for %s: %s, %s.", instance.name, value, status)
    folder.save_instance(instance, reference)
    return reference


def given_references(
    values: Mapping[str, BestValue], shops: Collection[Instance], variant: Variant, folder: Folder | None
) -> dict[str, Reference]:
    """The user's own, in ticks. One that meets its bound counts as an optimum, at which runs stop."""
    references = {}
    per_unit = {shop.name: round(1 / value_in_units(shop, variant, 1)) for shop in shops}
    for shop in shops:
        if not (best := values.get(shop.name.lower())):
            continue
        references[shop.name] = reference = Reference(round(best.best * per_unit[shop.name]), best.bound == best.best)
        has_rows = folder and any(cell.instance == shop.name for cell in folder.cells.values())
        kept = folder.instance(shop.name) if folder and has_rows else None
        if folder and kept and kept[0].digest == shop.digest and kept[1] != reference:
            raise InputError(
                f"{best.place}: {folder.path} scores {printable(shop.name)} against another value, and all its rows "
                f"must agree. Give another {Option.OUTPUT}"
            )
    lacking = [shop.name for shop in shops if shop.name not in references]
    if not references:
        raise InputError(
            f"{Option.REFERENCES} names none of the instances ({first_few(lacking)}), but {first_few(list(values))}"
        )
    if lacking:
        log.warning(f"{Option.REFERENCES} has no value for %s, which are scored as without it.", first_few(lacking))
    return references
