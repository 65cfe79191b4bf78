"""What each instance of a sweep is scored against."""

import logging

from cqga_dist.engines.setups import make_setups
from cqga_dist.engines.single import SingleRun
from cqga_dist.experiment.folder import Folder
from cqga_dist.islands.spec import StopRule
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.references import Reference, shipped_reference
from cqga_dist.problem.variant import Variant, value_in_units
from cqga_dist.text import number

log = logging.getLogger(__name__)


def needs_solving(instance: Instance, variant: Variant, folder: Folder | None) -> bool:
    saved = folder and folder.saved_instance(instance.name)
    return not (saved and saved[0].digest == instance.digest) and not shipped_reference(instance, variant)


def reference_for(instance: Instance, folder: Folder, time_limit: float) -> Reference | None:
    """The shipped value, or else `exact`'s answer. The folder keeps it, so that all its rows agree."""
    saved, variant = folder.saved_instance(instance.name), folder.stamp.variant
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
