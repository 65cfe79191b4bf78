"""One space of cqga-plus for uncertain times."""

from dataclasses import dataclass

import numpy as np

from cqga_dist.algorithms.operators.window_space import WindowSpace
from cqga_dist.algorithms.scenarios.problem import ScenarioProblem
from cqga_dist.algorithms.scenarios.search.lists import ChainList, OperationList, needs_chains
from cqga_dist.algorithms.scenarios.search.shared_list import ScenarioList, ScenarioParameters
from cqga_dist.algorithms.shared.interface import JOB, Member
from cqga_dist.algorithms.shared.windows import OnlyWindows
from cqga_dist.model.plan import Plan

# Roughly, for a job of ten steps.
_BYTES_A_JOB = 130_000


class ScenarioSpace:
    @dataclass(frozen=True)
    class Parameters(OnlyWindows, ScenarioParameters):
        pass

    @staticmethod
    def with_windows(problem: ScenarioProblem, parameters: Parameters, seed: int) -> WindowSpace:
        return WindowSpace(started_list(problem, parameters, seed), parameters.steps)

    @staticmethod
    def memory_bytes(jobs: int, parameters: object) -> int:
        return _BYTES_A_JOB * jobs

    @staticmethod
    def generation_seconds(jobs: int, parameters: object) -> float:
        return 3e-3


def started_list(problem: ScenarioProblem, parameters: ScenarioParameters, seed: int) -> ScenarioList:
    shared = (ChainList if needs_chains(problem.tables.flat) else OperationList)(problem, parameters, seed)
    shared.start_from(problem.start or plain_plan(problem))
    return shared


def plain_plan(problem: ScenarioProblem) -> Plan:
    """The jobs as they are listed or, if they have due dates, the earliest first."""
    terms = problem.shop.terms
    order = np.arange(problem.jobs) if terms.due is None else np.argsort(terms.due[terms.kept :], kind="stable")
    return problem.plan_in(Member(0, order.astype(JOB).tobytes()))
