"""The earliest times that a set of linear rules allows, in Python's own whole numbers, and the reason if none do."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Row(NamedTuple):
    """While all of `when` hold, the terms and the constant add up to 0 or more. Each term is a variable and its factor.

    At most one of the `times` has a factor above 0. So the others can only push that one later.
    `when` has CP-SAT's references: a Boolean's index, or its complement for the negation.
    """

    when: tuple[int, ...]
    times: tuple[tuple[int, int], ...]
    booleans: tuple[tuple[int, int], ...]
    constant: int


class LeastTimes:
    """For one choice of all Booleans. If there is a `conflict`, it lists references that cannot all hold."""

    def __init__(self, rows: Iterable[Row], ranges: Sequence[tuple[int, int]], choice: dict[int, int]) -> None:
        self._choice = choice
        self._ranges = ranges
        self._reasons: dict[int, Row] = {}
        self.values = [choice.get(variable, low) for variable, (low, _) in enumerate(ranges)]
        self.conflict = self._push([row for row in rows if all(map(self._holds, row.when))])

    def why(self, variable: int) -> set[int]:
        """With these references true, it is no less than its value: they are its critical path."""
        return self._references([self._reasons[variable]] if variable in self._reasons else [])

    def _holds(self, reference: int) -> bool:
        return bool(self._choice[reference]) if reference >= 0 else not self._choice[~reference]

    def _push(self, rows: list[Row]) -> set[int] | None:
        values = self.values
        pushed = None
        # What still moves after so many passes is pushed round a circle, without end.
        for _ in range(len(values) - len(self._choice) + 2):
            pushed = None
            for row in rows:
                total = row.constant + sum(factor * values[variable] for variable, factor in row.times + row.booleans)
                if total >= 0:
                    continue
                pushed, factor = next(((variable, factor) for variable, factor in row.times if factor > 0), (None, 0))
                if pushed is None:
                    return self._references([row])
                values[pushed] -= total // factor
                self._reasons[pushed] = row
                if values[pushed] > self._ranges[pushed][1]:
                    return self.why(pushed)
            if pushed is None:
                return None
        assert pushed is not None
        return self.why(pushed)

    def _references(self, rows: list[Row]) -> set[int]:
        """Of these rows, and of all that have pushed what pushes in them."""
        references: set[int] = set()
        seen: set[int] = set()
        while rows:
            row = rows.pop()
            references.update(row.when)
            for boolean, factor in row.booleans:
                # It counts only if its other value would ease the row.
                if (factor < 0) == bool(self._choice[boolean]):
                    references.add(boolean if self._choice[boolean] else ~boolean)
            for variable, factor in row.times:
                if factor < 0 and variable in self._reasons and variable not in seen:
                    seen.add(variable)
                    rows.append(self._reasons[variable])
        return references
