"""CP-SAT's answer to one question. It is imported only in the solver's own process."""

import time

from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.coarse_model import CoarseModel, TooLarge
from cqga_dist.algorithms.plants.proof.cp_model import CpModel
from cqga_dist.algorithms.plants.proof.network_model import NetworkCpModel
from cqga_dist.algorithms.plants.proof.questions import Answer, Question
from cqga_dist.model.flat.network import Network
from cqga_dist.model.plan import Plan

_HAS_A_PLAN = (cp_model.OPTIMAL, cp_model.FEASIBLE)
# For the work around each call of CP-SAT, in its deterministic seconds.
_EFFORT_A_PROPOSAL = 0.002
_COMPACTING_SHARE = 0.5
_IS_SETTLED = (cp_model.OPTIMAL, cp_model.INFEASIBLE)


def answer(question: Question) -> Answer:
    try:
        if isinstance(question.flat, Network):
            return _of_a_network(NetworkCpModel(question), question)
        built = CpModel(question)
        if built.is_hopeless:
            return Answer(is_settled=True)
        if built.has_large_numbers:
            return _by_proposals(built, question)
        return _solved(built, _new_solver(question.seed, question.effort, question.seconds))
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


def _solved(built: CpModel | NetworkCpModel, solver: cp_model.CpSolver) -> Answer:
    status = solver.solve(built.model)
    if status == cp_model.MODEL_INVALID:
        raise TooLarge
    plan = built.plan(solver.value) if status in _HAS_A_PLAN else None
    bound = 0 if status in _IS_SETTLED else max(0, int(solver.best_objective_bound))
    return Answer(plan, status in _IS_SETTLED, bound, solver.num_branches, solver.deterministic_time)


def _of_a_network(built: NetworkCpModel, question: Question) -> Answer:
    if built.is_hopeless:
        return Answer(is_settled=True)
    deadline = time.monotonic() + question.seconds
    solver = _new_solver(question.seed, question.effort, question.seconds)
    found = _solved(built, solver)
    if found.plan is None or question.flat.old_places is not None:
        return found
    built.ask_for_early_starts(solver)
    compacting = _new_solver(question.seed, _COMPACTING_SHARE * question.effort, (deadline - time.monotonic()) / 2)
    return found._replace(plan=_solved(built, compacting).plan or found.plan)


def _by_proposals(built: CpModel, question: Question) -> Answer:
    """CP-SAT proposes in coarse ticks until nothing is left that could be better in exact ones."""
    deadline = time.monotonic() + question.seconds
    coarse = CoarseModel(
        built.model, built.longest_span, built.largest_sum, goal_is_a_count=question.flat.old_places is not None
    )
    found = Answer()
    while found.effort < question.effort and time.monotonic() < deadline:
        solver = _new_solver(question.seed, question.effort - found.effort, deadline - time.monotonic())
        # This is the step of presolve that goes wrong first as numbers grow.
        solver.parameters.presolve_inclusion_work_limit = 0
        status = solver.solve(coarse.model)
        if status == cp_model.MODEL_INVALID:
            raise TooLarge
        effort = found.effort + solver.deterministic_time + _EFFORT_A_PROPOSAL
        found = found._replace(branches=found.branches + solver.num_branches, effort=effort)
        if status == cp_model.INFEASIBLE:
            return found._replace(is_settled=True)
        # What has been ruled out is no better than the plan in hand.
        bound = min(coarse.goal_tick * int(solver.best_objective_bound), coarse.highest_goal + 1)
        found = found._replace(bound=max(found.bound, bound))
        if status not in _HAS_A_PLAN:
            break
        if (plan := _judged(built, coarse, solver, found.bound)) is not None:
            found = found._replace(plan=plan)
    return found


def _judged(built: CpModel, coarse: CoarseModel, solver: cp_model.CpSolver, bound: int) -> Plan | None:
    """The proposal's plan, if it is the best so far. Either way, none with its critical path is proposed again."""
    exact = coarse.exact_times(solver)
    if exact.conflict is not None:
        coarse.rule_out(exact.conflict)
        coarse.keep_the_goal_within(bound, coarse.highest_goal)
        return None
    coarse.rule_out(exact.why(coarse.goal))
    coarse.keep_the_goal_within(bound, exact.values[coarse.goal] - 1)
    return built.plan(lambda variable: exact.values[variable.index])
