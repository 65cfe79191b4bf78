"""A solution as the object that the command line prints for programs."""

import math

from cqga_dist.model.namesakes import namesake_labels
from cqga_dist.outputs.as_json import (
    changes_object,
    forecast_object,
    lateness_object,
    operations_object,
    remarks_object,
)
from cqga_dist.planning.solutions.solution import Solution
from cqga_dist.planning.solutions.summary import (
    given_order_has_a_plan,
    grid_sentences,
    has_a_telling_bound,
    is_for_scenarios,
)

_FIELDS = (
    "algorithm objective rule value makespan sequence order lower_bound optimal gap input_order_value "
    "input_order_makespan stop_reason generations evaluations pairs seconds grid faults"
)


def as_object(solution: Solution, with_operations: bool) -> dict[str, object]:
    shop = solution.instance
    timetable = solution.timetable
    found = {
        "instance": shop.name,
        "jobs": shop.jobs,
        "machines": shop.machines,
        **{name: getattr(solution, name) for name in _FIELDS.split()},
        "machine_names": shop.machine_names,
        "unit": shop.unit,
        "notes": [*shop.notes, *grid_sentences(solution)],
        **remarks_object(timetable),
        **lateness_object(timetable),
        **changes_object(timetable),
        **forecast_object(timetable),
    }
    # JSON has no infinity.
    if (
        math.isinf(solution.gap)
        or is_for_scenarios(solution)
        or (timetable.is_plan and not has_a_telling_bound(solution))
    ):
        found["gap"] = None
    if not solution.changes and not given_order_has_a_plan(solution):
        found["input_order_value"] = found["input_order_makespan"] = None
    if shop.details.breakdowns:
        found["downtime"] = shop.details.breakdowns
    if solution.then:
        found["then"] = solution.then._asdict()
    if front := solution.front:
        pairs = zip(front.values, front.sequences, strict=True)
        found["front"] = [{"values": values, "sequence": sequence} for values, sequence in pairs]
        found |= {"front_is_whole": front.whole, "input_order_values": front.input_order_values}
    if with_operations or timetable.is_plan or namesake_labels(shop):
        found |= operations_object(timetable)
    return found
