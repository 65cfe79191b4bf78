"""`CheckedCost`: calls a user's cost function, and blames its own line for anything but a proper answer."""

import contextlib
import math
import sys
from collections.abc import Sequence
from types import FrameType
from typing import Any

import numpy as np

from cqga_dist.errors import CqgaError
from cqga_dist.problems.encodings import Encoding, plain
from cqga_dist.text import counted, shortened
from cqga_dist.users_code import described, line_at

Objectives = tuple[float, ...]
# Sums in another order differ in their last bits.
_TOLERANCE = 1e-9


class CostError(CqgaError):
    """A user's cost function is at fault."""


class _Improper(Exception):
    """What is wrong with an answer."""


class CheckedCost:
    """`seed` is None unless the problem is noisy. The first answer fixes the number of `objectives`."""

    def __init__(self, problem: Any, name: str, encoding: Encoding) -> None:
        self.problem = problem
        self.objectives = 0
        self.has_batches = callable(getattr(problem, "costs", None))
        self._has_singles = callable(getattr(problem, "cost", None))
        self._name = name
        self._encoding = encoding

    def one(self, solution: Any, seed: int | None) -> Objectives:
        if not self._has_singles:
            return tuple(self.many([solution], seed)[0].tolist())
        argument = self._encoding.argument(solution)
        try:
            answer = self.problem.cost(argument) if seed is None else self.problem.cost(argument, seed)
        except (Exception, SystemExit) as error:
            raise self._blame("cost", f"raised {described(error)}", solution, seed) from error
        # The usual answer needs little checking.
        if isinstance(answer, float) and self.objectives == 1 and answer > -math.inf:
            return (float(answer),)
        try:
            return self._checked(answer)
        except _Improper as fault:
            line = self._returning_line("cost", self._encoding.argument(solution), seed)
            raise self._blame("cost", f"{fault}{line}", solution, seed) from None

    def many(self, solutions: Any, seed: int | None) -> np.ndarray:
        """By the problem's `costs`, as [solution, objective]."""
        arguments = self._encoding.arguments(solutions)
        try:
            answer = self.problem.costs(arguments) if seed is None else self.problem.costs(arguments, seed)
        except (Exception, SystemExit) as error:
            culprit = self._first_that_raises(solutions, seed)
            raise self._blame("costs", f"raised {described(error)}", culprit, seed) from error
        if isinstance(answer, np.ndarray) and answer.dtype.kind in "iuf" and answer.shape[:1] == (len(solutions),):
            costs = answer.astype(np.float64, order="C").reshape(len(answer), -1)
            self.objectives = self.objectives or costs.shape[1]
            # The least is NaN if any is.
            if costs.shape[1] == self.objectives > 0 and costs.item(costs.argmin()) > -math.inf:
                return costs
        return self._row_by_row(answer, solutions, seed)

    def require_repeatable(self, solution: Any, seed: int | None, earlier: Sequence[float]) -> None:
        again = self.one(solution, seed)
        if agree(again, earlier):
            return
        if self.has_batches and self._has_singles and agree(again, self.one(solution, seed)):
            by_costs = self.many([solution], seed)[0].tolist()
            if not agree(again, by_costs):
                fault = f"gives {_shown(again)}, but its costs gives {_shown(by_costs)}"
                raise self._blame("cost", fault, solution, seed)
        raise self.not_repeatable(solution, seed, earlier, again)

    def not_repeatable(
        self, solution: Any, seed: int | None, earlier: Sequence[float], again: Sequence[float]
    ) -> CostError:
        remedy = "Draw all its random numbers from the seed"
        if seed is None:
            remedy = "If it is meant to vary, set is_noisy = True, and draw from the seed in cost(solution, seed)"
        method = "cost" if self._has_singles else "costs"
        error = self._blame(
            method, f"is not repeatable: it gave {_shown(earlier)} and then {_shown(again)}", solution, seed
        )
        return CostError(f"{error}. {remedy}")

    def _checked(self, answer: Any) -> Objectives:
        is_several = isinstance(answer, tuple | list) or (isinstance(answer, np.ndarray) and answer.ndim > 0)
        objectives = tuple(map(_as_number, answer)) if is_several else (_as_number(answer),)
        self.objectives = self.objectives or len(objectives)
        if not objectives:
            raise _Improper("returned no objective")
        if len(objectives) != self.objectives:
            count = counted(len(objectives), "objective")
            raise _Improper(f"returned {count}, {_shown(objectives)}, where it had returned {self.objectives} before")
        return objectives

    def _row_by_row(self, answer: Any, solutions: Any, seed: int | None) -> np.ndarray:
        """The slow way, which finds the solution that is to blame."""
        rows = []
        try:
            if not hasattr(answer, "__len__") or getattr(answer, "ndim", 1) == 0 or len(answer) != len(solutions):
                raise _Improper(f"returned {shortened(repr(answer), 60)}, and not a cost for each of {len(solutions)}")
            for row in answer:
                rows.append(self._checked(row))
        except _Improper as fault:
            line = self._returning_line("costs", self._encoding.arguments(solutions), seed)
            raise self._blame("costs", f"{fault}{line}", solutions[len(rows)], seed) from None
        return np.array(rows)

    def _first_that_raises(self, solutions: Any, seed: int | None) -> Any:
        for solution in solutions:
            try:
                self.problem.costs(self._encoding.arguments([solution]), *(() if seed is None else (seed,)))
            except (Exception, SystemExit):
                return solution
        return solutions[0]

    def _returning_line(self, method: str, argument: Any, seed: int | None) -> str:
        """It is called once more, to see where it returns."""
        function = getattr(self.problem, method)
        if not (code := getattr(getattr(function, "py_func", function), "__code__", None)):
            return ""
        lines = [code.co_firstlineno]

        def watch(frame: FrameType, event: str, _: object) -> None:
            if event == "return" and frame.f_code is code:
                lines.append(frame.f_lineno)

        before = sys.getprofile()
        sys.setprofile(watch)
        try:
            with contextlib.suppress(Exception):
                function(argument, *(() if seed is None else (seed,)))
        finally:
            sys.setprofile(before)
        return f" ({line_at(code.co_filename, lines[-1])})"

    def _blame(self, method: str, fault: str, solution: Any, seed: int | None) -> CostError:
        with_seed = "" if seed is None else f" and the seed {seed}"
        return CostError(
            f"{self._name}.{method} {fault}, for the solution {shortened(str(plain(solution)), 3000)}{with_seed}"
        )


def _as_number(answer: Any) -> float:
    try:
        number = float(answer)
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None or isinstance(answer, str | bytes):
        raise _Improper(f"returned {shortened(repr(answer), 60)}, which is no number")
    if not number > -math.inf:
        raise _Improper(f"returned {'NaN' if math.isnan(number) else number}")
    return number


def agree(first: Sequence[float], second: Sequence[float]) -> bool:
    return all(math.isclose(*pair, rel_tol=_TOLERANCE, abs_tol=1e-12) for pair in zip(first, second, strict=True))


def _shown(objectives: Sequence[float]) -> str:
    return repr(objectives[0] if len(objectives) == 1 else tuple(objectives))
