"""A step that has merely taken another time than planned breaks no rule, once it has begun."""

from collections.abc import Collection, Sequence

from cqga_dist.model.checks.route_checker import Broken
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.text import counted, first_few


def without_overruns(
    violations: Sequence[Violation], shop: Instance, plan: Plan, begun: Collection[int]
) -> tuple[list[Violation], list[str]]:
    """With a note on those, if there are any. `begun` has entries of the plan."""
    overruns = [fault for fault in violations if fault.code == Broken.LENGTH and fault.entries[0] in begun]
    jobs = list(dict.fromkeys(shop.job_names[plan.jobs[fault.entries[0]]] for fault in overruns))
    note = f"{counted(len(overruns), 'step')} ran over, or took another time than planned ({first_few(jobs)})."
    return [fault for fault in violations if fault not in overruns], [note] * bool(overruns)
