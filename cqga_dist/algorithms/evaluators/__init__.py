"""What an order or a move costs, for kernels that do not know the problem.

A *model* is the data that one evaluator needs. A kernel passes it to the functions below, and numba compiles in the
evaluator that the model's type belongs to.

A *tour* is an order between two copies of the dummy job, so that every job has two neighbours. A move's cost is the
change in value, and holds for the tour that the model last `track`ed.
"""

from functools import partial
from typing import Any

from cqga_dist.algorithms.evaluators import deferred, flow_time, justifying, line, listed, timed, tour, whole_order
from cqga_dist.algorithms.kernels.jit import by_model
from cqga_dist.algorithms.shared.assignment import Assignment
from cqga_dist.algorithms.shared.black_box import BlackBox, CallbackModel
from cqga_dist.model.delays import Problem, form_of_problem
from cqga_dist.model.variant import LINE_FORMS, PLANT_FORMS, Form

Model = Any
_BY_FORM = {Form.TOUR: tour, Form.LATENCY: flow_time, Form.TIMED: timed}
_BY_FORM |= dict.fromkeys(LINE_FORMS, line) | dict.fromkeys(PLANT_FORMS, whole_order)
_by_model = partial(
    by_model,
    {
        tour.TourModel: tour,
        flow_time.FlowTimeModel: flow_time,
        timed.TimedModel: timed,
        line.LineModel: line,
        whole_order.OrderModel: whole_order,
        whole_order.NetworkOrders: whole_order,
        CallbackModel: whole_order,
        deferred.Deferred: deferred,
        justifying.JustifyingModel: justifying,
        listed.ListedModel: listed,
    },
)


def model_of(problem: Problem | BlackBox) -> Model:
    """A model for one search alone, as it may hold working space."""
    if isinstance(problem, BlackBox):
        return problem.model()
    return _BY_FORM[form_of_problem(problem)].model_of(problem)


def assignment_bound(problem: Problem, relaxed: Assignment) -> int:
    """A no-wait shop's lower bound from the assignment's duals, at any stage of solving it."""
    return _BY_FORM[form_of_problem(problem)].assignment_bound(problem, relaxed)


# evaluate(model, sequence): the value of an order.
evaluate = _by_model("evaluate")
# track(model, tour): get ready to cost moves on this tour.
track = _by_model("track")
# move_cost(model, tour, first, last, after): positions [first, last] go behind `after`, which is not next to them.
move_cost = _by_model("move_cost")
# cheapest_move(model, tour, first, last): the first least `move_cost` and its `after`; (0, -1) if none is below 0.
cheapest_move = _by_model("cheapest_move")
# swap_cost(model, tour, low, high): the jobs at two positions that are not neighbours change places.
swap_cost = _by_model("swap_cost")
# reverse_cost(model, tour, low, high): positions [low, high] are reversed.
reverse_cost = _by_model("reverse_cost")
# insertion_cost(model, tour, job, after): `job` joins a partial tour behind `after`. Only differences count.
insertion_cost = _by_model("insertion_cost")
