"""`CoarseModel`: a model whose numbers are too large for CP-SAT, in a coarser tick that loses no solution.

CP-SAT can lose solutions once its numbers pass 2³¹ (or-tools issue 5293), and times with many decimals do. Here each
time is rounded down to a coarse tick, and each rule is eased by what that rounding can cost. So CP-SAT only proposes
machines and orders. Their times are then worked out exactly, and what is no better is ruled out by its critical path.
"""

import itertools
from collections.abc import Iterable
from typing import Any

from ortools.sat.python import cp_model

from cqga_dist.algorithms.plants.proof.least_times import LeastTimes, Row

SAFE = 2**31
# The largest sum in coarse ticks, and the fewest ticks that times keep where large weights need the room.
_LARGEST_SUM, _FEWEST_TICKS = 2**28, 2**14
_MOST_PAIRS = 40_000
Terms = Iterable[tuple[int, int]]


class TooLarge(Exception):
    """The model cannot be given to CP-SAT."""


class CoarseModel:
    """The given model has no variable below 0, and minimises one of them: its *goal*.

    Each variable keeps its index. Those that are not Booleans are called times. No plain sum of them is above
    `longest_span`, and no weighted one above `largest_sum`.
    """

    def __init__(self, given: cp_model.CpModel, longest_span: int, largest_sum: int, goal_is_a_count: bool) -> None:
        self.model = cp_model.CpModel()
        self._given = given.proto
        self._ranges = [(min(variable.domain), max(variable.domain)) for variable in self._given.variables]
        (self.goal,) = self._given.objective.vars
        self._tick = max(
            longest_span // _LARGEST_SUM, min(largest_sum // _LARGEST_SUM, longest_span // _FEWEST_TICKS), 1
        )
        self._sum_tick = self._tick * max(1, largest_sum // self._tick // _LARGEST_SUM)
        self.goal_tick = 1 if goal_is_a_count else self._sum_tick
        self._booleans = {variable for variable, (_, high) in enumerate(self._ranges) if high <= 1} - {self.goal}
        self._variables = [
            self.model.new_int_var(low // self._tick_of(variable), high // self._tick_of(variable), "")
            for variable, (low, high) in enumerate(self._ranges)
        ]
        self._rows: list[Row] = []
        self._pairs = 0
        for constraint in self._given.constraints:
            self._add(constraint)
        self.model.minimize(self._variables[self.goal])

    def exact_times(self, solver: cp_model.CpSolver) -> LeastTimes:
        """For the machines and orders that CP-SAT has proposed."""
        choice = {boolean: solver.value(self._variables[boolean]) for boolean in self._booleans}
        return LeastTimes(self._rows, self._ranges, choice)

    def rule_out(self, references: Iterable[int]) -> None:
        self.model.add_bool_or(self._literals(sorted(~reference for reference in references)))

    def keep_the_goal_within(self, low: int, high: int) -> None:
        self._ranges[self.goal] = (self._ranges[self.goal][0], high)
        self.model.add(self._variables[self.goal] >= low // self.goal_tick)
        self.model.add(self._variables[self.goal] <= high // self.goal_tick)

    @property
    def highest_goal(self) -> int:
        return self._ranges[self.goal][1]

    def _tick_of(self, variable: int) -> int:
        if variable in self._booleans:
            return 1
        return self.goal_tick if variable == self.goal else self._tick

    def _new_boolean(self) -> int:
        self._booleans.add(len(self._variables))
        self._ranges.append((0, 1))
        self._variables.append(self.model.new_bool_var(""))
        return len(self._variables) - 1

    def _literals(self, references: Iterable[int]) -> list[Any]:
        return [self._variables[index] if index >= 0 else ~self._variables[~index] for index in references]

    def _add(self, constraint: Any) -> None:
        model = self.model
        when = list(constraint.enforcement_literal)
        if constraint.has_linear():
            self._add_within(_terms(constraint.linear), list(constraint.linear.domain), when)
        elif constraint.has_bool_or():
            model.add_bool_or(self._literals(constraint.bool_or.literals)).only_enforce_if(self._literals(when))
        elif constraint.has_bool_and():
            model.add_bool_and(self._literals(constraint.bool_and.literals)).only_enforce_if(self._literals(when))
        elif constraint.has_exactly_one():
            model.add_exactly_one(self._literals(constraint.exactly_one.literals))
        elif constraint.has_circuit():
            circuit = constraint.circuit
            model.add_circuit(list(zip(circuit.tails, circuit.heads, self._literals(circuit.literals), strict=True)))
        elif constraint.has_lin_max():
            # The least value that is no less than any of them is their maximum.
            for option in constraint.lin_max.exprs:
                self._add_no_less(constraint.lin_max.target, option, [])
        elif constraint.has_no_overlap():
            self._add_no_overlap([self._given.constraints[index] for index in constraint.no_overlap.intervals])
        elif not constraint.has_interval():
            raise NotImplementedError(f"this constraint has no coarse form: {constraint}")

    def _add_within(self, terms: list[tuple[int, int]], domain: list[int], when: list[int]) -> None:
        """The sum lies between one of the domain's pairs of edges."""
        spans = list(zip(domain[::2], domain[1::2], strict=True))
        conditions = [when]
        if len(spans) != 1:
            choices = [self._new_boolean() for _ in spans]
            self.model.add_bool_or(self._literals(choices)).only_enforce_if(self._literals(when))
            conditions = [[choice] for choice in choices]
        for (low, high), condition in zip(spans, conditions, strict=True):
            self._add_row(terms, -low, condition)
            self._add_row(_negated(terms), high, condition)

    def _add_no_less(self, larger: Any, smaller: Any, when: list[int]) -> None:
        self._add_row([*_terms(larger), *_negated(_terms(smaller))], larger.offset - smaller.offset, when)

    def _add_row(self, terms: list[tuple[int, int]], constant: int, when: list[int]) -> None:
        """The terms and the constant add up to 0 or more."""
        if constant + sum(min(factor * edge for edge in self._ranges[variable]) for variable, factor in terms) >= 0:
            return
        times = tuple(term for term in terms if term[0] not in self._booleans)
        booleans = tuple(term for term in terms if term[0] in self._booleans)
        if sum(factor > 0 for _, factor in times) > 1:
            raise NotImplementedError("a rule that either of two times can meet has no least solution")
        self._rows.append(Row(tuple(when), times, booleans, constant))
        tick = self._sum_tick if any(abs(factor) > 1 for _, factor in times) else self._tick
        if any(variable == self.goal for variable, _ in times):
            tick = self.goal_tick
        # Every rounding eases the rule. A time may lie nearly a tick above its coarse value.
        constant += sum(factor * (self._tick_of(variable) - 1) for variable, factor in times if factor > 0)
        coarse = cp_model.LinearExpr.weighted_sum(
            [self._variables[variable] for variable, _ in terms],
            [_divided_up(factor * self._tick_of(variable), tick) for variable, factor in terms],
        )
        self.model.add(coarse >= _divided_up(-constant, tick)).only_enforce_if(self._literals(when))

    def _add_no_overlap(self, intervals: list[Any]) -> None:
        """Each pair gets an order. That the coarse intervals do not overlap is implied, but speeds up the search."""
        self._pairs += len(intervals) ** 2 // 2
        if self._pairs > _MOST_PAIRS:
            raise TooLarge
        for one, other in itertools.combinations(intervals, 2):
            both = [*one.enforcement_literal, *other.enforcement_literal]
            is_first = self._new_boolean()
            self._add_no_less(other.interval.start, one.interval.end, [is_first, *both])
            self._add_no_less(one.interval.start, other.interval.end, [~is_first, *both])
        self.model.add_no_overlap(list(map(self._coarse_interval, intervals)))

    def _coarse_interval(self, given: Any) -> Any:
        """It has a fixed size, and lies about one time. Each side of that is rounded down."""
        (variable,) = given.interval.start.vars
        anchor = self._variables[variable] if self._tick_of(variable) == self._tick else 0
        ahead = -given.interval.start.offset // self._tick
        behind = given.interval.end.offset // self._tick
        (is_there,) = self._literals(given.enforcement_literal)
        return self.model.new_optional_fixed_size_interval_var(anchor - ahead, ahead + behind, is_there, "")


def _divided_up(number: int, divisor: int) -> int:
    return -(-number // divisor)


def _terms(expression: Any) -> list[tuple[int, int]]:
    return list(zip(expression.vars, expression.coeffs, strict=True))


def _negated(terms: Terms) -> list[tuple[int, int]]:
    return [(variable, -factor) for variable, factor in terms]
