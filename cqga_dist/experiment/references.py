"""What each instance of a sweep is scored against."""

import logging

from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.plan import make_setups
from cqga_dist.experiment.rows import Reference
from cqga_dist.experiment.single import SingleRun
from cqga_dist.islands.spec import StopRule
from cqga_dist.problem.instance import Instance
from cqga_dist.text import number

log = logging.getLogger(__name__)


def reference_for(instance: Instance, folder: Folder, time_limit: float) -> Reference | None:
    """The stored optimum, or else `exact`'s answer, which the folder keeps so that all its rows agree."""
    stored = folder.instance(instance.name)
    if stored and stored[0].digest == instance.digest:
        return stored[1]
    reference = None
    if time_limit > 0:
        result = SingleRun(make_setups([instance], ["exact"], {}, 1)[0], StopRule(wall_seconds=time_limit)).run()
        reference = Reference(result.makespan, proven=result.lower_bound == result.makespan)
        status = "proven optimal" if reference.proven else "not proven, so it stops no run"
        log.info("Reference for %s: %s, %s.", instance.name, number(instance.in_units(result.makespan)), status)
    folder.save_instance(instance, reference)
    return reference
