"""The checker: every rule of a line or a plant, held against a finished timetable.

It reads the shop's terms as they stand, and shares no code with the decoders, the proof or `Calendar`.
"""

from collections.abc import Sequence

from cqga_dist.errors import CqgaError
from cqga_dist.model.checks.network_checker import NetworkChecker
from cqga_dist.model.checks.route_checker import Broken, RouteChecker
from cqga_dist.model.instance import Instance
from cqga_dist.model.plan import Plan
from cqga_dist.model.remarks import Violation
from cqga_dist.model.variant import OF_NETWORKS


def find_violations(
    shop: Instance, rule: str, plan: Plan, steps: Sequence[int] | None = None, slack: int = 0
) -> list[Violation]:
    """Give each entry's step for a timetable from a file, which may lack some and does not say how ties go.

    Its times may be off by `slack` ticks.
    """
    checker = RouteChecker if OF_NETWORKS.isdisjoint(shop.terms.present) else NetworkChecker
    return list(checker(shop, rule, plan, steps, slack).violations())


def require_valid(shop: Instance, rule: str, plan: Plan) -> None:
    if broken := find_violations(shop, rule, plan):
        raise cannot_be_run(shop, broken[0])


def waits_lost_to_setters(shop: Instance, rule: str, plan: Plan) -> list[Violation]:
    """A setter's changeover for a job's next step may not fit into its wait. Then that order of jobs has no plan."""
    needs = shop.terms.needs
    if needs is None or not needs.of_setups.any() or not shop.terms.changeovers:
        return []
    broken = find_violations(shop, rule, plan)
    return broken if all(violation.code == Broken.WAIT for violation in broken) else []


def cannot_be_run(shop: Instance, violation: str) -> CqgaError:
    return CqgaError(f"the plan for {shop.name} cannot be run, which is a bug in cqga-dist: {violation}")
