"""A model for CP-SAT written anew in small numbers, with the very same solutions.

CP-SAT can lose solutions once its numbers pass 2³¹ (or-tools issue 5293), and times with many decimals do. So each
large variable becomes a few *digits* in a smaller base, and each sum is done digit by digit with carries, as on paper.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from ortools.sat.python import cp_model

SAFE = 2**31
_MOST_DIGITS = 6
_MOST_PAIRS = 40_000
# Pairs of a variable's index in the given model and its coefficient.
Terms = Iterable[tuple[int, int]]


class TooLarge(Exception):
    """The model cannot be given to CP-SAT."""


class _NeedsMoreDigits(Exception):
    pass


def in_digits(given: cp_model.CpModel) -> "DigitModel":
    """With as few digits as keep every sum safe."""
    for count in range(2, _MOST_DIGITS + 1):
        try:
            return DigitModel(given.proto, count)
        except _NeedsMoreDigits:
            continue
    raise TooLarge


class DigitModel:
    """The given model minimises one variable. `goal` has its digits, each with its place value, the highest first."""

    def __init__(self, given: Any, count: int) -> None:
        self.model = cp_model.CpModel()
        self._given = given
        self._count = count
        self._ranges = [(min(variable.domain), max(variable.domain)) for variable in given.variables]
        largest = max(max(-low, high) for low, high in self._ranges)
        self._base = 2 ** -(-largest.bit_length() // count)
        self._pairs = 0
        # For each given variable, its digits from the lowest, each with its largest size.
        self._digits = [self._new_digits(low, high) for low, high in self._ranges]
        for variable, (low, high) in enumerate(self._ranges):
            if len(self._digits[variable]) > 1:
                self._add_sum([(variable, 1)], -low, [])
                self._add_sum([(variable, -1)], high, [])
        for constraint in given.constraints:
            self._add(constraint)
        (goal,) = given.objective.vars
        self.goal = [(digit, self._base**place) for place, (digit, _) in enumerate(self._digits[goal])][::-1]

    def value(self, solver: cp_model.CpSolver, variable: Any) -> int:
        digits = self._digits[variable.index]
        return sum(solver.value(digit) * self._base**place for place, (digit, _) in enumerate(digits))

    def _new_digits(self, low: int, high: int) -> list[tuple[Any, int]]:
        if max(-low, high) < self._base:
            return [(self.model.new_int_var(low, high, ""), max(-low, high))]
        digits = [(self.model.new_int_var(0, self._base - 1, ""), self._base) for _ in range(self._count - 1)]
        top = self._base ** (self._count - 1)
        return [*digits, (self.model.new_int_var(low // top, high // top, ""), self._base)]

    def _literals(self, references: Iterable[int]) -> list[Any]:
        return [self._digits[index][0][0] if index >= 0 else ~self._digits[~index][0][0] for index in references]

    def _add(self, constraint: Any) -> None:
        model = self.model
        when = self._literals(constraint.enforcement_literal)
        if constraint.has_linear():
            linear = constraint.linear
            self._add_within(list(zip(linear.vars, linear.coeffs, strict=True)), list(linear.domain), when)
        elif constraint.has_bool_or():
            model.add_bool_or(self._literals(constraint.bool_or.literals)).only_enforce_if(when)
        elif constraint.has_bool_and():
            model.add_bool_and(self._literals(constraint.bool_and.literals)).only_enforce_if(when)
        elif constraint.has_exactly_one():
            model.add_exactly_one(self._literals(constraint.exactly_one.literals))
        elif constraint.has_circuit():
            circuit = constraint.circuit
            model.add_circuit(list(zip(circuit.tails, circuit.heads, self._literals(circuit.literals), strict=True)))
        elif constraint.has_lin_max():
            self._add_maximum(constraint.lin_max.target, constraint.lin_max.exprs)
        elif constraint.has_no_overlap():
            self._add_no_overlap([self._given.constraints[index] for index in constraint.no_overlap.intervals])
        elif not constraint.has_interval():
            raise NotImplementedError(f"this constraint cannot be written in digits: {constraint}")

    def _add_within(self, terms: list[tuple[int, int]], domain: list[int], when: list[Any]) -> None:
        """The sum lies between one of the domain's pairs of edges."""
        spans = list(zip(domain[::2], domain[1::2], strict=True))
        conditions = [when]
        if len(spans) != 1:
            choices = [self.model.new_bool_var("") for _ in spans]
            self.model.add_bool_or(choices).only_enforce_if(when)
            conditions = [[choice] for choice in choices]
        extremes = [sorted(edge * factor for edge in self._ranges[variable]) for variable, factor in terms]
        for (low, high), condition in zip(spans, conditions, strict=True):
            if low == high:
                self._add_sum(terms, -low, condition, is_zero=True)
                continue
            if low > sum(least for least, _ in extremes):
                self._add_sum(terms, -low, condition)
            if high < sum(most for _, most in extremes):
                self._add_sum(_negated(terms), high, condition)

    def _add_sum(self, terms: Terms, constant: int, when: list[Any], is_zero: bool = False) -> None:
        """The terms and the constant add up to 0 or, unless that `is_zero`, to more."""
        columns: dict[int, list[tuple[Any, int, int]]] = defaultdict(list)
        for place, part in enumerate(self._split(constant)):
            columns[place].append((1, part, 1))
        for variable, factor in terms:
            for (place, (digit, size)), (shift, part) in itertools.product(
                enumerate(self._digits[variable]), enumerate(self._split(factor))
            ):
                columns[place + shift].append((digit, part, size))
        highest = max(columns, default=0)
        for place in range(highest + 1):
            total = sum((digit * part for digit, part, _ in columns[place]), cp_model.LinearExpr.constant(0))
            size = sum(abs(part) * size for _, part, size in columns[place])
            if 2 * (size + self._base) >= SAFE:
                raise _NeedsMoreDigits
            if place < highest:
                most = size // self._base + 1
                carry = self.model.new_int_var(-most, most, "")
                columns[place + 1].append((carry, 1, most))
                total -= self._base * carry
            self.model.add(total == 0 if is_zero else total >= 0).only_enforce_if(when)

    def _split(self, number: int) -> list[int]:
        """Its digits from the lowest, each with its sign."""
        digits = []
        rest = abs(number)
        while rest:
            rest, digit = divmod(rest, self._base)
            digits.append(digit if number > 0 else -digit)
        return digits

    def _add_maximum(self, target: Any, options: Sequence[Any]) -> None:
        choices = [self.model.new_bool_var("") for _ in options]
        self.model.add_bool_or(choices)
        for option, is_largest in zip(options, choices, strict=True):
            excess = [*_terms(target), *_negated(_terms(option))]
            self._add_sum(excess, target.offset - option.offset, [])
            self._add_sum(_negated(excess), option.offset - target.offset, [is_largest])

    def _add_no_overlap(self, intervals: list[Any]) -> None:
        """Each pair gets an order. The highest digits must not overlap either, which is implied but far quicker."""
        self._pairs += len(intervals) ** 2 // 2
        if self._pairs > _MOST_PAIRS:
            raise TooLarge
        for one, other in itertools.combinations(intervals, 2):
            both = self._literals([*one.enforcement_literal, *other.enforcement_literal])
            is_first = self.model.new_bool_var("")
            for before, after, order in (one, other, is_first), (other, one, ~is_first):
                start = after.interval.start
                end = before.interval.end
                self._add_sum([*_terms(start), *_negated(_terms(end))], start.offset - end.offset, [order, *both])
        self.model.add_no_overlap(list(map(self._rough_interval, intervals)))

    def _rough_interval(self, given: Any) -> Any:
        """It has a fixed size, and lies about one variable. Each side of that is rounded down."""
        top = self._base ** (self._count - 1)
        (variable,) = given.interval.start.vars
        digits = self._digits[variable]
        anchor = digits[-1][0] if len(digits) > 1 else 0
        ahead = -given.interval.start.offset // top
        behind = given.interval.end.offset // top
        (is_there,) = self._literals(given.enforcement_literal)
        return self.model.new_optional_fixed_size_interval_var(anchor - ahead, ahead + behind, is_there, "")


def _terms(expression: Any) -> list[tuple[int, int]]:
    return list(zip(expression.vars, expression.coeffs, strict=True))


def _negated(terms: Terms) -> list[tuple[int, int]]:
    return [(variable, -factor) for variable, factor in terms]
