"""CP-SAT's answer to one question. It is imported only in the solver's own process."""

import time
from functools import partial

from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.cp_model import CpModel
from cqga_dist.algorithms.plants.proof.digits import TooLarge, in_digits
from cqga_dist.algorithms.plants.proof.questions import Answer, Question

_HAS_A_PLAN = (cp_model.OPTIMAL, cp_model.FEASIBLE)
_IS_SETTLED = (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def answer(question: Question) -> Answer:
    try:
        built = CpModel(question)
        if built.is_hopeless:
            return Answer(is_settled=True)
        return _digit_by_digit(built, question) if built.has_large_numbers else _at_once(built, question)
    except TooLarge:
        return Answer(is_too_large=True)


def _new_solver(seed: int, effort: float, seconds: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.random_seed = seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.max_deterministic_time = max(0.0, effort)
    parameters.max_time_in_seconds = max(0.0, seconds)
    parameters.absolute_gap_limit = 0
    parameters.linearization_level = 0
    return solver


def _at_once(built: CpModel, question: Question) -> Answer:
    solver = _new_solver(question.seed, question.effort, question.seconds)
    status = solver.solve(built.model)
    if status == cp_model.MODEL_INVALID:
        raise TooLarge
    plan = built.plan(solver.value) if status in _HAS_A_PLAN else None
    bound = 0 if status in _IS_SETTLED else max(0, int(solver.best_objective_bound))
    return Answer(plan, status in _IS_SETTLED, bound, solver.num_branches, solver.deterministic_time)


def _digit_by_digit(built: CpModel, question: Question) -> Answer:
    """The value's highest digit is minimised and then held, and so on down to the lowest."""
    deadline = time.monotonic() + question.seconds
    small = in_digits(built.model)
    found = Answer()
    for digit, place_value in small.goal:
        small.model.minimize(digit)
        solver = _new_solver(question.seed, question.effort - found.effort, deadline - time.monotonic())
        # Presolve could put the digits together again.
        solver.parameters.cp_model_presolve = False
        status = solver.solve(small.model)
        if status == cp_model.MODEL_INVALID:
            raise TooLarge
        found = Answer(
            plan=built.plan(partial(small.value, solver)) if status in _HAS_A_PLAN else found.plan,
            bound=found.bound
            + place_value * max(0, int(solver.best_objective_bound)) * (status != cp_model.INFEASIBLE),
            branches=found.branches + solver.num_branches,
            effort=found.effort + solver.deterministic_time,
        )
        if status != cp_model.OPTIMAL:
            return found._replace(is_settled=status == cp_model.INFEASIBLE and found.plan is None)
        small.model.add(digit == solver.value(digit))
    return found._replace(is_settled=True)
